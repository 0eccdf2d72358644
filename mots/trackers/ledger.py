"""A record of the shown tracks, from which any tracker gets ages, velocities, endings and predictions."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mots.jit import inner, inner_kernel, kernel
from mots.ops.corners import warped_point
from mots.ops.kalman import Record
from mots.structures import Tracks
from mots.structures.detections import NO_IDS
from mots.trackers.records import Shown, grown

VELOCITY_SECONDS = 0.2  # about how far back an estimated velocity looks
ENTRY = np.dtype(
    [
        ("id", np.int64),
        ("class_", np.int64),
        ("score", float),
        ("x", float),  # the centre when last shown, moved with the camera since
        ("y", float),
        ("width", float),
        ("height", float),
        ("velocity_x", float),
        ("velocity_y", float),
        ("age", float),
        ("watched", float),  # seconds from the first frame that showed it to the last
        ("unshown", float),  # seconds since then
        ("is_live", np.bool_),
    ],
    align=True,
)


@dataclass
class Ledger:
    entries: np.ndarray = field(default_factory=lambda: np.zeros(0, ENTRY))
    """One for each id that was shown and has not ended, in the order of the ids. Spare room follows."""
    count: int = 0

    @property
    def ids(self) -> np.ndarray:
        return self.entries["id"][: self.count].copy()

    def adopt(self, ids: np.ndarray) -> None:
        """Starts from tracks of which only the ids are known."""
        self.entries = np.zeros(len(ids), ENTRY)
        self.entries["id"] = np.sort(ids)
        self.entries["unshown"] = np.inf
        self.count = len(ids)

    def make_room(self, newcomers: int) -> None:
        if self.count + newcomers > len(self.entries):
            self.entries = grown(self.entries, self.count + newcomers)

    def complete(self, tracks: Tracks, live_ids: ArrayLike | None, elapsed: float, warp: np.ndarray) -> None:
        """Notes a frame's tracks, and fills in what they lack. Without `live_ids` no id ends."""
        shown = len(tracks.ids)
        self.make_room(shown)
        has_velocities = tracks.velocities is not None
        tracks.velocities = np.ascontiguousarray(tracks.velocities, float) if has_velocities else np.zeros((shown, 2))
        tracks.ages = np.zeros(shown) if tracks.ages is None else np.ascontiguousarray(tracks.ages, float)
        if not len(tracks.scores) == len(tracks.classes) == len(tracks.velocities) == len(tracks.ages) == shown:
            raise ValueError(f"step returned Tracks with {shown} ids, and another number of rows in a field.")
        self.count, tracks.ended = _note_frame(
            self.entries,
            self.count,
            np.ascontiguousarray(tracks.ids, np.int64),
            np.ascontiguousarray(tracks.boxes, float).reshape(shown, 4),
            np.ascontiguousarray(tracks.scores, float),
            np.ascontiguousarray(tracks.classes, np.int64),
            tracks.velocities,
            tracks.ages,
            has_velocities,
            NO_IDS if live_ids is None else np.ascontiguousarray(live_ids, np.int64),
            live_ids is None,
            elapsed,
            warp,
        )

    def extrapolate(self, seconds: float, warp: np.ndarray) -> Tracks:
        """The tracks of the last frame, moved on at their velocities and then with the camera."""
        entries = self.entries[: self.count]
        shown = entries[entries["unshown"] == 0]
        velocities = np.column_stack([shown["velocity_x"], shown["velocity_y"]])
        centres = np.column_stack([shown["x"], shown["y"]]) + seconds * velocities
        centres = centres @ warp[:, :2].T + warp[:, 2]
        halves = np.column_stack([shown["width"], shown["height"]]) * np.hypot(*warp[:, :2]) / 2
        return Tracks(
            shown["id"].copy(),
            np.hstack([centres - halves, centres + halves]),
            shown["score"].copy(),
            shown["class_"].copy(),
            np.full(len(shown), -1),
            velocities=velocities,
            ages=shown["age"] + seconds,
        )


@inner_kernel
def note_shown(
    entries: np.ndarray, count: int, shown: Shown, live_ids: np.ndarray, elapsed: float, warp: np.ndarray
) -> tuple[int, np.ndarray]:
    """`Ledger.complete` for a tracker's own kernel, which saves a call from Python. The ledger must have room."""
    ids, boxes, scores, classes, _, velocities, ages = shown
    yes: Any = np.bool_(True)  # for a literal, Numba would compile a variant of its own
    return _note_frame(
        entries, count, ids, boxes, scores, classes, velocities, ages, yes, live_ids, not yes, elapsed, warp
    )


@kernel
def _note_frame(
    entries: np.ndarray,
    count: int,
    ids: np.ndarray,
    boxes: np.ndarray,
    scores: np.ndarray,
    classes: np.ndarray,
    velocities: np.ndarray,
    ages: np.ndarray,
    has_velocities: bool,
    live_ids: np.ndarray,
    all_live: bool,
    elapsed: float,
    warp: np.ndarray,
) -> tuple[int, np.ndarray]:
    """Returns the new count of entries, and the ids that ended."""
    for place in range(count):
        _pass_time(entries[place], elapsed, warp)
        entries[place].is_live = all_live
    for row in range(len(ids)):
        place = _place_of(entries, count, ids[row])
        if place == count or entries[place].id != ids[row]:
            _insert(entries, count, place, ids[row], ages[row])
            count += 1
        entry = entries[place]
        _show(entry, boxes, row)
        entry.score = scores[row]
        entry.class_ = classes[row]
        if has_velocities:
            entry.velocity_x = velocities[row, 0]
            entry.velocity_y = velocities[row, 1]
        velocities[row, 0] = entry.velocity_x
        velocities[row, 1] = entry.velocity_y
        entry.age = max(entry.age, ages[row])
        ages[row] = entry.age
    for live_id in live_ids:
        place = _place_of(entries, count, live_id)
        if place < count and entries[place].id == live_id:
            entries[place].is_live = True
    ended = np.empty(count, np.int64)
    kept = _remove_ended(entries, count, ended)
    return kept, ended[: count - kept]


@inner
def _pass_time(entry: Record, elapsed: float, warp: np.ndarray) -> None:
    entry.x, entry.y = warped_point(warp, entry.x, entry.y)
    entry.age += elapsed
    entry.unshown += elapsed


@inner
def _place_of(entries: np.ndarray, count: int, track_id: int) -> int:
    """Where the id stands, or would have to."""
    low = 0
    high = count
    while low < high:
        middle = (low + high) // 2
        if entries[middle].id < track_id:
            low = middle + 1
        else:
            high = middle
    return low


@inner
def _insert(entries: np.ndarray, count: int, place: int, track_id: int, age: float) -> None:
    for later in range(count, place, -1):
        entries[later] = entries[later - 1]
    entry = entries[place]
    entry.id = track_id
    entry.age = age
    entry.velocity_x = 0.0
    entry.velocity_y = 0.0
    entry.watched = 0.0
    entry.unshown = 0.0


@inner
def _show(entry: Record, boxes: np.ndarray, row: int) -> None:
    """Moves the entry to its box. Its velocity is the mean of its steps at first, and later of the recent ones."""
    x = (boxes[row, 0] + boxes[row, 2]) / 2
    y = (boxes[row, 1] + boxes[row, 3]) / 2
    if 0 < entry.unshown < np.inf:
        pace = entry.unshown / (entry.unshown + min(entry.watched, VELOCITY_SECONDS))
        entry.velocity_x += pace * ((x - entry.x) / entry.unshown - entry.velocity_x)
        entry.velocity_y += pace * ((y - entry.y) / entry.unshown - entry.velocity_y)
        entry.watched += entry.unshown
    entry.x = x
    entry.y = y
    entry.width = boxes[row, 2] - boxes[row, 0]
    entry.height = boxes[row, 3] - boxes[row, 1]
    entry.unshown = 0.0
    entry.is_live = True


@inner
def _remove_ended(entries: np.ndarray, count: int, ended: np.ndarray) -> int:
    kept = 0
    for place in range(count):
        if not entries[place].is_live:
            ended[place - kept] = entries[place].id
            continue
        if kept != place:
            entries[kept] = entries[place]
        kept += 1
    return kept
