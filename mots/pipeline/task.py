"""One sequence's share of a run: it is tracked or read, and scored."""

import logging
import traceback
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from mots.datasets.sequence import Sequence
from mots.datasets.sources import Opener
from mots.errors import InputError, first_line
from mots.files import DISK_FULL, write_text
from mots.interrupts import Stop, interrupt_behind
from mots.pipeline.job import Job
from mots.pipeline.live import free_name
from mots.pipeline.plan import Tracked, already_done, plan_for
from mots.pipeline.scoring import Score, WrongKind, score_sequence, truth_and_rules
from mots.pipeline.tracking import Progress, carry_out
from mots.results.folder import SequenceFiles
from mots.results.journal import refuse_to_replace
from mots.results.run import open_recording
from mots.results.track_files import track_ids
from mots.viz.switch_crops import add_crops
from mots.viz.video import render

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
    interrupted: bool = False
    is_corrected: bool = False


def stop_flag(output: Path) -> Path:
    """The file by which a run asks its workers to stop."""
    return output / ".stop"


def run_task(task: Task, progress: Progress = lambda done, total: None) -> Outcome:
    """A failure becomes part of the outcome, so that the other sequences go on."""
    outcome = Outcome(task.name)
    stop = Stop(stop_flag(task.output))
    try:
        with stop.listening():
            if not stop.is_asked:
                _run(task, outcome, progress, stop)
    except (Exception, KeyboardInterrupt) as error:
        outcome.interrupted = isinstance(interrupt_behind(error), KeyboardInterrupt)
        if not outcome.interrupted:
            outcome.error = _explained(error, SequenceFiles(task.output, outcome.name))
    outcome.interrupted |= stop.is_asked or bool(outcome.tracked and outcome.tracked.interrupted)
    return outcome


def _explained(error: BaseException, files: SequenceFiles) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, OSError):
        place = files.output if error.errno in DISK_FULL else error.filename or files.name
        return f"{place}: {error.strerror or error}"
    message = f"{type(error).__name__}: {first_line(error)}"
    with suppress(OSError):
        write_text(files.traceback, traceback.format_exc())
        message += f" (the traceback is in {files.traceback})"
    return message


def _run(task: Task, outcome: Outcome, progress: Progress, stop: Stop) -> None:
    sequence = task.open()
    if sequence.is_live and task.job is not None:
        outcome.name = free_name(task.output, task.name)
        sequence = replace(sequence, name=outcome.name)
    outcome.first_frame = sequence.numbering.first_frame
    if task.job is not None:
        files = SequenceFiles(task.output, sequence.name)
        outcome.tracked = _track_unless_done(sequence, task.job, files, progress, stop)
        outcome.error = outcome.tracked.cut_short
        if task.job.render and not sequence.is_live:
            _render_unless_drawn(sequence, files)
        stop.is_patient = False
        if outcome.tracked.interrupted or outcome.error or stop.is_asked:
            return
    if sequence.ground_truth is None:
        log.info("%s has no ground truth, so it is not scored.", sequence.name)
        return
    try:
        outcome.score = _score(sequence, task, outcome)
        add_crops(outcome.score.switches, sequence)
    except WrongKind as error:
        if task.job is None:
            raise InputError(str(error)) from None
        log.warning("%s, so it is not scored. segmenter=learned turns boxes into masks.", error)


def _track_unless_done(sequence: Sequence, job: Job, files: SequenceFiles, progress: Progress, stop: Stop) -> Tracked:
    plan = plan_for(sequence, job)
    if tracked := already_done(plan, files):
        log.info("%s is already done.", sequence.name)
        return tracked
    refuse_to_replace(files)
    return carry_out(plan, sequence, files, progress, stop)


def _render_unless_drawn(sequence: Sequence, files: SequenceFiles) -> None:
    """A video that was drawn along the way lacks the corrections, and the class that each track has in the end."""
    recording = open_recording(files, sequence=sequence)
    if not files.is_derived(files.video) or recording.has_class_changes or recording.is_corrected:
        files.note_derived([render(recording, files.video)])


def _score(sequence: Sequence, task: Task, outcome: Outcome) -> Score:
    results = task.results or Results(task.output)
    files = SequenceFiles(results.path, sequence.name)
    if files.corrections.is_file() and (recording := open_recording(files, sequence=sequence)).is_corrected:
        outcome.is_corrected = True
        with TemporaryDirectory(prefix="mots-") as folder:
            recording.write_tracks(Path(folder))
            return _score_files(sequence, task, Results(Path(folder)))
    return _score_files(sequence, task, results)


def _score_files(sequence: Sequence, task: Task, results: Results) -> Score:
    files = SequenceFiles(results.path, sequence.name)
    is_run = (results.path / "tracks").is_dir()
    boxes = files.existing("boxes") if is_run else None
    if boxes and not truth_and_rules(sequence, task.rules)[1].masks:
        path = boxes
    else:
        path = files.existing("tracks") or sequence.file_in(
            results.path / "tracks" if is_run else results.path, "results"
        )
    score = score_sequence(
        sequence,
        path,
        task.split,
        task.rules,
        task.report,
        columns=results.columns,
        first_frame=results.first_frame,
        result_classes=files.read_classes() if is_run else None,
    )
    if boxes and path != boxes:
        _use_the_runs_ids(score)
    return score


def _use_the_runs_ids(score: Score) -> None:
    """The report names a track as the table and the video do, and not as the mask file does."""
    for timeline in score.timelines:
        timeline["spans"] = [
            (start, stop, track_ids(id_) if id_ >= 0 else id_) for start, stop, id_ in timeline["spans"]
        ]
    for switch in score.switches:
        for moment in (switch["before"], switch["after"]):
            moment["id"] = track_ids(moment["id"])
