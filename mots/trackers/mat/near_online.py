"""The paper's revisions of past frames, behind a bounded delay: gaps are filled and short tracks removed."""

from collections import Counter, deque
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from mots.ops.box_filter import write_corners
from mots.structures import Tracks
from mots.trackers.mat.motion import cyclic_fill, inertia_fill
from mots.trackers.mat.tracker import Mat


@dataclass
class _Held:
    tracks: Tracks
    elapsed: float
    warp: np.ndarray
    reconnected: np.ndarray
    filled: list[tuple[int, int, np.ndarray]] = field(default_factory=list)
    """Id, class and box."""

    def box_of(self, track_id: int) -> np.ndarray | None:
        rows = np.flatnonzero(self.tracks.ids == track_id)
        return self.tracks.boxes[rows[0]] if len(rows) else None


class NearOnline:
    """Call `push` with the result of each `update`, and `finish` at the end. Every frame comes back once, in order.

    Masks are not filled in: a mask marks visible pixels, and in a gap none were seen.
    """

    def __init__(self, tracker: Mat) -> None:
        self.tracker, self.settings = tracker, tracker.settings
        self.lookahead = max(self.settings.backward_frames, 1)
        self.delay = self.settings.max_window + self.settings.min_duration + tracker.longest_dropout
        self._held: deque[_Held] = deque()
        self._held_seconds = 0.0
        self._detections: Counter[int] = Counter()
        self._frames_held: Counter[int] = Counter()

    def push(self, tracks: Tracks) -> list[Tracks]:
        self._held.append(_Held(tracks, *self.tracker.last_motion, self.tracker.reconnected))
        self._held_seconds += self._held[-1].elapsed
        self._detections.update(tracks.ids.tolist())
        self._frames_held.update(tracks.ids.tolist())
        if len(self._held) >= self.lookahead:
            self._fill_gaps_before(len(self._held) - self.lookahead)
        released = []
        while len(self._held) > self.lookahead and self._held_seconds > self.delay + self.lookahead / self.tracker.fps:
            released.append(self._release())
        return released

    def finish(self) -> list[Tracks]:
        for place in range(max(len(self._held) - self.lookahead + 1, 0), len(self._held)):
            self._fill_gaps_before(place)
        return [self._release() for _ in range(len(self._held))]

    def _fill_gaps_before(self, b: int) -> None:
        if self.settings.fill == "none" or self._held[b].tracks.masks is not None:
            return
        for track in self._held[b].reconnected:
            a = b - 1
            while a >= 0 and track["id"] not in self._held[a].tracks.ids:
                a -= 1
            if a >= 0:
                for held, box in zip(islice(self._held, a + 1, b), self._gap_boxes(track, a, b)):
                    held.filled.append((track["id"], track["class_"], box))

    def _gap_boxes(self, track: np.void, a: int, b: int) -> np.ndarray:
        from_b = []
        for held in islice(self._held, b, b + self.lookahead):
            if (box := held.box_of(track["id"])) is None:
                break
            from_b.append(box)
        span = list(islice(self._held, a + 1, b + len(from_b)))
        elapsed, warps = np.array([held.elapsed for held in span]), np.array([held.warp for held in span])
        at_a, box_a = np.array([track["last_seen"]]), np.empty((1, 4))
        if self.settings.fill == "inertia":
            return inertia_fill(at_a, elapsed, warps, self.tracker.record)
        write_corners(at_a[0], box_a, 0)
        return cyclic_fill(at_a, box_a[0], np.array(from_b), elapsed, warps, self.tracker.record)

    def _release(self) -> Tracks:
        held, needed = self._held.popleft(), self.tracker.frames_in(self.settings.min_duration)
        self._held_seconds -= held.elapsed
        tracks = held.tracks
        if held.filled:
            ids, classes, boxes = zip(*held.filled)
            tracks = Tracks(
                np.append(tracks.ids, ids),
                np.vstack([tracks.boxes, boxes]),
                np.append(tracks.scores, np.zeros(len(ids))),
                np.append(tracks.classes, classes),
                np.append(tracks.detection_index, np.full(len(ids), -1)),
            )
        long_enough = np.array([self._detections[track_id] >= needed for track_id in tracks.ids.tolist()], bool)
        for track_id in held.tracks.ids.tolist():
            self._frames_held[track_id] -= 1
            if not self._frames_held[track_id]:  # unseen for the whole delay, so it cannot come back
                del self._frames_held[track_id], self._detections[track_id]
        return tracks[long_enough]
