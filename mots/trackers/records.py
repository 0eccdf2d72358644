"""What the trackers' tables of tracks have in common. Each tracker adds the fields of its own method."""

from typing import NamedTuple

import numpy as np

from mots.jit import inner, inner_kernel

NO_ID = 0
"""Of a track that has not been shown yet."""


class Shown(NamedTuple):
    """The columns of `Tracks`, as compiled code fills them in."""

    ids: np.ndarray
    boxes: np.ndarray
    scores: np.ndarray
    classes: np.ndarray
    rows: np.ndarray
    velocities: np.ndarray
    ages: np.ndarray


@inner_kernel
def room_to_show(count: int) -> Shown:
    return Shown(
        np.empty(count, np.int64),
        np.empty((count, 4)),
        np.zeros(count),
        np.empty(count, np.int64),
        np.empty(count, np.int64),
        np.empty((count, 2)),
        np.empty(count),
    )


@inner_kernel
def first_rows(shown: Shown, count: int) -> Shown:
    ids, boxes, scores, classes, rows, velocities, ages = shown
    return Shown(
        ids[:count], boxes[:count], scores[:count], classes[:count], rows[:count], velocities[:count], ages[:count]
    )


@inner
def missed_seconds(unseen: float, elapsed: float, skipped: float) -> float:
    """What a miss adds to a track's time unseen. It was not yet lost on the skipped frames after its last detection."""
    return elapsed if unseen > 0 else elapsed - skipped


def grown(table: np.ndarray, rows: int) -> np.ndarray:
    """The table with so many more rows of zeros, since compiled code adds its tracks in place."""
    return np.concatenate([table, np.zeros((rows, *table.shape[1:]), table.dtype)])


def upgraded(saved: np.ndarray, record_type: np.dtype, renamed: dict[str, str] | None = None) -> np.ndarray:
    """Records from a saved state, with today's fields. Those that they lack are 0."""
    records = np.zeros(len(saved), record_type)
    for name in saved.dtype.names or ():
        records[(renamed or {}).get(name, name)] = saved[name]
    return records
