"""Tracks one sequence into the run's folder."""

import logging
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mots.datasets.sequence import Sequence
from mots.files import atomic
from mots.io.detection_files import write_detections
from mots.io.track_files import read_tracks, settled, write_tracks
from mots.io.video import BrokenVideo, write_video
from mots.pipeline.factory import build_tracker, networks_of
from mots.pipeline.feed import Feed
from mots.pipeline.job import Inputs, Job
from mots.pipeline.stages import Detect
from mots.structures import Frame, Tracks
from mots.targets import Config
from mots.trackers import Tracker
from mots.trackers.mat import Mat, NearOnline
from mots.viz.overlay import Overlay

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


def tracker_for_sequence(config: Config, sequence: Sequence, inputs: Inputs) -> Tracker:
    detector = None if inputs.detector.get("fallback") else lambda: Detect(inputs.detector, inputs.device).model
    return build_tracker(config, sequence.fps, sequence.numbering.image_size, inputs.device, detector)


def is_near_online(tracker: Tracker) -> bool:
    return isinstance(tracker, Mat) and tracker.settings.near_online


class Revising:
    """Feeds a tracker, and gives each frame back with its final tracks: at once, or later if it is near-online."""

    def __init__(self, tracker: Tracker) -> None:
        self.tracker, self.seconds = tracker, 0.0
        self._reviser = NearOnline(tracker) if isinstance(tracker, Mat) and is_near_online(tracker) else None
        self._waiting: deque[Frame] = deque()

    def update(self, frame: Frame) -> list[tuple[Frame, Tracks]]:
        assert frame.detections is not None
        start, image = time.perf_counter(), frame.image if self.tracker.needs.frames else None
        tracks = self.tracker.update(frame.detections, image, frame.timestamp, frame.camera_motion)
        if self._reviser is None:
            self.seconds += time.perf_counter() - start
            return [(frame, tracks)]
        self._waiting.append(Frame(frame.index, frame.timestamp))  # without its pixels, or the delay would hold many
        revised = [(self._waiting.popleft(), tracks) for tracks in self._reviser.push(tracks)]
        self.seconds += time.perf_counter() - start
        return revised

    def finish(self) -> list[tuple[Frame, Tracks]]:
        return [(self._waiting.popleft(), tracks) for tracks in self._reviser.finish()] if self._reviser else []

    def run(self, frames: Iterable[Frame]) -> Iterator[tuple[Frame, Tracks]]:
        for frame in frames:
            yield from self.update(frame)
        yield from self.finish()


def track_sequence(sequence: Sequence, job: Job, output: Path, progress: Progress) -> Tracked:
    tracker, feed = _prepare(sequence, job)
    revising = Revising(tracker)
    outcome = Tracked((feed.frames.start, feed.frames.stop), {}, {}, is_near_online(tracker))
    with ExitStack() as stack:
        writers = _Writers(stack, sequence, job, output, feed, delayed=outcome.near_online)
        frames = stack.enter_context(closing(feed.read(wants_pixels=job.render and not outcome.near_online)))
        try:
            for done, frame in enumerate(frames, 1):
                writers.write(revising.update(frame))
                writers.export(frame)
                progress(done, None if sequence.is_live else len(feed.frames))
        except BrokenVideo as error:
            outcome.cut_short = f"{error}; the tracks up to there are kept"
        except KeyboardInterrupt:
            outcome.interrupted = True
        writers.write(revising.finish())
    if job.id_maps:
        _write_id_maps(sequence, output, feed.frames)
    outcome.seconds = {**feed.seconds, "tracking": revising.seconds, "writing": writers.seconds}
    outcome.events = feed.events | tracker.events
    return outcome


def _prepare(sequence: Sequence, job: Job) -> tuple[Tracker, Feed]:
    config = job.tracker
    if sequence.is_live and config.get("near_online"):
        log.info("A live source is tracked online, without revisions.")
        config = config | {"near_online": False}
    tracker = tracker_for_sequence(config, sequence, job.inputs)
    return tracker, Feed(sequence, job.inputs, tracker.needs, networks_of(config).get("embedder"))


class _Writers:
    def __init__(self, stack: ExitStack, sequence: Sequence, job: Job, output: Path, feed: Feed, delayed: bool) -> None:
        self.sequence, self.seconds = sequence, 0.0

        def text_file(folder: str) -> Any:
            temporary = stack.enter_context(atomic(output / folder / f"{sequence.name}.txt"))
            return stack.enter_context(temporary.open("w", newline="\n"))

        self._tracks, self._detections = text_file("tracks"), text_file("detections") if job.export_detections else None
        self._video = self._second_pass = None
        if job.render:
            self._video = stack.enter_context(write_video(output / "videos" / f"{sequence.name}.mp4", sequence.fps))
            self._overlay = Overlay(sequence.fps, sequence.numbering.image_size)
            if sequence.footage is None:
                log.info("%s has no frames, so its tracks are drawn on a plain background.", sequence.name)
            elif delayed:
                self._second_pass = sequence.read(feed.frames, pixels=True)

    def write(self, finished: list[tuple[Frame, Tracks]]) -> None:
        start = time.perf_counter()
        for frame, tracks in finished:
            tracks = settled(tracks)
            write_tracks(self._tracks, frame.index + self.sequence.numbering.first_frame, tracks)
            if self._video:
                image = next(self._second_pass).image if self._second_pass else frame.image
                self._video.write(self._overlay.draw(image, tracks), frame.timestamp)
        self.seconds += time.perf_counter() - start

    def export(self, frame: Frame) -> None:
        if self._detections and frame.detections is not None:
            write_detections(self._detections, frame.index + self.sequence.numbering.first_frame, frame.detections)


def _write_id_maps(sequence: Sequence, output: Path, frames: range) -> None:
    from mots.io.id_maps import write_id_maps

    tracks = read_tracks(output / "tracks" / f"{sequence.name}.txt", sequence.numbering)
    if tracks.masks is None:
        log.warning("%s has no masks, so no id maps are written.", sequence.name)
    else:
        frames = range(frames.start, tracks.frames[-1] + 1) if sequence.is_live else frames
        write_id_maps(
            output / "id_maps" / sequence.name, tracks, frames, sequence.numbering.first_frame, tracks.masks.size
        )
