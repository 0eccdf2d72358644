"""`mots evaluate`."""

from pathlib import Path
from typing import Any

from mots.cli.common import (
    conclude,
    exit_on_failure,
    fields_in,
    refuse_one_file_for_many,
    run_tasks,
    sequences_of,
    writing_to,
)
from mots.errors import InputError
from mots.pipeline.job import check_first_frame
from mots.pipeline.task import Results, Task


def run(config: dict[str, Any], output: Path) -> None:
    path = Path(str(config["results"])).expanduser().absolute()
    sequences = sequences_of(config)
    refuse_one_file_for_many(path, len(sequences))
    results = Results(path, **fields_in(config, Results))
    check_first_frame(results.first_frame)
    tasks = [
        Task(name, opener, output, config["split"], config["rules"], config["report"], results=results)
        for name, opener in sequences.items()
    ]
    with writing_to(output):
        outcomes = run_tasks(tasks, config["executor"])
        metrics = conclude(outcomes, output, str(config["results"]), config["report"])
    exit_on_failure(outcomes)
    if metrics is None:
        raise InputError(f"{config['source']}: no sequence has ground truth (gt/gt.txt).")
