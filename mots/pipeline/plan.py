"""A sequence's run as a plain value, made before a file is parsed or a network is loaded. Its digest is the receipt."""

import json
import logging
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from mots.datasets.sequence import Sequence
from mots.errors import InputError
from mots.files import digest, write_json
from mots.pipeline.cache import key_of
from mots.pipeline.digests import named_digests, package_digest, part_digests
from mots.pipeline.factory import networks_of
from mots.pipeline.given import given_files
from mots.pipeline.job import Job
from mots.results.folder import SequenceFiles

log = logging.getLogger(__name__)
RECEIPT_VERSION = 1


@dataclass(frozen=True)
class Plan:
    """All that a sequence's tracks depend on. Two runs with equal plans write the same files."""

    job: Job
    """As it applies to this sequence."""
    sequence: dict[str, Any]
    """Its rate, numbering and classes, and the sizes and times of its footage."""
    given: dict[str, Any]
    """The names and digests of the files of detections and of warps. What no file gives, a stage computes."""
    parts: list[list[str]]
    """The digests of the weights and source files that the config names."""
    package: str
    """The digest of our own source, configs and shipped weights."""

    def digest(self) -> str:
        """A video is drawn from finished tracks too, so asking for one repeats nothing."""
        return key_of(asdict(replace(self, job=replace(self.job, render=False))))


@dataclass
class Tracked:
    """What came of a plan."""

    frames: tuple[int, int]
    seconds: dict[str, float]
    events: dict[str, int]
    near_online: bool
    cut_short: str | None = None
    interrupted: bool = False
    offline: bool = False
    files: list[str] = field(default_factory=list)
    """Relative to the run's folder."""


def plan_for(sequence: Sequence, job: Job) -> Plan:
    job = _for_live_source(job) if sequence.is_live else job
    paths = dict(zip(("detections", "warps"), given_files(sequence, job.inputs)))
    parts = [job.tracker, *networks_of(job.tracker).values(), job.inputs.detector, job.inputs.segmenter]
    return Plan(
        job,
        sequence={
            "fps": sequence.fps,
            "numbering": asdict(sequence.numbering),
            "data_set": [sequence.track_format, sequence.min_mask_quality, sequence.wanted_classes],
            "footage": sequence.footage.stamp() if sequence.footage else None,
        },
        given={kind: named_digests(path) for kind, path in paths.items() if path},
        parts=[part_digests(part, "") for part in [*parts, *(job.revisers or ())]],
        package=package_digest(),
    )


def _for_live_source(job: Job) -> Job:
    if job.hindsight == "all":
        raise InputError("A live source has no end for hindsight=all to wait for. Give it a number of seconds.")
    if job.tracker.get("near_online") and not job.hindsight:
        log.info("A live source is tracked online, without revisions.")
        return replace(job, tracker=job.tracker | {"near_online": False})
    return job


def already_done(plan: Plan, files: SequenceFiles) -> Tracked | None:
    """What the receipt says, if it is of this plan and the files are as they were written."""
    with suppress(OSError, ValueError, KeyError, TypeError):  # a receipt that is missing or broken vouches for nothing
        receipt = json.loads(files.receipt.read_text())
        tracked = Tracked(**receipt["tracked"])
        if receipt["key"] == plan.digest() and receipt["digests"] == _file_digests(tracked, files):
            return tracked
    return None


def write_receipt(plan: Plan, files: SequenceFiles, tracked: Tracked, is_repeatable: bool) -> None:
    """That of an unfinished or live sequence has no key. It only lists the files."""
    is_whole = is_repeatable and not tracked.cut_short and not tracked.interrupted
    vouching = {"key": plan.digest(), "digests": _file_digests(tracked, files)} if is_whole else {"key": None}
    write_json(files.receipt, {"version": RECEIPT_VERSION, **vouching, "tracked": asdict(tracked)})


def _file_digests(tracked: Tracked, files: SequenceFiles) -> list[str]:
    return [digest(files.output / name) for name in tracked.files]
