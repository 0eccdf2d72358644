"""The paper's revisions of past frames, behind a bounded delay: gaps are filled and short tracks removed."""

from collections import Counter, deque
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

import numpy as np

from mots.ops.box_filter import write_estimate
from mots.ops.overlap import box_centres
from mots.structures import Tracks
from mots.trackers.borrowing import MIN_VISIBLE, borrow
from mots.trackers.mat.motion import cyclic_fill, inertia_fill
from mots.trackers.mat.tracker import Mat


class _Row(NamedTuple):
    tracks: Tracks
    row: int


class _Filled(NamedTuple):
    box: np.ndarray
    velocity: np.ndarray
    age: float
    lender: Tracks
    """Those of the nearer end of the gap."""
    row: int


@dataclass
class _Held:
    tracks: Tracks
    elapsed: float
    warp: np.ndarray
    reconnected: np.ndarray
    was_skipped: bool
    """Whether the detector did not run on this frame."""
    filled: list[_Filled] = field(default_factory=list)

    def row_of(self, track_id: int) -> int | None:
        rows = np.flatnonzero(self.tracks.ids == track_id)
        return int(rows[0]) if len(rows) else None


class NearOnline:
    """Call `push` with the result of each `update`, and `finish` at the end. Every frame comes back once, in order."""

    def __init__(self, tracker: Mat) -> None:
        self.tracker = tracker
        self.settings = tracker.settings
        self.lookahead = max(self.settings.backward_frames, 1)
        self.delay = self.settings.max_window + self.settings.min_duration + tracker.longest_dropout
        self._held: deque[_Held] = deque()
        self._held_seconds = 0.0
        self._frames_seen: Counter[int] = Counter()
        self._frames_held: Counter[int] = Counter()
        self._released_ids: set[int] = set()

    def push(self, tracks: Tracks) -> list[Tracks]:
        was_skipped = self.tracker.skipped_seconds > 0
        reconnected = self.tracker.reconnected[: 0 if was_skipped else None]
        self._held.append(_Held(tracks, *self.tracker.last_motion, reconnected, was_skipped))
        self._held_seconds += self._held[-1].elapsed
        self._frames_seen.update(tracks.ids.tolist())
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
        released = [self._release() for _ in range(len(self._held))]
        if released:
            released[-1].ended = np.append(released[-1].ended, np.array(sorted(self._released_ids), np.int64))
        self._released_ids.clear()
        return released

    def _fill_gaps_before(self, b: int) -> None:
        """As in the paper, a is the last frame before a gap and b the first after it."""
        has_masks = self._held[b].tracks.masks is not None
        if self.settings.fill == "none" or (has_masks and not self.settings.fill_masks):
            return
        for track in self._held[b].reconnected:
            a = b - 1
            while a >= 0 and (self._held[a].was_skipped or track["id"] not in self._held[a].tracks.ids):
                a -= 1
            if a >= 0 and self._held[b].row_of(track["id"]) is not None:
                self._fill_gap(track, a, b)

    def _fill_gap(self, track: np.void, a: int, b: int) -> None:
        before = _Row(self._held[a].tracks, self._held[a].tracks.ids.tolist().index(track["id"]))
        after = _Row(self._held[b].tracks, self._held[b].tracks.ids.tolist().index(track["id"]))
        times = np.cumsum([held.elapsed for held in islice(self._held, a + 1, b + 1)])
        way = box_centres(after.tracks.boxes[after.row]) - box_centres(before.tracks.boxes[before.row])
        for held, box, time in zip(islice(self._held, a + 1, b), self._gap_boxes(track, a, b), times):
            if not held.was_skipped or held.row_of(track["id"]) is None:
                nearer = before if time <= times[-1] / 2 else after
                held.filled.append(_Filled(box, way / times[-1], before.tracks.ages[before.row] + time, *nearer))

    def _gap_boxes(self, track: np.void, a: int, b: int) -> np.ndarray:
        from_b = []
        for held in islice(self._held, b, b + self.lookahead):
            if (row := held.row_of(track["id"])) is None:
                break
            from_b.append(held.tracks.boxes[row])
        span = list(islice(self._held, a + 1, b + len(from_b)))
        elapsed = np.array([held.elapsed for held in span])
        warps = np.array([held.warp for held in span])
        at_a = np.array([track["last_seen"]])
        if self.settings.fill == "inertia":
            return inertia_fill(at_a, elapsed, warps, self.tracker.record)
        box_a = np.empty((1, 4))
        write_estimate(at_a[0], box_a, 0)
        return cyclic_fill(at_a, box_a[0], np.array(from_b), elapsed, warps, self.tracker.record)

    def _release(self) -> Tracks:
        held = self._held.popleft()
        self._held_seconds -= held.elapsed
        tracks = _with_filled(held.tracks, held.filled) if held.filled else held.tracks
        needed = self.tracker.frames_in(self.settings.min_duration)
        tracks = tracks[np.array([self._frames_seen[track_id] >= needed for track_id in tracks.ids.tolist()], bool)]
        for track_id in held.tracks.ids.tolist():
            self._frames_held[track_id] -= 1
            if not self._frames_held[track_id]:  # unseen for the whole delay, so it cannot come back
                del self._frames_held[track_id], self._frames_seen[track_id]
        self._released_ids.update(tracks.ids.tolist())
        ended = self._released_ids.intersection(held.tracks.ended.tolist())
        self._released_ids -= ended
        tracks.ended = np.array(sorted(ended), np.int64)
        return tracks


def _with_filled(tracks: Tracks, filled: list[_Filled]) -> Tracks:
    joined = Tracks(
        np.append(tracks.ids, [one.lender.ids[one.row] for one in filled]),
        np.vstack([tracks.boxes, [one.box for one in filled]]),
        np.append(tracks.scores, np.zeros(len(filled))),
        np.append(tracks.classes, [one.lender.classes[one.row] for one in filled]),
        np.append(tracks.detection_index, np.full(len(filled), -1)),
        velocities=np.vstack([tracks.velocities, [one.velocity for one in filled]]),
        ages=np.append(tracks.ages, [one.age for one in filled]),
    )
    if any(lender.masks is not None or lender.extras for lender in (tracks, *(one.lender for one in filled))):
        sources = [(tracks, row) for row in range(len(tracks))] + [(one.lender, one.row) for one in filled]
        borrow(joined, sources, np.arange(len(joined)) >= len(tracks), MIN_VISIBLE)
    return joined
