"""Box overlap: one pair, all pairs, and only the pairs that touch."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe import numbers

from mots.jit import COMPILED, inner, inner_kernel, kernel, leaf

EPSILON = float(np.finfo(np.float64).eps)
GRID_FROM = 64  # with fewer boxes, trying every pair is quicker than building a grid
trailing_zeros = numbers.trailing_zeros if COMPILED else lambda bits: int(bits & -bits).bit_length() - 1


@leaf
def area(boxes: np.ndarray, i: int) -> float:
    return (boxes[i, 2] - boxes[i, 0]) * (boxes[i, 3] - boxes[i, 1])


@leaf
def shared_area(a: np.ndarray, i: int, b: np.ndarray, j: int) -> float:
    width = min(a[i, 2], b[j, 2]) - max(a[i, 0], b[j, 0])
    height = min(a[i, 3], b[j, 3]) - max(a[i, 1], b[j, 1])
    return max(width, 0.0) * max(height, 0.0)


@leaf
def pair_iou(a: np.ndarray, i: int, b: np.ndarray, j: int) -> float:
    shared = shared_area(a, i, b, j)
    if shared == 0 or area(a, i) <= EPSILON or area(b, j) <= EPSILON:
        return 0.0
    return shared / (area(a, i) + area(b, j) - shared)


@kernel
def box_iou(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    ious = np.empty((len(a), len(b)))
    for i in range(len(a)):
        for j in range(len(b)):
            ious[i, j] = pair_iou(a, i, b, j)
    return ious


@kernel
def box_intersection(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    shared = np.empty((len(a), len(b)))
    for i in range(len(a)):
        for j in range(len(b)):
            shared[i, j] = shared_area(a, i, b, j)
    return shared


def box_centres(boxes: np.ndarray) -> np.ndarray:
    return (boxes[..., :2] + boxes[..., 2:]) / 2


def box_sizes(boxes: np.ndarray) -> np.ndarray:
    return boxes[..., 2:] - boxes[..., :2]


def boxes_around(centres: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    return np.concatenate([centres - sizes / 2, centres + sizes / 2], axis=-1)


class _Axis(NamedTuple):
    """One direction of a grid in which boxes are filed by their top left corner."""

    origin: float
    cells_per_pixel: float
    cells: int
    longest_box: float


@inner
def _grid_axis(boxes: np.ndarray, axis: int) -> _Axis:
    low = np.inf
    high = -np.inf
    longest = 1e-6
    for i in range(len(boxes)):
        low = min(low, boxes[i, axis])
        high = max(high, boxes[i, axis])
        longest = max(longest, boxes[i, axis + 2] - boxes[i, axis])
    cells = int(min(2 * (high - low) / longest, 2 * np.sqrt(len(boxes)))) + 1
    return _Axis(low, cells / (high - low + 1e-6), cells, longest)


@inner
def _cell(axis: _Axis, position: float) -> int:
    return int(min(max((position - axis.origin) * axis.cells_per_pixel, 0.0), axis.cells - 1))


@kernel
def group_by(keys: np.ndarray, groups: int) -> tuple[np.ndarray, np.ndarray]:
    """A counting sort: the items of group g are order[firsts[g]:firsts[g + 1]]."""
    firsts = np.zeros(groups + 2, np.int64)  # counted two places late, so that filling leaves each start in place
    order = np.empty(len(keys), np.int64)
    for key in keys:
        firsts[key + 2] += 1
    for group in range(groups):
        firsts[group + 2] += firsts[group + 1]
    for item in range(len(keys)):
        order[firsts[keys[item] + 1]] = item
        firsts[keys[item] + 1] += 1
    return order, firsts


@inner
def _note_if_touching(a: np.ndarray, i: int, b: np.ndarray, j: int, pairs: np.ndarray, found: int) -> int:
    """Counts on past the end of `pairs`, so that the caller learns how much room it takes."""
    at = min(found, pairs.shape[1] - 1)
    pairs[0, at] = i
    pairs[1, at] = j
    return found + ((a[i, 0] < b[j, 2]) & (b[j, 0] < a[i, 2]) & (a[i, 1] < b[j, 3]) & (b[j, 1] < a[i, 3]))


@inner_kernel
def _search_all(a: np.ndarray, b: np.ndarray, pairs: np.ndarray) -> int:
    """For fewer than 64 boxes in `b`. A row's hits are bits of one number, which vector instructions can gather."""
    sides = np.ascontiguousarray(b.T)
    found = 0
    for i in range(len(a)):
        hits = _touched(a[i, 0], a[i, 1], a[i, 2], a[i, 3], sides)
        while hits:
            found = _note_if_touching(a, i, b, trailing_zeros(hits), pairs, found)
            hits &= hits - 1
    return found


@inner
def _touched(left: float, top: float, right: float, bottom: float, sides: np.ndarray) -> int:
    hits = 0
    for j in range(sides.shape[1]):
        touches = (left < sides[2, j]) & (sides[0, j] < right) & (top < sides[3, j]) & (sides[1, j] < bottom)
        hits |= int(touches) << j
    return hits


@inner_kernel
def _search_grid(a: np.ndarray, b: np.ndarray, pairs: np.ndarray) -> int:
    across = _grid_axis(b, 0)
    down = _grid_axis(b, 1)
    cells = np.empty(len(b), np.int64)
    found = 0
    for j in range(len(b)):
        cells[j] = _cell(down, b[j, 1]) * across.cells + _cell(across, b[j, 0])
    order, firsts = group_by(cells, across.cells * down.cells)
    for i in range(len(a)):
        left = _cell(across, a[i, 0] - across.longest_box)
        right = _cell(across, a[i, 2])
        for row in range(_cell(down, a[i, 1] - down.longest_box), _cell(down, a[i, 3]) + 1):
            for place in range(firsts[row * across.cells + left], firsts[row * across.cells + right + 1]):
                found = _note_if_touching(a, i, b, order[place], pairs, found)
    return found


@kernel
def touching_pairs(a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows of `a` and of `b` that overlap, in time about linear in the number of boxes."""
    room = 4 * (len(a) + len(b)) + 1
    while True:
        pairs = np.empty((2, room), np.int64)
        found = _search_all(a, b, pairs) if len(b) < GRID_FROM else _search_grid(a, b, pairs)
        if found < room:
            return pairs[0, :found], pairs[1, :found]
        room = found + 1
