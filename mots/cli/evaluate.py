"""`mots evaluate`."""

from pathlib import Path
from typing import Any

from mots.cli.common import conclude, exit_on_failure, fields_in, run_tasks, sequences_of, writing_to
from mots.errors import InputError, file_error
from mots.io.matching import serves_many
from mots.pipeline.job import check_first_frame
from mots.pipeline.task import Results, Task


def run(config: dict[str, Any], output: Path) -> None:
    path = Path(str(config["results"])).expanduser().absolute()
    sequences = sequences_of(config)
    if path.is_file() and len(sequences) > 1 and not serves_many(path):
        raise file_error(path, f"is one file, and the source has {len(sequences)} sequences; add sequences=<name>")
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
