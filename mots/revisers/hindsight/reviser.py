"""The calls of hindsight."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import fields
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mots.errors import InputError, unknown_name
from mots.interrupts import interrupt_behind
from mots.revisers.base import Context, Reviser, Step, seconds_of_hindsight
from mots.revisers.hindsight.holding import NO_TRACKS, Held, without_embeddings
from mots.revisers.hindsight.settings import HindsightSettings
from mots.revisers.hindsight.window import Window
from mots.revisers.near_online import paired
from mots.structures import Detections, Tracks
from mots.trackers.base import Tracker
from mots.trackers.checks import checked_detections


class Hindsight:
    """Revises a tracker's output with `seconds` of the future, or with "all" of it.

    Call `push` after each `update` or `predict`, and `finish` at the end. Every frame comes back once and in order, in
    batches, between one and two times `seconds` later. The ids are hindsight's own.

    >>> from mots import create_tracker
    >>> tracker = create_tracker("sorts", fps=10)
    >>> hindsight = Hindsight(tracker, seconds=1)
    >>> revised = []
    >>> for frame in range(20):
    ...     detections = Detections([] if frame == 8 else [[frame, 0, frame + 20, 50]])
    ...     revised += hindsight.push(tracker.update(detections), detections)
    >>> revised += hindsight.finish()
    >>> revised[8].boxes.round()
    array([[ 8.,  0., 28., 50.]])
    """

    def __init__(self, tracker: Tracker, seconds: float | str | None = "all", **settings: Any) -> None:
        """With 0 seconds, only what the tracker's own settings ask for is done: MAT's `near_online`."""
        from mots.trackers.mat import Mat, NearOnline  # here, so that `import mots` stays quick

        known = [setting.name for setting in fields(HindsightSettings)]
        for name in settings.keys() - known:
            raise unknown_name("hindsight setting", name, known)
        self.tracker = tracker
        self.seconds = seconds_of_hindsight(seconds)
        self._near_online = None
        self._takes_predictions = False
        if isinstance(tracker, Mat):
            self._takes_predictions = tracker.settings.public  # its rows name no detection
            if tracker.settings.near_online:
                self._near_online = NearOnline(tracker)
                self._takes_predictions = True  # what MAT filled in stays
                settings = {"min_duration": 0.0} | settings
                if tracker.settings.fill == "none":
                    settings = {"longest_fill": 0.0} | settings
        self.settings = HindsightSettings(**settings)
        self._awaited: deque[Held] = deque()
        self._time = 0.0
        self._round = 0
        self._window = Window(self.settings, self._takes_predictions)

    @property
    def mode(self) -> str:
        """How scores of the revised tracks are to be marked: online, near-online or offline."""
        return "offline" if self.seconds else "near-online" if self._near_online else "online"

    @property
    def events(self) -> dict[str, int]:
        """Counts of what it has changed, for the log."""
        return dict(+self._window.events)

    def push(self, tracks: Tracks, detections: Detections | ArrayLike | None = None) -> list[Tracks]:
        """Takes what the tracker just returned, and what it was given. Returns the frames that are now final.

        Without the detections, no track is shown earlier than the tracker showed it. Do not change either afterwards.
        """
        try:
            return self._push(tracks, detections)
        except SystemError as error:
            raise interrupt_behind(error) from None

    def _push(self, tracks: Tracks, detections: Detections | ArrayLike | None) -> list[Tracks]:
        if not self.seconds:
            return self._near_online.push(tracks) if self._near_online else [tracks]
        if not isinstance(detections, Detections):
            detections = _no_detections() if detections is None else checked_detections(detections)
        held = self._timed(tracks, detections, *self.tracker.last_motion, bool(self.tracker.skipped_seconds))
        if self._near_online is None:
            return self._hold(held)
        self._awaited.append(held)
        return self._hold_all(self._near_online.push(tracks))

    def finish(self) -> list[Tracks]:
        """The remaining frames. Every id has then been reported as ended."""
        revised = self._near_online.finish() if self._near_online else []
        if not self.seconds:
            return revised
        try:
            return [*self._hold_all(revised), *self._release_all()]
        except SystemError as error:
            raise interrupt_behind(error) from None

    def _release_all(self) -> Iterable[Tracks]:
        revised = self._window.release(math.inf) if self._window.held else []
        self._window = self._window.successor()
        return revised

    def _timed(self, tracks: Tracks, detections: Detections, elapsed: float, warp: np.ndarray, skipped: bool) -> Held:
        self._time += elapsed
        self._round += not skipped
        return Held(tracks, detections, self._time, self._round, warp)

    def _hold_all(self, first_pass: list[Tracks]) -> list[Tracks]:
        return [final for tracks in first_pass for final in self._hold(self._awaited.popleft()._replace(tracks=tracks))]

    def _hold(self, held: Held) -> list[Tracks]:
        window = self._window
        window.add(held)
        if held.time - window.held[window.first_pending].time < 2 * self.seconds:
            return []
        return list(window.release(held.time - self.seconds))


class HindsightReviser(Reviser):
    """Hindsight as an entry of `revisers`. It goes by the steps' own times and warps, so it may follow any other."""

    def __init__(self, context: Context, **settings: Any) -> None:
        super().__init__(context)
        self.is_active = context.hindsight > 0
        if self.is_active:
            self._hindsight = Hindsight(context.tracker, context.hindsight, **settings)
        elif settings:
            raise InputError(f"reviser.hindsight.{min(settings)} needs hindsight=all, or a number of seconds.")

    @property
    def events(self) -> dict[str, int]:
        return self._hindsight.events

    def revise(self, steps: Iterator[Step]) -> Iterator[Step]:
        hindsight = self._hindsight
        waiting: deque[Step] = deque()
        for step in steps:
            detections = step.frame.detections
            found = _no_detections() if detections is None else detections
            held = hindsight._timed(step.tracks, found, step.elapsed, step.warp, skipped=detections is None)
            if self.is_last:
                step.frame.detections = None
            elif detections is not None and not self.later_needs.embeddings:
                step.frame.detections = without_embeddings(detections)
            step.tracks = NO_TRACKS  # until the revised ones come
            waiting.append(step)
            yield from paired(waiting, hindsight._hold(held))
        yield from paired(waiting, hindsight._release_all())


def reviser_for(tracker: Tracker, hindsight: float | str | None, **settings: Any) -> Hindsight | None:
    """None if neither the key `hindsight` nor the tracker's settings ask for a revision."""
    reviser = Hindsight(tracker, hindsight, **settings)
    return None if reviser.mode == "online" else reviser


@cache
def _no_detections() -> Detections:
    """Made on first use, as it starts Numba."""
    return Detections()
