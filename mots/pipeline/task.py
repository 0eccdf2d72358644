"""One sequence's share of a run: it is tracked or read, and scored."""

import logging
import traceback
from dataclasses import dataclass
from pathlib import Path

from mots.datasets.sequence import Sequence
from mots.datasets.sources import Opener
from mots.errors import InputError, first_line
from mots.pipeline.job import Job
from mots.pipeline.outputs import RunFolder
from mots.pipeline.receipts import track_unless_done
from mots.pipeline.scoring import Score, WrongKind, score_sequence, truth_and_rules
from mots.pipeline.tracking import Progress, Tracked
from mots.viz.switch_crops import add_crops

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Results:
    """Somebody's tracks, and how to read them."""

    path: Path
    columns: str | list[str] | None = None
    first_frame: int | None = None


@dataclass(frozen=True)
class Task:
    """With a job the sequence is tracked; without, its tracks are read from `results`."""

    name: str
    open: Opener
    output: Path
    split: str
    rules: str | None
    report: bool
    job: Job | None = None
    results: Results | None = None


@dataclass
class Outcome:
    name: str
    first_frame: int = 1
    tracked: Tracked | None = None
    score: Score | None = None
    error: str | None = None


def run_task(task: Task, progress: Progress = lambda done, total: None) -> Outcome:
    """A failure becomes part of the outcome, so that the other sequences go on."""
    outcome = Outcome(task.name)
    try:
        _run(task, outcome, progress)
    except InputError as error:
        outcome.error = str(error)
    except OSError as error:
        outcome.error = f"{error.filename or task.name}: {error.strerror or error}"
    except Exception as error:
        details = task.output / "sequences" / f"{task.name}.error.txt"
        details.parent.mkdir(parents=True, exist_ok=True)
        details.write_text(traceback.format_exc())
        outcome.error = f"{type(error).__name__}: {first_line(error)} (the traceback is in {details})"
    return outcome


def _run(task: Task, outcome: Outcome, progress: Progress) -> None:
    sequence = task.open()
    outcome.first_frame = sequence.numbering.first_frame
    if task.job is not None:
        outcome.tracked = track_unless_done(sequence, task.job, task.output, progress)
        outcome.error = outcome.tracked.cut_short
        if outcome.tracked.interrupted or outcome.error:
            return
    if sequence.ground_truth is None:
        log.info("%s has no ground truth, so it is not scored.", sequence.name)
        return
    try:
        outcome.score = _score(sequence, task)
        add_crops(outcome.score.switches, sequence)
    except WrongKind as error:
        if task.job is None:
            raise InputError(str(error)) from None
        log.warning("%s, so it is not scored. segmenter=learned turns boxes into masks.", error)


def _score(sequence: Sequence, task: Task) -> Score:
    results = task.results or Results(task.output)
    folder = RunFolder(results.path, sequence)
    is_run = (results.path / "tracks").is_dir()
    if is_run and folder.boxes.is_file() and not truth_and_rules(sequence, task.rules)[1].masks:
        path = folder.boxes
    elif task.job is not None:
        path = folder.tracks(has_masks=folder.boxes.is_file())
    else:
        path = sequence.file_in(results.path / "tracks" if is_run else results.path, "results")
    return score_sequence(
        sequence,
        path,
        task.split,
        task.rules,
        task.report,
        columns=results.columns,
        first_frame=results.first_frame,
        result_classes=folder.read_classes() if is_run else None,
    )
