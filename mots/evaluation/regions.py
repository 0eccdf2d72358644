"""How much of each row lies in the ignore regions of its frame."""

import numpy as np

from mots.evaluation.comparison import Comparison
from mots.jit import kernel
from mots.ops.overlap import EPSILON, box_sizes
from mots.structures import TrackTable
from mots.structures.classes import IGNORED


def mask_share_inside(truth: TrackTable, found: TrackTable, comparison: Comparison) -> np.ndarray:
    """True masks never overlap, so the pixels in each region add up. They follow from the IoU and the two areas."""
    if truth.masks is None or found.masks is None:
        return np.zeros(len(found))
    rows = np.repeat(np.arange(len(truth)), np.diff(comparison.cell_firsts))
    columns = comparison.found_rows
    ious = comparison.ious
    shared = np.rint(ious * (truth.masks.areas[rows] + found.masks.areas[columns]) / (1 + ious))
    inside = np.bincount(columns, shared * (truth.classes[rows] == IGNORED), len(found))
    return inside / np.maximum(found.masks.areas, 1)


def largest_share_inside(truth: TrackTable, table: TrackTable) -> np.ndarray:
    """Of each box, in the one region that holds most of it."""
    rows, pieces = _pieces_inside(truth, table)
    largest = np.zeros(len(table))
    np.maximum.at(largest, rows, _areas(pieces) / _areas(table.boxes[rows]))
    return largest


def mostly_covered(truth: TrackTable, table: TrackTable) -> np.ndarray:
    """The boxes of which the regions together cover half or more."""
    rows, pieces = _pieces_inside(truth, table)
    halves = _areas(table.boxes) / 2
    covered = np.zeros(len(table), bool)
    covered[rows[_areas(pieces) >= halves[rows]]] = True
    may_be_covered = (np.bincount(rows, _areas(pieces), len(table)) >= halves) & (halves > 0)
    for row in np.flatnonzero(may_be_covered & ~covered):
        covered[row] = _united_area(pieces[slice(*rows.searchsorted([row, row + 1]))]) >= halves[row]
    return covered


def _pieces_inside(truth: TrackTable, table: TrackTable) -> tuple[np.ndarray, np.ndarray]:
    """For each box and region that overlap: the box's row, in ascending order, and their intersection."""
    is_region = truth.classes == IGNORED
    region_frames = truth.frames[is_region]
    firsts = region_frames.searchsorted(table.frames)
    stops = region_frames.searchsorted(table.frames, "right")
    return _intersections(table.boxes, truth.boxes[is_region], firsts, stops)


@kernel
def _intersections(
    boxes: np.ndarray, regions: np.ndarray, firsts: np.ndarray, stops: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each box is tried against regions[firsts[row]:stops[row]]."""
    rows = np.empty((stops - firsts).sum(), np.int64)
    pieces = np.empty((len(rows), 4))
    count = 0
    for row in range(len(boxes)):
        has_area = (boxes[row, 2] - boxes[row, 0]) * (boxes[row, 3] - boxes[row, 1]) > EPSILON
        for region in range(firsts[row], stops[row]):
            rows[count] = row
            for axis in range(2):
                pieces[count, axis] = max(boxes[row, axis], regions[region, axis])
                pieces[count, axis + 2] = min(boxes[row, axis + 2], regions[region, axis + 2])
            count += has_area and pieces[count, 2] > pieces[count, 0] and pieces[count, 3] > pieces[count, 1]
    return rows[:count], pieces[:count]


def _areas(boxes: np.ndarray) -> np.ndarray:
    sizes = box_sizes(boxes)
    return sizes[:, 0] * sizes[:, 1]


def _united_area(boxes: np.ndarray) -> float:
    """The boxes' edges cut the plane into cells, each wholly inside or outside."""
    xs = np.unique(boxes[:, 0::2])
    ys = np.unique(boxes[:, 1::2])
    inside = np.zeros((len(ys) - 1, len(xs) - 1), bool)
    for (left, right), (top, bottom) in zip(xs.searchsorted(boxes[:, 0::2]), ys.searchsorted(boxes[:, 1::2])):
        inside[top:bottom, left:right] = True
    return float(np.diff(ys) @ inside @ np.diff(xs))
