"""Progress bars, shown only on a terminal."""

from contextlib import ExitStack
from typing import Any

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress, TextColumn


def progress_bar() -> Progress:
    console = Console(stderr=True)
    description = TextColumn("{task.description}", markup=False)
    columns = [description, *Progress.get_default_columns()[1:], MofNCompleteColumn()]
    return Progress(*columns, console=console, transient=True, disable=not console.is_terminal)


class TrialProgress:
    """Shows a search's trials on a bar, and logs them to a wandb run if there is one."""

    def __init__(self, stack: ExitStack, trials: int, wandb_run: Any) -> None:
        self._wandb_run = wandb_run
        self._best = -float("inf")
        self._bar = stack.enter_context(progress_bar())
        self._task = self._bar.add_task("trials", total=trials)

    def on_trial(self, values: dict[str, float], score: float) -> None:
        self._best = max(self._best, score)
        self._bar.update(self._task, advance=1, description=f"best {self._best:.2f}")
        if self._wandb_run:
            self._wandb_run.log(values | {"score": score, "best": self._best})
