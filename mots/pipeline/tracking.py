"""Carries out the plan of one sequence, into the run's folder."""

import logging
import math
from collections.abc import Callable, Iterator
from contextlib import closing

from mots.datasets.sequence import Sequence
from mots.interrupts import Stop, interrupt_behind
from mots.io.video import BrokenVideo
from mots.pipeline.factory import build_tracker, networks_of
from mots.pipeline.feed import Feed
from mots.pipeline.job import Inputs
from mots.pipeline.outputs import Outputs
from mots.pipeline.plan import Plan, Tracked, write_receipt
from mots.pipeline.revising import Revising
from mots.results.folder import SequenceFiles
from mots.revisers import Context
from mots.structures import Frame
from mots.targets import Config
from mots.trackers import Tracker

log = logging.getLogger(__name__)
Progress = Callable[[int, int | None], None]
"""Called with the frames done, and their total if it is known."""


def carry_out(plan: Plan, sequence: Sequence, files: SequenceFiles, progress: Progress, stop: Stop) -> Tracked:
    """A stop before the first frame raises KeyboardInterrupt, and changes nothing. A later one keeps the tracks."""
    job = plan.job
    feed = Feed(sequence, job.inputs)
    sequence = feed.sequence
    tracker = _tracker_on(feed, job.tracker)
    with closing(Outputs(files, sequence, job, feed.classes, feed.given_paths)) as outputs:
        context = Context(tracker, 0.0, sequence, feed.classes, job.inputs.device, outputs.other_file)
        revising = Revising(tracker, job.hindsight, job.revisers, context)
        feed.serve(revising.needs, networks_of(job.tracker).get("embedder"))
        tracked = Tracked((feed.frames.start, feed.frames.stop), {}, {}, revising.mode == "near-online")
        tracked.offline = revising.mode == "offline"
        draws = job.render and (sequence.is_live or not revising.revisers)  # else the frames would have to be held
        outputs.open(revising.mode, draws)
        with closing(feed.read(wants_pixels=draws)) as frames:
            arriving = _until_stopped(frames, tracked, stop, sequence.is_live)
            counted = _counted(arriving, progress, None if sequence.is_live else len(feed.frames))
            for frame, tracks in revising.run(map(outputs.note_detections, counted), keeps_pixels=draws):
                outputs.write(frame, tracks, feed.arrivals.pop(frame.index, math.nan))
        tracked.files = [path.relative_to(files.output).as_posix() for path in outputs.commit()]
    tracked.seconds = {**feed.seconds, "tracking": revising.seconds, "writing": outputs.seconds}
    tracked.events = feed.events | revising.events
    if outputs.masks_left_out:
        tracked.events["rows with a doubtful or hidden mask, which only boxes/ has"] = outputs.masks_left_out
    if job.id_maps:
        outputs.write_id_maps(feed.frames)
    if draws:
        files.note_derived([files.video])
    write_receipt(plan, files, tracked, is_repeatable=not sequence.is_live)
    return tracked


def _until_stopped(frames: Iterator[Frame], tracked: Tracked, stop: Stop, is_live: bool) -> Iterator[Frame]:
    """Ends early, and notes why, if the video breaks off or the run is asked to stop."""
    has_begun = False
    while not (has_begun and stop.is_asked):
        try:
            stop.is_patient = has_begun and not is_live  # a stream may stall, so the wait for it can be cut off
            frame = next(frames, None)
            stop.is_patient = True
        except BrokenVideo as error:
            stop.is_patient = True
            tracked.cut_short = f"{error}; the tracks up to there are kept"
            return
        except (KeyboardInterrupt, SystemError) as error:
            if not has_begun or not isinstance(interrupt_behind(error), KeyboardInterrupt):
                raise
            stop.is_patient = True
            break
        if frame is None:
            return
        has_begun = True
        yield frame
    tracked.interrupted = True
    log.info("Stopping, and keeping the tracks so far.")


def _counted(frames: Iterator[Frame], progress: Progress, total: int | None) -> Iterator[Frame]:
    for done, frame in enumerate(frames, 1):
        yield frame
        progress(done, total)


def _tracker_on(feed: Feed, config: Config) -> Tracker:
    """The feed knows the class names, which the tracker's settings may use, and has the detector."""
    sequence = feed.sequence
    inputs = feed.inputs
    load_detector = None if inputs.detector.get("fallback") else lambda: feed.detector.model
    size = sequence.numbering.image_size
    return build_tracker(config, sequence.fps, size, inputs.device, feed.known_classes, load_detector)


def tracker_and_feed(config: Config, sequence: Sequence, inputs: Inputs) -> tuple[Tracker, Feed]:
    feed = Feed(sequence, inputs)
    tracker = _tracker_on(feed, config)
    feed.serve(tracker.needs, networks_of(config).get("embedder"))
    return tracker, feed
