"""`mots infer`."""

from pathlib import Path
from typing import Any

from mots.cli.common import (
    conclude,
    exit_on_failure,
    fields_in,
    inputs_of,
    run_tasks,
    sequences_of,
    wants_wandb,
    warn_of_shared_files,
)
from mots.cli.launch import save_config
from mots.cli.trackers import chosen_tracker, register_trackers
from mots.pipeline.job import Job
from mots.pipeline.task import Task
from mots.viz.wandb_run import log_inference

register_trackers()


def run(config: dict[str, Any], output: Path) -> None:
    logs_to_wandb = wants_wandb(config)
    config = config | {"tracker": chosen_tracker(config["tracker"], embedder=config.get("embedder"))}
    job = Job(inputs_of(config), **fields_in(config, Job))
    tasks = [
        Task(name, opener, output, config["split"], config["rules"], config["report"], job)
        for name, opener in sequences_of(config).items()
    ]
    warn_of_shared_files(job.inputs, len(tasks))
    outcomes = run_tasks(tasks, config["executor"])
    if any(outcome.tracked for outcome in outcomes):
        save_config(config, output)
    title = f"{config['tracker']['name']} on {Path(str(config['source'])).name} ({output.name})"
    metrics = conclude(outcomes, output, title, config["report"])
    if logs_to_wandb:
        log_inference(output, config, metrics)
    exit_on_failure(outcomes)
