"""`mots render`."""

from pathlib import Path
from typing import Any

from mots.cli.common import exit_on_failure, questions_of, run_of, run_tasks, writing_to
from mots.pipeline.task import RunTask


def run(config: dict[str, Any], output: Path) -> None:
    finished = run_of(config, output)
    questions = questions_of(config, finished.sequences)
    tasks = [RunTask(name, opener, output, questions[name], render=True) for name, opener in finished.openers.items()]
    with writing_to(output):
        outcomes = run_tasks(tasks, config["executor"])
    exit_on_failure(outcomes)
    print(f"The videos are in {output / 'videos'}")
