"""`mots infer`."""

import logging
from pathlib import Path
from typing import Any

from mots.cli.common import (
    conclude,
    exit_on_failure,
    fields_in,
    inputs_of,
    questions_of,
    run_tasks,
    sequences_of,
    wants_wandb,
    warn_of_shared_files,
    writing_to,
)
from mots.cli.launch import save_config
from mots.cli.trackers import chosen_tracker, register_trackers
from mots.errors import InputError
from mots.pipeline.job import Job
from mots.pipeline.summary import write_counts
from mots.pipeline.task import Outcome, Task
from mots.results.folder import sequence_names
from mots.results.run import origin_in
from mots.revisers.catalogue import DEFAULT_REVISERS, reviser_configs
from mots.viz.wandb_run import log_inference

log = logging.getLogger(__name__)
MOST_NAMES_SHOWN = 6

register_trackers()


def run(config: dict[str, Any], output: Path) -> None:
    infer(config, output, prints=True)


def infer(config: dict[str, Any], output: Path, prints: bool) -> None:
    logs_to_wandb = wants_wandb(config)
    config = config | {"tracker": chosen_tracker(config["tracker"], embedder=config.get("embedder"))}
    revisers = reviser_configs(config.get("revisers", DEFAULT_REVISERS), config.get("reviser"))
    if config.get("hindsight") and not any(reviser.get("name") == "hindsight" for reviser in revisers):
        log.warning("hindsight=%s, and the list revisers leaves hindsight out.", config["hindsight"])
    if config.get("objects") is not None and not any(reviser.get("name") == "relink" for reviser in revisers):
        raise InputError("objects needs relink in the list revisers.")
    if config.get("hindsight") == "all" and (config.get("embedder") or {}).get("name") == "none":
        revisers = [{"looks": "given"} | one if one.get("name") == "relink" else one for one in revisers]
    settled: dict[str, Any] = {"revisers": revisers, "origin": origin_in(config)}
    job = Job(inputs_of(config), **fields_in(config, Job) | settled)
    sequences = sequences_of(config)
    questions = questions_of(config, list(sequences))
    tasks = [
        Task(name, opener, output, config["split"], config["rules"], config["report"], job, questions=questions[name])
        for name, opener in sequences.items()
    ]
    warn_of_shared_files(job.inputs, len(tasks))
    title = f"{config['tracker']['name']} on {Path(str(config['source'])).name} ({output.name})"
    with writing_to(output):
        outcomes = run_tasks(tasks, config["executor"])
        if any(outcome.tracked for outcome in outcomes):
            save_config(config, output)
            write_counts(outcomes, output, keeps_others=any(outcome.is_live for outcome in outcomes))
            _mention_other_runs(output, outcomes)
        metrics = conclude(outcomes, output, title, config["report"], prints)
    if logs_to_wandb:
        log_inference(output, config, metrics)
    exit_on_failure(outcomes)


def _mention_other_runs(output: Path, outcomes: list[Outcome]) -> None:
    """Tracks are never removed unless they are replaced."""
    others = sorted(set(sequence_names(output)) - {outcome.name for outcome in outcomes if outcome.tracked})
    if others:
        listed = ", ".join(others[:MOST_NAMES_SHOWN]) + " and more" * (len(others) > MOST_NAMES_SHOWN)
        log.info("The folder also keeps an earlier run's tracks of %s.", listed)
