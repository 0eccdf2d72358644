"""A whole run: every sequence tracked or read, scored, and summed up in the output folder."""

import json
import logging
import traceback
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from mots import __version__
from mots.datasets.sequence import Sequence
from mots.datasets.sources import Opener
from mots.errors import InputError, first_line
from mots.files import digest, remove_partials, write_json
from mots.pipeline.cache import key_of
from mots.pipeline.feed import given_files
from mots.pipeline.job import Job
from mots.pipeline.scoring import Score, WrongKind, combine, metrics_of, score_sequence
from mots.pipeline.stages import file_digests
from mots.pipeline.tracking import Progress, Tracked, track_sequence
from mots.viz.report import REPORT_VERSION, write_report
from mots.viz.switch_crops import add_crops

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Task:
    """One sequence's share of a run. With a job it is tracked; without, its tracks are read from `results`."""

    name: str
    open: Opener
    output: Path
    split: str
    rules: str | None
    report: bool
    job: Job | None = None
    results: Path | None = None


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
        outcome.tracked = _track_unless_done(sequence, task.job, task.output, progress)
        outcome.error = outcome.tracked.cut_short
        if outcome.tracked.interrupted or outcome.error:
            return
    if sequence.ground_truth is None:
        log.info("%s has no ground truth, so it is not scored.", sequence.name)
        return
    try:
        results = sequence.file_in(task.results or task.output / "tracks", "results")
        outcome.score = score_sequence(sequence, results, task.split, task.rules, task.report)
        add_crops(outcome.score.switches, sequence)
    except WrongKind as error:
        if task.job is None:
            raise InputError(str(error)) from None
        log.warning("%s, so it is not scored. segmenter=learned turns boxes into masks.", error)


def _track_unless_done(sequence: Sequence, job: Job, output: Path, progress: Progress) -> Tracked:
    receipt, products = output / "sequences" / f"{sequence.name}.json", [output / "tracks" / f"{sequence.name}.txt"]
    products += [output / "videos" / f"{sequence.name}.mp4"] * job.render
    products += [output / "detections" / f"{sequence.name}.txt"] * job.export_detections
    key = _job_key(sequence, job)
    with suppress(OSError, ValueError, KeyError, TypeError):
        done = json.loads(receipt.read_text())
        if done["key"] == key and done["digests"] == [digest(path) for path in products] and not sequence.is_live:
            log.info("%s is already done.", sequence.name)
            return Tracked(**done["tracked"])
    for path in products:
        remove_partials(path)
    tracked = track_sequence(sequence, job, output, progress)
    if not tracked.cut_short and not tracked.interrupted:
        digests = [digest(path) for path in products if path.exists()]
        write_json(receipt, {"version": 1, "key": key, "digests": digests, "tracked": asdict(tracked)})
    return tracked


def _job_key(sequence: Sequence, job: Job) -> str:
    files = [digest(path) for path in given_files(sequence, job.inputs) if path and path.is_file()]
    weights = [file_digests(settings, "") for settings in (job.tracker, job.inputs.detector, job.inputs.segmenter)]
    footage = sequence.footage.stamp() if sequence.footage else None
    return key_of(__version__, asdict(job), sequence.fps, asdict(sequence.numbering), files, weights, footage)


def summarise(outcomes: list[Outcome], output: Path, title: str, report: bool) -> dict[str, Any] | None:
    """Writes metrics.json and the report. Returns the metrics, if anything was scored."""
    scores = {outcome.name: outcome.score for outcome in outcomes if outcome.score}
    tracked = [outcome.tracked for outcome in outcomes if outcome.tracked]
    mode = ("near-online" if any(run.near_online for run in tracked) else "online") if tracked else None
    failed = {outcome.name: outcome.error for outcome in outcomes if outcome.error}
    metrics = metrics_of(scores, mode) | ({"failed": failed} if failed else {}) if scores else None
    if metrics:
        write_json(output / "metrics.json", metrics)
    elif not failed:
        (output / "metrics.json").unlink(missing_ok=True)
    if report and (scores or tracked):
        combined = combine([score.tallies for score in scores.values()])
        content = {
            "version": REPORT_VERSION,
            "title": title,
            "metrics": metrics,
            "failed": failed,
            "curves": {name: {k: v.tolist() for k, v in tally.curves().items()} for name, tally in combined.items()},
            "sequences": {outcome.name: _report_entry(outcome) for outcome in outcomes},
        }
        write_json(output / "report.json", content)
        write_report(output / "report.html", [content])
    return metrics


def _report_entry(outcome: Outcome) -> dict[str, Any]:
    tracked, score = outcome.tracked, outcome.score
    return {
        "first_frame": outcome.first_frame,
        "seconds": tracked.seconds if tracked else {},
        "events": tracked.events if tracked else {},
        "timelines": score.timelines if score else [],
        "switches": score.switches if score else [],
    }
