"""Feeds a tracker, and passes its tracks through the revisers in their order."""

import time
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from mots.errors import InputError
from mots.revisers import Context, Reviser, Step
from mots.revisers.base import seconds_of_hindsight
from mots.revisers.catalogue import build_revisers, joined_needs, reviser_configs
from mots.structures import Frame, Tracks
from mots.targets import Config
from mots.trackers import Needs, Tracker

MODES = ("online", "near-online", "offline")


class Revising:
    def __init__(
        self,
        tracker: Tracker,
        hindsight: float | str | None = None,
        configs: Sequence[Config] | None = None,
        context: Context | None = None,
    ) -> None:
        """`configs` are the revisers'; by default those that `mots infer` has."""
        self.tracker = tracker
        self.context = replace(context or Context(tracker), hindsight=seconds_of_hindsight(hindsight))
        self.revisers = build_revisers(reviser_configs() if configs is None else configs, self.context)
        self.seconds = 0.0
        """In the tracker and the revisers."""

    @property
    def mode(self) -> str:
        return max(["online", *(reviser.mode for reviser in self.revisers)], key=MODES.index)

    @property
    def needs(self) -> Needs:
        parts = [needs for reviser in self.revisers for needs in (reviser.needs, reviser.watch_needs)]
        return joined_needs([self.tracker.needs, *parts])

    @property
    def events(self) -> dict[str, int]:
        events = self.tracker.events
        for reviser in self.revisers:
            events |= reviser.events
        return events

    def run(self, frames: Iterable[Frame], keeps_pixels: bool = False) -> Iterator[tuple[Frame, Tracks]]:
        """Each frame with its final tracks. Without `keeps_pixels`, a frame that has to wait loses its image."""
        is_live = self.context.sequence is not None and self.context.sequence.is_live
        readers = self.revisers if is_live or self.context.sequence is None else self.revisers[:1]
        steps = self._tracked(frames, keeps_pixels or any(reviser.needs.frames for reviser in readers))
        for place, reviser in enumerate(self.revisers):
            if reviser.needs.frames and place >= len(readers):
                steps = self._with_images(steps)
            steps = _checked(reviser, steps)
        start = time.perf_counter()
        for step in steps:
            self.seconds += time.perf_counter() - start
            yield step.frame, _as_predicted(step.tracks) if step.frame.is_predicted else step.tracks
            start = time.perf_counter()

    def _tracked(self, frames: Iterable[Frame], keeps_pixels: bool) -> Iterator[Step]:
        tracker = self.tracker
        needs_frames = tracker.needs.frames
        start = time.perf_counter()
        for frame in frames:
            self.seconds -= time.perf_counter() - start  # the wait for a frame is the other stages' time
            image = frame.image if needs_frames else None
            if frame.detections is None:
                tracks = tracker.predict(image, frame.timestamp, frame.camera_motion)
            else:
                tracks = tracker.update(frame.detections, image, frame.timestamp, frame.camera_motion)
            step = Step(frame, tracks, *tracker.last_motion)
            for reviser in self.revisers:
                reviser.watch(step)
            if self.revisers:  # they may change it, and a search replays its frames
                step.frame = replace(frame, image=frame.image if keeps_pixels else None)
            yield step
            start = time.perf_counter()

    def _with_images(self, steps: Iterator[Step]) -> Iterator[Step]:
        """Decodes the frames a second time, since the revisers before could not hold them all."""
        sequence = self.context.sequence
        assert sequence is not None
        images = None
        for step in steps:
            if sequence.footage is not None:
                images = images or sequence.read(range(step.frame.index, sequence.frames("all").stop), pixels=True)
                step.frame.image = next(images).image
            yield step


def _as_predicted(tracks: Tracks) -> Tracks:
    """Detections that only the picture has moved here count as none."""
    return replace(tracks, detection_index=np.full(len(tracks), -1))


def _checked(reviser: Reviser, steps: Iterator[Step]) -> Iterator[Step]:
    """A reviser that loses frames or changes their order would give wrong tracks without a word."""
    waiting: deque[int] = deque()

    def noted() -> Iterator[Step]:
        for step in steps:
            waiting.append(step.frame.index)
            yield step

    complaint = f"{type(reviser).__name__}.revise must yield every step once, and in order."
    given = noted()
    for step in reviser.revise(given):
        if not waiting or not isinstance(step, Step) or step.frame.index != waiting.popleft():
            raise InputError(complaint)
        yield step
    if waiting or next(given, None) is not None:
        raise InputError(complaint)
