"""Feeds a tracker, and gives each frame back with its final tracks: at once, or later if hindsight revises them."""

import time
from collections import deque
from collections.abc import Iterable, Iterator

from mots.structures import Frame, Tracks
from mots.trackers import Tracker
from mots.trackers.hindsight import reviser_for

Finished = list[tuple[Frame, Tracks]]


class Revising:
    def __init__(self, tracker: Tracker, hindsight: float | str | None = None, keeps_pixels: bool = False) -> None:
        """Without `keeps_pixels`, a frame that has to wait comes back without its image, to save memory."""
        self.tracker = tracker
        self.seconds = 0.0
        self._reviser = reviser_for(tracker, hindsight)
        self._keeps_pixels = keeps_pixels
        self._tracker_needs_frames = tracker.needs.frames
        self._waiting: deque[Frame] = deque()

    @property
    def mode(self) -> str:
        return "online" if self._reviser is None else self._reviser.mode

    @property
    def events(self) -> dict[str, int]:
        return self.tracker.events | (self._reviser.events if self._reviser else {})

    def update(self, frame: Frame) -> Finished:
        start = time.perf_counter()
        tracks = self._track(frame)
        if self._reviser is None:
            finished = [(frame, tracks)]
        else:
            image = frame.image if self._keeps_pixels else None
            self._waiting.append(Frame(frame.index, frame.timestamp, image, is_predicted=frame.is_predicted))
            finished = self._paired(self._reviser.push(tracks, frame.detections))
        self.seconds += time.perf_counter() - start
        return finished

    def finish(self) -> Finished:
        start = time.perf_counter()
        finished = self._paired(self._reviser.finish()) if self._reviser else []
        self.seconds += time.perf_counter() - start
        return finished

    def run(self, frames: Iterable[Frame]) -> Iterator[tuple[Frame, Tracks]]:
        for frame in frames:
            yield from self.update(frame)
        yield from self.finish()

    def _track(self, frame: Frame) -> Tracks:
        image = frame.image if self._tracker_needs_frames else None
        if frame.detections is None:
            return self.tracker.predict(image, frame.timestamp, frame.camera_motion)
        return self.tracker.update(frame.detections, image, frame.timestamp, frame.camera_motion)

    def _paired(self, revised: list[Tracks]) -> Finished:
        return [(self._waiting.popleft(), tracks) for tracks in revised]
