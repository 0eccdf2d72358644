"""HOTA (Luiten et al. 2021)."""

from typing import NamedTuple

import numpy as np

from mots.evaluation.comparison import Comparison, best_cells, cells_of, frame_count, rows_of
from mots.evaluation.tracks import Identities, Pairs
from mots.jit import kernel, leaf
from mots.ops.assignment import UNMATCHED
from mots.ops.overlap import EPSILON

THRESHOLDS = np.arange(0.05, 0.99, 0.05)


class Sums(NamedTuple):
    """Per threshold. They are sums over true positives, so that sequences add up."""

    hota_matches: np.ndarray
    hota_iou: np.ndarray
    association: np.ndarray
    association_recall: np.ndarray
    association_precision: np.ndarray


def hota_sums(comparison: Comparison, true: Identities, found: Identities, pairs: Pairs) -> dict[str, np.ndarray]:
    sums = Sums(*np.zeros((len(Sums._fields), len(THRESHOLDS))))
    if len(comparison.ious):  # not so for rare classes
        overlap = _soft_overlap(comparison, pairs)
        alignment = overlap / (true.lengths[pairs.true] + found.lengths[pairs.found] - overlap)
        cell_of = best_cells(comparison, comparison.ious * alignment[pairs.of_cell])
        _add_matches(comparison, true, found, pairs, cell_of, THRESHOLDS - EPSILON, sums)
    return sums._asdict()


@kernel
def _add_matches(
    comparison: Comparison,
    true: Identities,
    found: Identities,
    pairs: Pairs,
    cell_of: np.ndarray,
    thresholds: np.ndarray,
    sums: Sums,
) -> None:
    """A match is noted at the highest threshold that it passes, and then counts for all below."""
    matches = np.zeros((len(pairs.true), len(thresholds)), np.int32)
    for cell in cell_of:
        if cell != UNMATCHED:
            iou = comparison.ious[cell]
            level = min(int(iou * (len(thresholds) + 1)), len(thresholds) - 1)  # a guess that is not too low
            while level >= 0 and iou < thresholds[level]:
                level -= 1
            if level >= 0:
                matches[pairs.of_cell[cell], level] += 1
                sums.hota_iou[level] += iou
    for level in range(len(thresholds) - 2, -1, -1):
        sums.hota_iou[level] += sums.hota_iou[level + 1]
    for pair in range(len(matches)):
        true_length = true.lengths[pairs.true[pair]]
        found_length = found.lengths[pairs.found[pair]]
        count = 0.0
        for level in range(len(thresholds) - 1, -1, -1):
            count += matches[pair, level]
            if not count:
                continue
            sums.hota_matches[level] += count
            sums.association[level] += count**2 / (true_length + found_length - count)
            sums.association_recall[level] += count**2 / true_length
            sums.association_precision[level] += count**2 / found_length


@leaf
def _sum_as_numpy(values: np.ndarray, lanes: np.ndarray, count: int) -> float:
    """Of the first `count`. In NumPy's order of additions, eight at a time, because the last bit can decide a tie."""
    whole = count // 8 * 8
    for lane in range(8):
        lanes[lane] = 0
    for index in range(whole):
        lanes[index & 7] += values[index]
    total = ((lanes[0] + lanes[1]) + (lanes[2] + lanes[3])) + ((lanes[4] + lanes[5]) + (lanes[6] + lanes[7]))
    for index in range(whole, count):
        total += values[index]
    return total


@kernel
def _row_sums(comparison: Comparison, column_sums: np.ndarray) -> np.ndarray:
    """NumPy sums a matrix's only column as it does a row, so that one is mended in `column_sums`."""
    row_sums = np.zeros(comparison.true_firsts[-1])
    line = np.zeros(max(len(row_sums), len(column_sums)))
    lanes = np.empty(8)
    for frame in range(frame_count(comparison)):
        true, found = rows_of(comparison, frame)
        for row in true:
            cells = cells_of(comparison, row)
            for cell in cells:
                row_sums[row] += comparison.ious[cell]
            if len(cells) > 2:  # two numbers have one sum in any order
                for column in range(len(found)):
                    line[column] = 0
                for cell in cells:
                    line[comparison.found_rows[cell] - found.start] = comparison.ious[cell]
                row_sums[row] = _sum_as_numpy(line, lanes, len(found))
        if len(found) == 1:
            for row in true:
                line[row - true.start] = row_sums[row]
            column_sums[found.start] = _sum_as_numpy(line, lanes, len(true))
    return row_sums


@kernel
def _soft_overlap(comparison: Comparison, pairs: Pairs) -> np.ndarray:
    """For each pair of tracks."""
    overlap = np.zeros(len(pairs.true))
    column_sums = np.zeros(comparison.found_firsts[-1])
    for cell in range(len(comparison.ious)):
        column_sums[comparison.found_rows[cell]] += comparison.ious[cell]
    row_sums = _row_sums(comparison, column_sums)
    for row in range(len(row_sums)):
        for cell in cells_of(comparison, row):
            total = column_sums[comparison.found_rows[cell]] + row_sums[row] - comparison.ious[cell]
            if total > EPSILON:
                overlap[pairs.of_cell[cell]] += comparison.ious[cell] / total
    return overlap
