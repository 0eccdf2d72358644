"""Tracks one sequence into the run's folder."""

import logging
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from pathlib import Path

from mots.datasets.sequence import Sequence
from mots.errors import InputError
from mots.io.video import BrokenVideo
from mots.pipeline.factory import build_tracker, networks_of
from mots.pipeline.feed import Feed, detector_for
from mots.pipeline.job import Inputs, Job
from mots.pipeline.outputs import Outputs, RunFolder
from mots.pipeline.revising import Revising
from mots.structures.classes import Classes
from mots.targets import Config
from mots.trackers import Tracker

log = logging.getLogger(__name__)
Progress = Callable[[int, int | None], None]
"""Called with the frames done, and their total if it is known."""


@dataclass
class Tracked:
    frames: tuple[int, int]
    seconds: dict[str, float]
    events: dict[str, int]
    near_online: bool
    cut_short: str | None = None
    interrupted: bool = False
    offline: bool = False
    files: list[str] = field(default_factory=list)
    """Relative to the run's folder."""


def track_sequence(sequence: Sequence, job: Job, output: Path, progress: Progress) -> Tracked:
    tracker, feed = tracker_and_feed(_tracker_config(sequence, job), sequence, job.inputs)
    sequence = feed.sequence
    revising = Revising(tracker, job.hindsight, keeps_pixels=job.render and sequence.is_live)
    decodes_twice = job.render and revising.mode != "online" and not sequence.is_live
    tracked = Tracked((feed.frames.start, feed.frames.stop), {}, {}, revising.mode == "near-online")
    tracked.offline = revising.mode == "offline"
    with ExitStack() as stack:
        outputs = Outputs(stack, RunFolder(output, sequence), job, feed.classes)
        if decodes_twice:
            outputs.second_pass = sequence.read(feed.frames, pixels=True)
        frames = stack.enter_context(closing(feed.read(wants_pixels=job.render and not decodes_twice)))
        try:
            for done, frame in enumerate(frames, 1):
                outputs.note_detections(frame)
                outputs.write(revising.update(frame))
                progress(done, None if sequence.is_live else len(feed.frames))
        except BrokenVideo as error:
            tracked.cut_short = f"{error}; the tracks up to there are kept"
        except KeyboardInterrupt:
            tracked.interrupted = True
        outputs.write(revising.finish())
        tracked.files = [path.relative_to(output).as_posix() for path in outputs.finish()]
    if job.id_maps:
        outputs.write_id_maps(feed.frames)
    tracked.seconds = {**feed.seconds, "tracking": revising.seconds, "writing": outputs.seconds}
    tracked.events = feed.events | revising.events
    if outputs.masks_left_out:
        tracked.events["rows with a doubtful or hidden mask, which only boxes/ has"] = outputs.masks_left_out
    return tracked


def _tracker_config(sequence: Sequence, job: Job) -> Config:
    if sequence.is_live and job.hindsight == "all":
        raise InputError("A live source has no end for hindsight=all to wait for. Give it a number of seconds.")
    if sequence.is_live and job.tracker.get("near_online") and not job.hindsight:
        log.info("A live source is tracked online, without revisions.")
        return job.tracker | {"near_online": False}
    return job.tracker


def tracker_and_feed(config: Config, sequence: Sequence, inputs: Inputs) -> tuple[Tracker, Feed]:
    """The feed depends on what the tracker needs, and the tracker on the class names that the feed finds."""
    detector = detector_for(sequence, inputs)
    load_detector = None if inputs.detector.get("fallback") else lambda: detector.model

    def tracker_with(settings: Config, class_names: Classes | None) -> Tracker:
        size = sequence.numbering.image_size
        return build_tracker(settings, sequence.fps, size, inputs.device, class_names, load_detector)

    # A name in same_class may be one that only the detector knows.
    needs = tracker_with({key: value for key, value in config.items() if key != "same_class"}, None).needs
    feed = Feed(sequence, inputs, needs, networks_of(config).get("embedder"), detector)
    return tracker_with(config, feed.known_classes), feed
