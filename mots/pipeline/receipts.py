"""A receipt says what a sequence's files were made from, so that a second run redoes only what changed."""

import json
import logging
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from mots import __version__
from mots.datasets.sequence import Sequence
from mots.files import digest, remove_partials, write_json
from mots.pipeline.cache import key_of
from mots.pipeline.feed import given_files
from mots.pipeline.job import Job
from mots.pipeline.stages import file_digests
from mots.pipeline.tracking import Progress, Tracked, track_sequence

log = logging.getLogger(__name__)


def track_unless_done(sequence: Sequence, job: Job, output: Path, progress: Progress) -> Tracked:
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
