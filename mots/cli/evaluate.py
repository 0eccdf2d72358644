"""`mots evaluate`."""

from pathlib import Path
from typing import Any

from mots.cli.common import conclude, exit_on_failure, run_tasks, sequences_of
from mots.errors import InputError, file_error
from mots.pipeline.task import Task


def run(config: dict[str, Any], output: Path) -> None:
    results, sequences = Path(str(config["results"])).expanduser().absolute(), sequences_of(config)
    if results.is_file() and len(sequences) > 1:
        raise file_error(results, f"is one file, and the source has {len(sequences)} sequences; add sequences=<name>")
    results = results / "tracks" if (results / "tracks").is_dir() else results
    tasks = [
        Task(name, opener, output, config["split"], config["rules"], config["report"], results=results)
        for name, opener in sequences.items()
    ]
    outcomes = run_tasks(tasks, config["executor"])
    metrics = conclude(outcomes, output, str(config["results"]), config["report"])
    exit_on_failure(outcomes)
    if metrics is None:
        raise InputError(f"{config['source']}: no sequence has ground truth (gt/gt.txt).")
