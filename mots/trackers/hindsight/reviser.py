"""The calls of hindsight."""

import math
from collections import deque
from dataclasses import fields
from functools import cache
from numbers import Real
from typing import Any

from numpy.typing import ArrayLike

from mots.errors import InputError, unknown_name
from mots.structures import Detections, Tracks
from mots.trackers.base import Tracker
from mots.trackers.checks import checked_detections
from mots.trackers.hindsight.settings import HindsightSettings
from mots.trackers.hindsight.window import Held, Window

SHORTEST = 1e-3  # seconds of hindsight; with less, rounding might release the newest frame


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
        from mots.trackers.mat import Mat, NearOnline  # here, since that module imports this package

        known = [setting.name for setting in fields(HindsightSettings)]
        for name in settings.keys() - known:
            raise unknown_name("hindsight setting", name, known)
        self.tracker = tracker
        self.seconds = _checked_seconds(seconds)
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
        if not self.seconds:
            return self._near_online.push(tracks) if self._near_online else [tracks]
        if not isinstance(detections, Detections):
            detections = _no_detections() if detections is None else checked_detections(detections)
        elapsed, warp = self.tracker.last_motion
        self._time += elapsed
        self._round += not self.tracker.skipped_seconds
        held = Held(tracks, detections, self._time, self._round, warp)
        if self._near_online is None:
            return self._hold(held)
        self._awaited.append(held)
        return self._hold_all(self._near_online.push(tracks))

    def finish(self) -> list[Tracks]:
        """The remaining frames. Every id has then been reported as ended."""
        revised = self._near_online.finish() if self._near_online else []
        if not self.seconds:
            return revised
        revised = self._hold_all(revised)
        if self._window.held:
            revised += self._window.release(math.inf)
            self._window = self._window.successor()
        return revised

    def _hold_all(self, first_pass: list[Tracks]) -> list[Tracks]:
        return [final for tracks in first_pass for final in self._hold(self._awaited.popleft()._replace(tracks=tracks))]

    def _hold(self, held: Held) -> list[Tracks]:
        window = self._window
        window.held.append(held)
        if held.time - window.held[window.first_pending].time < 2 * self.seconds:
            return []
        return window.release(held.time - self.seconds)


def reviser_for(tracker: Tracker, hindsight: float | str | None, **settings: Any) -> Hindsight | None:
    """None if neither the key `hindsight` nor the tracker's settings ask for a revision."""
    reviser = Hindsight(tracker, hindsight, **settings)
    return None if reviser.mode == "online" else reviser


@cache
def _no_detections() -> Detections:
    """Made on first use, as it starts Numba."""
    return Detections()


def _checked_seconds(seconds: Any) -> float:
    if seconds == "all":
        return math.inf
    if seconds is None or seconds is False:
        return 0.0
    if seconds is True or not isinstance(seconds, Real) or not seconds >= 0:  # type: ignore[operator]
        raise InputError(f"hindsight must be a number of seconds or all, not {seconds!r}.")
    return max(float(seconds), SHORTEST) if seconds else 0.0
