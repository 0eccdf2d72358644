"""The similarity matrices of all frames of a sequence, in flat arrays."""

from typing import NamedTuple

import numpy as np

from mots.jit import kernel, leaf
from mots.ops.assignment import UNMATCHED, solve
from mots.ops.overlap import EPSILON, pair_iou
from mots.structures import TrackTable
from mots.structures.runs import Runs, boxes_meet, intersection

MATCH_IOU = 0.5


class Comparison(NamedTuple):
    """Frame f has the true rows true_firsts[f]:true_firsts[f + 1], and likewise for found rows and for cells."""

    true_firsts: np.ndarray
    found_firsts: np.ndarray
    cell_firsts: np.ndarray
    cells: np.ndarray


def _empty_comparison(true_firsts: np.ndarray, found_firsts: np.ndarray) -> Comparison:
    cell_firsts = np.concatenate([[0], np.cumsum(np.diff(true_firsts) * np.diff(found_firsts))])
    return Comparison(true_firsts, found_firsts, cell_firsts, np.zeros(cell_firsts[-1]))


def compare(truth: TrackTable, found: TrackTable) -> Comparison:
    """IoU, of masks if both sides have them. Frames that are empty on both sides are left out."""
    frames = np.append(np.union1d(_distinct(truth.frames), _distinct(found.frames)), np.iinfo(np.int64).max)
    comparison = _empty_comparison(truth.frames.searchsorted(frames), found.frames.searchsorted(frames))
    if truth.masks is None or found.masks is None:
        _fill_box_ious(comparison, truth.boxes, found.boxes)
    else:
        true_masks = truth.masks.runs, truth.masks.boxes, truth.masks.areas
        found_masks = found.masks.runs, found.masks.boxes, found.masks.areas
        _fill_mask_ious(comparison, *true_masks, *found_masks)
    return comparison


def keep(comparison: Comparison, true_kept: np.ndarray, found_kept: np.ndarray) -> Comparison:
    if true_kept.all() and found_kept.all():
        return comparison
    true_before = np.append(0, np.cumsum(true_kept))
    found_before = np.append(0, np.cumsum(found_kept))
    kept = _empty_comparison(true_before[comparison.true_firsts], found_before[comparison.found_firsts])
    _copy_cells(comparison, true_kept, found_kept, kept.cells)
    return kept


def _distinct(ordered: np.ndarray) -> np.ndarray:
    return ordered[np.diff(ordered, prepend=-1) > 0]


@leaf
def rows_of(comparison: Comparison, frame: int) -> tuple[range, range]:
    true = comparison.true_firsts
    found = comparison.found_firsts
    return range(true[frame], true[frame + 1]), range(found[frame], found[frame + 1])


@kernel
def matrix_of(comparison: Comparison, frame: int) -> np.ndarray:
    true, found = rows_of(comparison, frame)
    cells = comparison.cells[comparison.cell_firsts[frame] : comparison.cell_firsts[frame + 1]]
    return cells.reshape(len(true), len(found))


@leaf
def _fill_box_ious(comparison: Comparison, true_boxes: np.ndarray, found_boxes: np.ndarray) -> None:
    cell = 0
    for frame in range(len(comparison.cell_firsts) - 1):
        true, found = rows_of(comparison, frame)
        for i in true:
            for j in found:
                if boxes_meet(true_boxes, i, found_boxes, j):
                    comparison.cells[cell] = pair_iou(true_boxes, i, found_boxes, j)
                cell += 1


@leaf
def _fill_mask_ious(
    comparison: Comparison,
    true_runs: Runs,
    true_boxes: np.ndarray,
    true_areas: np.ndarray,
    found_runs: Runs,
    found_boxes: np.ndarray,
    found_areas: np.ndarray,
) -> None:
    cell = 0
    for frame in range(len(comparison.cell_firsts) - 1):
        true, found = rows_of(comparison, frame)
        for i in true:
            for j in found:
                if boxes_meet(true_boxes, i, found_boxes, j):
                    shared = intersection(true_runs, i, found_runs, j)
                    comparison.cells[cell] = shared / (true_areas[i] + found_areas[j] - shared)
                cell += 1


@leaf
def _copy_cells(comparison: Comparison, true_kept: np.ndarray, found_kept: np.ndarray, cells: np.ndarray) -> None:
    source = 0
    target = 0
    for frame in range(len(comparison.cell_firsts) - 1):
        true, found = rows_of(comparison, frame)
        for i in true:
            if true_kept[i]:
                for j in found:
                    if found_kept[j]:
                        cells[target] = comparison.cells[source + j - found.start]
                        target += 1
            source += len(found)


@kernel
def best_pairs(gains: np.ndarray) -> np.ndarray:
    """Each row's column in the official assignment, or UNMATCHED where that gains nothing. No gain is negative.

    Where every row's best column is its own and clearly the best, that is the answer. Else ties may matter, and the
    full matrix goes to the solver, as it does in the official code.
    """
    column_of = np.full(len(gains), UNMATCHED)
    taken = np.zeros(gains.shape[1], np.bool_)
    contested = False
    for row in range(len(gains)):
        best = 0.0
        second = 0.0
        for column in range(gains.shape[1]):
            if gains[row, column] > second:
                second = min(best, gains[row, column])
                if gains[row, column] > best:
                    best = gains[row, column]
                    column_of[row] = column
        if best > 0:
            contested |= taken[column_of[row]] or best - second < 1e-9
            taken[column_of[row]] = True
    if contested:
        column_of = solve(gains)
    for row in range(len(gains)):
        if column_of[row] != UNMATCHED and gains[row, column_of[row]] <= EPSILON:
            column_of[row] = UNMATCHED
    return column_of


@kernel
def true_row_of_found(comparison: Comparison) -> np.ndarray:
    """Matches each frame by IoU alone."""
    true_row = np.full(comparison.found_firsts[-1], UNMATCHED)
    for frame in range(len(comparison.cell_firsts) - 1):
        if comparison.cell_firsts[frame] == comparison.cell_firsts[frame + 1]:
            continue
        gains = matrix_of(comparison, frame).copy()
        flat = gains.ravel()
        for cell in range(len(flat)):
            flat[cell] *= flat[cell] >= MATCH_IOU - EPSILON
        for row, column in enumerate(best_pairs(gains)):
            if column != UNMATCHED:
                true_row[comparison.found_firsts[frame] + column] = comparison.true_firsts[frame] + row
    return true_row
