"""One sequence's share of a run: it is tracked or read, and scored."""

import logging
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from mots.datasets.sequence import Sequence
from mots.datasets.sources import Opener
from mots.errors import InputError, first_line, missing_library
from mots.files import DISK_FULL, write_text
from mots.interrupts import Stop, interrupt_behind
from mots.pipeline.answers import Answers, Questions, answer, answer_in_batches
from mots.pipeline.job import Job
from mots.pipeline.live import free_name
from mots.pipeline.plan import Tracked, already_done, plan_for
from mots.pipeline.scoring import Score, WrongKind, score_sequence, truth_and_rules
from mots.pipeline.tracking import Progress, carry_out
from mots.results import Recording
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
    questions: Questions = field(default_factory=Questions)


@dataclass(frozen=True)
class RunTask:
    """Exports or draws a sequence that is already tracked."""

    name: str
    open: Callable[[], Recording]
    output: Path
    questions: Questions
    report: bool = False
    render: bool = False


@dataclass
class Outcome:
    name: str
    first_frame: int = 1
    tracked: Tracked | None = None
    score: Score | None = None
    error: str | None = None
    interrupted: bool = False
    is_corrected: bool = False
    is_live: bool = False
    answers: Answers | None = None


def stop_flag(output: Path) -> Path:
    """The file by which a run asks its workers to stop."""
    return output / ".stop"


def run_task(task: Task | RunTask, progress: Progress = lambda done, total: None) -> Outcome:
    """A failure becomes part of the outcome, so that the other sequences go on."""
    outcome = Outcome(task.name)
    stop = Stop(stop_flag(task.output))
    try:
        with stop.listening():
            if stop.is_asked:
                raise KeyboardInterrupt
            if isinstance(task, RunTask):
                _use_run(task, outcome, progress, stop)
            else:
                _run(task, outcome, progress, stop)
    except (Exception, KeyboardInterrupt) as error:
        outcome.interrupted = isinstance(interrupt_behind(error), KeyboardInterrupt)
        if not outcome.interrupted:
            outcome.error = _explained(error, SequenceFiles(task.output, outcome.name))
    outcome.interrupted |= stop.is_asked or bool(outcome.tracked and outcome.tracked.interrupted)
    return outcome


def _explained(error: BaseException, files: SequenceFiles) -> str:
    error = missing_library(error) or error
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
        outcome.is_live = True
        outcome.name = free_name(task.output, task.name)
        sequence = replace(sequence, name=outcome.name)
    outcome.first_frame = sequence.numbering.first_frame
    if task.job is None:
        _score_if_labelled(sequence, task, outcome)
        return
    files = SequenceFiles(task.output, sequence.name)
    outcome.tracked = _track_unless_done(sequence, task.job, files, progress, stop)
    outcome.error = outcome.tracked.cut_short
    stop.is_patient = False
    is_stopped = outcome.tracked.interrupted or stop.is_asked
    try:
        if not is_stopped and not outcome.error:
            _score_if_labelled(sequence, task, outcome)
    except InputError as error:  # broken labels cost the scores, and not the exports
        outcome.error = str(error)
    _answer(sequence, task, outcome, files, with_pictures=not is_stopped)


def _answer(sequence: Sequence, task: Task, outcome: Outcome, files: SequenceFiles, with_pictures: bool) -> None:
    questions = task.questions
    with_overview = task.report and (outcome.score is None or questions.scene is not None)
    renders = task.job is not None and task.job.render and not sequence.is_live
    had_scene = files.scene.is_file()
    for path in (files.scene, files.views):  # of an earlier run with the same tracks
        path.unlink(missing_ok=True)
    if len(files.records) > 1:
        outcome.answers = answer_in_batches(files, questions, with_overview)
    elif with_overview or renders or questions.formats or questions.scene:
        recording = open_recording(files, sequence=sequence)
        outcome.is_corrected = recording.is_corrected
        outcome.answers = answer(recording, questions, task.output, with_overview, with_pictures)
        # A video that was drawn along the way lacks the scene, the corrections, and each track's final class.
        is_outdated = recording.has_class_changes or files.corrections.is_file() or had_scene or questions.scene
        if renders and (not files.is_derived(files.video) or (is_outdated and with_pictures)):
            files.note_derived([render(recording, files.video)])


def _use_run(task: RunTask, outcome: Outcome, progress: Progress, stop: Stop) -> None:
    def on_frame(done: int, total: int) -> None:
        if stop.is_asked:
            raise KeyboardInterrupt
        progress(done, total)

    recording = task.open()
    outcome.first_frame = recording.first_frame
    outcome.is_corrected = recording.is_corrected
    if not task.render:
        outcome.answers = answer(recording, task.questions, task.output, task.report)
        return
    if task.questions.scene is not None:
        recording.use_scene(task.questions.scene)
    files = SequenceFiles(task.output, task.name)
    files.note_derived([render(recording, files.video, on_frame)])


def _score_if_labelled(sequence: Sequence, task: Task, outcome: Outcome) -> None:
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
