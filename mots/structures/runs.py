"""Kernels on run-length masks.

A run is the pixels [start, end) in column-major order. It never crosses from one column to the next, so its column
and rows follow from one division. A mask's runs are sorted and do not overlap.
"""

from typing import NamedTuple

import numpy as np

from mots.jit import kernel, leaf


class Runs(NamedTuple):
    starts: np.ndarray
    ends: np.ndarray
    offsets: np.ndarray
    """Mask i owns the runs offsets[i] to offsets[i + 1]."""
    height: int
    width: int


@kernel
def allocate(capacity: int, count: int, height: int, width: int) -> Runs:
    return Runs(
        np.empty(capacity, np.int32), np.empty(capacity, np.int32), np.zeros(count + 1, np.int64), height, width
    )


@kernel
def trimmed(runs: Runs) -> Runs:
    used = runs.offsets[-1]
    return Runs(runs.starts[:used], runs.ends[:used], runs.offsets, runs.height, runs.width)


@leaf
def begin(runs: Runs, mask: int) -> None:
    runs.offsets[mask + 1] = runs.offsets[mask]


@leaf
def append(runs: Runs, mask: int, start: int, end: int) -> None:
    """Adds a run, unless it is empty, to the mask that was last begun."""
    if end > start:
        at = runs.offsets[mask + 1]
        runs.starts[at] = start
        runs.ends[at] = end
        runs.offsets[mask + 1] = at + 1


@kernel
def take(runs: Runs, masks: np.ndarray) -> Runs:
    capacity = 0
    for mask in masks:
        capacity += runs.offsets[mask + 1] - runs.offsets[mask]
    taken = allocate(capacity, len(masks), runs.height, runs.width)
    for place in range(len(masks)):
        first = runs.offsets[masks[place]]
        last = runs.offsets[masks[place] + 1]
        at = taken.offsets[place]
        for run in range(last - first):
            taken.starts[at + run] = runs.starts[first + run]
            taken.ends[at + run] = runs.ends[first + run]
        taken.offsets[place + 1] = at + last - first
    return taken


@kernel
def measure(runs: Runs) -> tuple[np.ndarray, np.ndarray]:
    """Areas and tight boxes. An empty mask has a box of zeros."""
    count = len(runs.offsets) - 1
    height = runs.height
    areas = np.zeros(count, np.int64)
    boxes = np.zeros((count, 4))
    for mask in range(count):
        first = runs.offsets[mask]
        last = runs.offsets[mask + 1]
        if first == last:
            continue
        top = height
        bottom = 0
        area = 0
        column_start = runs.starts[first] // height * height
        for run in range(np.uint64(first), np.uint64(last)):
            while runs.starts[run] >= column_start + height:
                column_start += height
            top = min(top, runs.starts[run] - column_start)
            bottom = max(bottom, runs.ends[run] - column_start)
            area += runs.ends[run] - runs.starts[run]
        areas[mask] = area
        box = boxes[mask]
        box[0] = runs.starts[first] // height
        box[1] = top
        box[2] = column_start // height + 1
        box[3] = bottom
    return areas, boxes


@leaf
def first_ending_after(runs: Runs, first: int, last: int, position: int) -> int:
    while first < last:
        middle = (first + last) // 2
        if runs.ends[middle] <= position:
            first = middle + 1
        else:
            last = middle
    return first


@leaf
def intersection(a: Runs, mask_a: int, b: Runs, mask_b: int) -> int:
    first_i = a.offsets[mask_a]
    first_j = b.offsets[mask_b]
    last_i = a.offsets[mask_a + 1]
    last_j = b.offsets[mask_b + 1]
    if first_i == last_i or first_j == last_j:
        return 0
    # Unsigned indices spare Numba the test for negative ones.
    i = np.uint64(first_ending_after(a, first_i, last_i, b.starts[first_j]))
    j = np.uint64(first_ending_after(b, first_j, last_j, a.starts[first_i]))
    shared = 0
    while i < np.uint64(last_i) and j < np.uint64(last_j):
        shared += max(min(a.ends[i], b.ends[j]) - max(a.starts[i], b.starts[j]), 0)
        next_i = i + np.uint64(1)
        next_j = j + np.uint64(1)
        both_go_on = next_i < np.uint64(last_i) and next_j < np.uint64(last_j)
        if both_go_on and a.ends[i] <= b.starts[next_j] and b.ends[j] <= a.starts[next_i]:  # a column of one run each
            i = next_i
            j = next_j
        elif a.ends[i] <= b.ends[j]:
            i = next_i
        else:
            j = next_j
    return shared


@leaf
def boxes_meet(a: np.ndarray, i: int, b: np.ndarray, j: int) -> bool:
    return a[i, 0] < b[j, 2] and b[j, 0] < a[i, 2] and a[i, 1] < b[j, 3] and b[j, 1] < a[i, 3]


@kernel
def intersections(a: Runs, boxes_a: np.ndarray, b: Runs, boxes_b: np.ndarray) -> np.ndarray:
    shared = np.zeros((len(boxes_a), len(boxes_b)), np.int64)
    for i in range(len(boxes_a)):
        for j in range(len(boxes_b)):
            if boxes_meet(boxes_a, i, boxes_b, j):
                shared[i, j] = intersection(a, i, b, j)
    return shared


@leaf
def _copy_above(runs: Runs, mask: int, cut: int, copy: Runs, place: int) -> int:
    begin(copy, place)
    area = 0
    column_start = 0
    for run in range(runs.offsets[mask], runs.offsets[mask + 1]):
        start = runs.starts[run]
        while start >= column_start + runs.height:
            column_start += runs.height
        end = min(runs.ends[run], column_start + cut)
        append(copy, place, start, end)
        area += max(end - start, 0)
    return area


@kernel
def iou_above(a: Runs, masks_a: np.ndarray, b: Runs, masks_b: np.ndarray, cuts: np.ndarray) -> np.ndarray:
    """For each pair, the IoU of the rows above its cut line."""
    ious = np.zeros(len(cuts))
    pair_runs = allocate(len(a.starts) + len(b.starts), 2, a.height, a.width)
    for pair in range(len(cuts)):
        areas = _copy_above(a, masks_a[pair], cuts[pair], pair_runs, 0)
        areas += _copy_above(b, masks_b[pair], cuts[pair], pair_runs, 1)
        shared = intersection(pair_runs, 0, pair_runs, 1)
        ious[pair] = shared / max(areas - shared, 1)
    return ious


@kernel
def move(runs: Runs, shifts: np.ndarray, windows: np.ndarray) -> Runs:
    """Shifts each mask by its (x, y) and keeps what then lies in its window, which must be inside the image."""
    moved = allocate(len(runs.starts), len(shifts), runs.height, runs.width)
    height = runs.height
    for mask in range(len(shifts)):
        begin(moved, mask)
        left = windows[mask, 0]
        top = windows[mask, 1]
        right = windows[mask, 2]
        bottom = windows[mask, 3]
        for run in range(runs.offsets[mask], runs.offsets[mask + 1]):
            column, row = divmod(runs.starts[run], height)
            x = column + shifts[mask, 0]
            y = row + shifts[mask, 1]
            length = runs.ends[run] - runs.starts[run]
            if left <= x < right:
                append(moved, mask, x * height + max(y, top), x * height + min(y + length, bottom))
    return trimmed(moved)


@kernel
def unite(a: Runs, mask_a: int, b: Runs, mask_b: int) -> Runs:
    """One mask: the union of two."""
    i = a.offsets[mask_a]
    j = b.offsets[mask_b]
    last_i = a.offsets[mask_a + 1]
    last_j = b.offsets[mask_b + 1]
    union = allocate(last_i - i + last_j - j, 1, a.height, a.width)
    start = 0
    end = 0
    while i < last_i or j < last_j:
        if j == last_j or (i < last_i and a.starts[i] <= b.starts[j]):
            next_start = a.starts[i]
            next_end = a.ends[i]
            i += 1
        else:
            next_start = b.starts[j]
            next_end = b.ends[j]
            j += 1
        if next_start > end or (next_start == end and end % a.height == 0):
            append(union, 0, start, end)
            start = next_start
        end = max(end, next_end)
    append(union, 0, start, end)
    return trimmed(union)


@kernel
def subtract(a: Runs, b: Runs, mask_b: int) -> Runs:
    """One mask: the only mask of `a` without a mask of `b`."""
    j = b.offsets[mask_b]
    last_j = b.offsets[mask_b + 1]
    rest = allocate(len(a.starts) + last_j - j, 1, a.height, a.width)
    for run in range(len(a.starts)):
        start = a.starts[run]
        end = a.ends[run]
        while j < last_j and b.starts[j] < end:
            append(rest, 0, start, b.starts[j])
            start = max(start, b.ends[j])
            if b.ends[j] > end:
                break
            j += 1
        append(rest, 0, start, end)
    return trimmed(rest)


@kernel
def settle(runs: Runs, boxes: np.ndarray, ranks: np.ndarray) -> Runs:
    """Gives each contested pixel to the mask with the lowest rank."""
    pieces = []
    capacity = 0
    for mask in range(len(ranks)):
        piece = take(runs, np.full(1, mask))
        for other in range(len(ranks)):
            if ranks[other] < ranks[mask] and boxes_meet(boxes, mask, boxes, other):
                piece = subtract(piece, runs, other)
        pieces.append(piece)
        capacity += len(piece.starts)
    settled = allocate(capacity, len(ranks), runs.height, runs.width)
    for mask, piece in enumerate(pieces):
        begin(settled, mask)
        for run in range(len(piece.starts)):
            append(settled, mask, piece.starts[run], piece.ends[run])
    return settled


@kernel
def from_patch(patch: np.ndarray, left: int, top: int, height: int, width: int) -> Runs:
    """One mask from a boolean patch that lies wholly inside the image."""
    rows, columns = patch.shape
    runs = allocate(columns * (rows // 2 + 1), 1, height, width)
    for x in range(columns):
        origin = (left + x) * height + top
        start = 0
        for y in range(rows):
            if not patch[y, x]:
                append(runs, 0, origin + start, origin + y)
                start = y + 1
        append(runs, 0, origin + start, origin + rows)
    return take(runs, np.zeros(1, np.int64))


@kernel
def to_patch(runs: Runs, mask: int, left: int, top: int, right: int, bottom: int) -> np.ndarray:
    patch = np.zeros((bottom - top, right - left), np.bool_)
    for run in range(runs.offsets[mask], runs.offsets[mask + 1]):
        x, start = divmod(runs.starts[run], runs.height)
        if left <= x < right:
            for y in range(max(start, top), min(start + runs.ends[run] - runs.starts[run], bottom)):
                patch[y - top, x - left] = True
    return patch


@kernel
def first_overlap(runs: Runs, boxes: np.ndarray, groups: np.ndarray) -> tuple[int, int]:
    """The first two masks of one group that share a pixel, or (-1, -1). Groups must be contiguous."""
    for i in range(len(groups)):
        for j in range(i + 1, len(groups)):
            if groups[j] != groups[i]:
                break
            if boxes_meet(boxes, i, boxes, j) and intersection(runs, i, runs, j) > 0:
                return i, j
    return -1, -1
