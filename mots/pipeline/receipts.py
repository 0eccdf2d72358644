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
from mots.pipeline.digests import digests_in, part_digests
from mots.pipeline.factory import networks_of
from mots.pipeline.given import given_files
from mots.pipeline.job import Job
from mots.pipeline.outputs import RunFolder
from mots.pipeline.tracking import Progress, Tracked, track_sequence

log = logging.getLogger(__name__)
RECEIPT_VERSION = 1


def track_unless_done(sequence: Sequence, job: Job, output: Path, progress: Progress) -> Tracked:
    folder = RunFolder(output, sequence)
    key = _job_key(sequence, job)
    with suppress(OSError, ValueError, KeyError, TypeError):  # a receipt that is missing or broken vouches for nothing
        receipt = json.loads(folder.receipt.read_text())
        tracked = Tracked(**receipt["tracked"])
        if receipt["key"] == key and receipt["digests"] == _file_digests(tracked, output) and not sequence.is_live:
            log.info("%s is already done.", sequence.name)
            return tracked
    for path in (*folder.results, folder.detections, folder.video):
        remove_partials(path)
    tracked = track_sequence(sequence, job, output, progress)
    if not tracked.cut_short and not tracked.interrupted:
        digests = _file_digests(tracked, output)
        receipt = {"version": RECEIPT_VERSION, "key": key, "digests": digests, "tracked": asdict(tracked)}
        write_json(folder.receipt, receipt)
    return tracked


def _file_digests(tracked: Tracked, output: Path) -> list[str]:
    return [digest(output / name) for name in tracked.files]


def _job_key(sequence: Sequence, job: Job) -> str:
    given = [digests_in(path) for path in given_files(sequence, job.inputs) if path]
    parts = [job.tracker, *networks_of(job.tracker).values(), job.inputs.detector, job.inputs.segmenter]
    footage = sequence.footage.stamp() if sequence.footage else None
    data_set = [sequence.track_format, sequence.min_mask_quality, sequence.wanted_classes]
    part_files = [part_digests(part, "") for part in parts]
    return key_of(
        __version__, asdict(job), sequence.fps, asdict(sequence.numbering), data_set, given, part_files, footage
    )
