"""`mots reproduce`: trains what one of a paper's tables needs, runs its rows, and shows our scores beside theirs."""

import logging
import shlex
import subprocess
import sys
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig

from mots.cli.reproduce.results import results_page
from mots.cli.reproduce.steps import RESIZE, Step, refuse_missing_data, rows_of, trainings_for
from mots.datasets.sources import find_sequences
from mots.errors import InputError
from mots.files import write_text

log = logging.getLogger(__name__)


def run(config: dict[str, Any], output: Path) -> None:
    folder = output / HydraConfig.get().runtime.choices["table"]
    rows = rows_of(config, folder)
    steps = [step for row in rows for step in row.steps]
    steps = trainings_for(steps, config) + steps
    if config["dry_run"]:
        print("\n".join(map(_as_typed, steps)))
        return
    refuse_missing_data(steps, config["data"])
    for number, step in enumerate(steps, 1):
        log.info("Step %d of %d: %s", number, len(steps), _as_typed(step))
        if step.command == RESIZE:
            _resize(**step.keys)
        elif run_step(step) != 0:
            raise InputError(f"Step {number} failed. The same command goes on from there.")
    page = results_page(config["table"], rows)
    write_text(folder / "table.md", page)
    print(f"\n{page}\nThis is {folder / 'table.md'}")


def run_step(step: Step) -> int:
    """Returns the exit code. A process of its own gives the GPU's memory back, and lets DDP start others like it."""
    return subprocess.run([sys.executable, "-m", "mots", step.command, *step.arguments], check=False).returncode


def _as_typed(step: Step) -> str:
    line = shlex.join([step.command, *step.arguments])
    return f"# {line}" if step.command == RESIZE else f"mots {line}"


def _resize(source: str, sequences: list[str] | None, size: list[int], output: str) -> None:
    from mots.datasets.resized import write_resized

    for name, opener in find_sequences(source, sequences).items():
        write_resized(opener(), (size[0], size[1]), Path(output, name))
