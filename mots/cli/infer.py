"""`mots infer`."""

from pathlib import Path
from typing import Any

from mots.cli.common import conclude, exit_on_failure, inputs_of, register_trackers, run_tasks, sequences_of
from mots.cli.launch import save_config
from mots.errors import unknown_name
from mots.pipeline.job import Job
from mots.pipeline.run import Task
from mots.viz.wandb_run import log_inference

register_trackers()


def run(config: dict[str, Any], output: Path) -> None:
    if config["logger"] not in ("none", "wandb"):
        raise unknown_name("logger", config["logger"], ["none", "wandb"])
    job = Job(inputs_of(config), config["tracker"], config["render"], config["id_maps"], config["export_detections"])
    tasks = [
        Task(name, opener, output, config["split"], config["rules"], config["report"], job)
        for name, opener in sequences_of(config).items()
    ]
    outcomes = run_tasks(tasks, config["executor"])
    if any(outcome.tracked for outcome in outcomes):
        save_config(config, output)
    title = f"{config['tracker']['name']} on {Path(str(config['source'])).name} ({output.name})"
    metrics = conclude(outcomes, output, title, config["report"])
    if config["logger"] == "wandb":
        log_inference(output, config, metrics)
    exit_on_failure(outcomes)
