"""The overlaps between true and found rows. Only those above zero are kept, so memory grows with the rows alone."""

from typing import NamedTuple

import numpy as np

from mots.jit import kernel, leaf
from mots.ops.assignment import UNMATCHED, solve
from mots.ops.overlap import EPSILON, pair_iou
from mots.structures import TrackTable
from mots.structures.runs import Runs, boxes_meet, intersection

MATCH_IOU = 0.5


class Comparison(NamedTuple):
    """Frame f has the true rows true_firsts[f]:true_firsts[f + 1], and likewise its found rows.

    A cell is a true row and a found row that overlap. True row t has the cells cell_firsts[t]:cell_firsts[t + 1].
    """

    true_firsts: np.ndarray
    found_firsts: np.ndarray
    cell_firsts: np.ndarray
    found_rows: np.ndarray
    ious: np.ndarray


_START = np.zeros(1, np.int64)
NO_OVERLAPS = Comparison(_START, _START, _START, np.zeros(0, np.int64), np.zeros(0))


def compare(truth: TrackTable, found: TrackTable) -> Comparison:
    """IoU, of masks if both sides have them. Frames that are empty on both sides are left out."""
    true_firsts, found_firsts = _frame_firsts(truth.frames, found.frames)
    if truth.masks is None or found.masks is None:
        comparison = _meeting_boxes(true_firsts, found_firsts, truth.boxes, found.boxes)
        _fill_box_ious(comparison, truth.boxes, found.boxes)
    else:
        comparison = _meeting_boxes(true_firsts, found_firsts, truth.masks.boxes, found.masks.boxes)
        _fill_mask_ious(comparison, truth.masks.runs, truth.masks.areas, found.masks.runs, found.masks.areas)
    return comparison


@kernel
def _frame_firsts(true_frames: np.ndarray, found_frames: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    true_firsts = np.zeros(len(true_frames) + len(found_frames) + 1, np.int64)
    found_firsts = np.zeros_like(true_firsts)
    true = 0
    found = 0
    count = 0
    while true < len(true_frames) or found < len(found_frames):
        is_true_next = found == len(found_frames) or (
            true < len(true_frames) and true_frames[true] < found_frames[found]
        )
        frame = true_frames[true] if is_true_next else found_frames[found]
        while true < len(true_frames) and true_frames[true] == frame:
            true += 1
        while found < len(found_frames) and found_frames[found] == frame:
            found += 1
        count += 1
        true_firsts[count] = true
        found_firsts[count] = found
    return true_firsts[: count + 1].copy(), found_firsts[: count + 1].copy()


@kernel
def _meeting_boxes(
    true_firsts: np.ndarray, found_firsts: np.ndarray, true_boxes: np.ndarray, found_boxes: np.ndarray
) -> Comparison:
    cell_firsts = np.zeros(len(true_boxes) + 1, np.int64)
    found_rows = np.empty(2 * len(true_boxes) + 16, np.int64)
    for frame in range(len(true_firsts) - 1):
        true = range(true_firsts[frame], true_firsts[frame + 1])
        found = range(found_firsts[frame], found_firsts[frame + 1])
        room = cell_firsts[true.start] + len(true) * len(found)
        if room > len(found_rows):
            larger = np.empty(room + room // 2, np.int64)
            for cell in range(cell_firsts[true.start]):
                larger[cell] = found_rows[cell]
            found_rows = larger
        _list_meeting(true, found, true_boxes, found_boxes, cell_firsts, found_rows)
    count = cell_firsts[-1]
    return Comparison(true_firsts, found_firsts, cell_firsts, found_rows[:count], np.zeros(count))


@leaf
def _list_meeting(
    true: range,
    found: range,
    true_boxes: np.ndarray,
    found_boxes: np.ndarray,
    cell_firsts: np.ndarray,
    found_rows: np.ndarray,
) -> None:
    cell = cell_firsts[true.start]
    for i in true:
        for j in found:
            found_rows[cell] = j
            cell += boxes_meet(true_boxes, i, found_boxes, j)
        cell_firsts[i + 1] = cell


@leaf
def cells_of(comparison: Comparison, true_row: int) -> range:
    return range(comparison.cell_firsts[true_row], comparison.cell_firsts[true_row + 1])


@leaf
def frame_count(comparison: Comparison) -> int:
    return len(comparison.true_firsts) - 1


@leaf
def rows_of(comparison: Comparison, frame: int) -> tuple[range, range]:
    true = comparison.true_firsts
    found = comparison.found_firsts
    return range(true[frame], true[frame + 1]), range(found[frame], found[frame + 1])


@leaf
def _fill_box_ious(comparison: Comparison, true_boxes: np.ndarray, found_boxes: np.ndarray) -> None:
    for row in range(len(true_boxes)):
        for cell in cells_of(comparison, row):
            comparison.ious[cell] = pair_iou(true_boxes, row, found_boxes, comparison.found_rows[cell])


@leaf
def _fill_mask_ious(
    comparison: Comparison, true_runs: Runs, true_areas: np.ndarray, found_runs: Runs, found_areas: np.ndarray
) -> None:
    for row in range(len(true_areas)):
        for cell in cells_of(comparison, row):
            other = comparison.found_rows[cell]
            shared = intersection(true_runs, row, found_runs, other)
            comparison.ious[cell] = shared / (true_areas[row] + found_areas[other] - shared)


@kernel
def keep(comparison: Comparison, true_kept: np.ndarray, found_kept: np.ndarray) -> Comparison:
    """The comparison of the marked rows, which are numbered anew."""
    true_before = _counts_before(true_kept)
    found_before = _counts_before(found_kept)
    cell_firsts = np.zeros(true_before[-1] + 1, np.int64)
    found_rows = np.empty_like(comparison.found_rows)
    ious = np.empty_like(comparison.ious)
    count = 0
    for row in range(len(true_kept)):
        if true_kept[row]:
            for cell in cells_of(comparison, row):
                found_rows[count] = found_before[comparison.found_rows[cell]]
                ious[count] = comparison.ious[cell]
                count += found_kept[comparison.found_rows[cell]]
            cell_firsts[true_before[row] + 1] = count
    true_firsts = true_before[comparison.true_firsts]
    found_firsts = found_before[comparison.found_firsts]
    return Comparison(true_firsts, found_firsts, cell_firsts, found_rows[:count], ious[:count])


@kernel
def _counts_before(marks: np.ndarray) -> np.ndarray:
    counts = np.zeros(len(marks) + 1, np.int64)
    for row in range(len(marks)):
        counts[row + 1] = counts[row] + marks[row]
    return counts


@kernel
def matrix_of(comparison: Comparison, frame: int, values: np.ndarray) -> np.ndarray:
    """A frame's true rows by its found rows, from a value for each cell."""
    true, found = rows_of(comparison, frame)
    matrix = np.zeros((len(true), len(found)))
    for row in true:
        for cell in cells_of(comparison, row):
            matrix[row - true.start, comparison.found_rows[cell] - found.start] = values[cell]
    return matrix


@kernel
def match_frame(comparison: Comparison, frame: int, gains: np.ndarray, cell_of: np.ndarray, taker: np.ndarray) -> None:
    """Sets `cell_of` each true row to its cell in the official assignment, unless that gains nothing.

    No cell's gain is negative. `taker` is room to work in: an UNMATCHED for each found row.

    Where every row's best cell is its own and clearly the best, that is the answer. Else ties may matter, and the full
    matrix goes to the solver, as it does in the official code.
    """
    if _take_best_cells(comparison, frame, gains, cell_of, taker):
        return
    true, found = rows_of(comparison, frame)
    column_of = solve(matrix_of(comparison, frame, gains))
    for row in true:
        cell_of[row] = UNMATCHED
        for cell in cells_of(comparison, row):
            if comparison.found_rows[cell] - found.start == column_of[row - true.start] and gains[cell] > EPSILON:
                cell_of[row] = cell


@leaf
def _take_best_cells(
    comparison: Comparison, frame: int, gains: np.ndarray, cell_of: np.ndarray, taker: np.ndarray
) -> bool:
    """Returns whether none of them is contested."""
    for row in rows_of(comparison, frame)[0]:
        best = 0.0
        second = 0.0
        best_cell = UNMATCHED
        for cell in cells_of(comparison, row):
            second = max(second, min(best, gains[cell]))
            if gains[cell] > best:
                best = gains[cell]
                best_cell = cell
        if best > 0:
            if taker[comparison.found_rows[best_cell]] != UNMATCHED or best - second < 1e-9:
                return False
            taker[comparison.found_rows[best_cell]] = row
            cell_of[row] = best_cell
    return True


@kernel
def best_cells(comparison: Comparison, gains: np.ndarray) -> np.ndarray:
    """`match_frame` for all frames."""
    cell_of = np.full(comparison.true_firsts[-1], UNMATCHED)
    taker = np.full(comparison.found_firsts[-1], UNMATCHED)
    for frame in range(frame_count(comparison)):
        match_frame(comparison, frame, gains, cell_of, taker)
    return cell_of


def true_row_of_found(comparison: Comparison, worth_of_a_match: float = 0.0) -> np.ndarray:
    """Matches each frame by IoU alone. With a large `worth_of_a_match`, the number of matches comes first."""
    cell_of = best_cells(comparison, (comparison.ious + worth_of_a_match) * (comparison.ious >= MATCH_IOU - EPSILON))
    (rows,) = (cell_of != UNMATCHED).nonzero()
    true_row = np.full(comparison.found_firsts[-1], UNMATCHED)
    true_row[comparison.found_rows[cell_of[rows]]] = rows
    return true_row
