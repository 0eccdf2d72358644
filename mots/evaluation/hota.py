"""HOTA (Luiten et al. 2021)."""

from typing import NamedTuple

import numpy as np

from mots.evaluation.comparison import Comparison, best_cells, cells_of, frame_count, matrix_of, rows_of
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
    matches = np.zeros((len(pairs.true), len(thresholds)), np.int32)
    for cell in cell_of:
        if cell != UNMATCHED:
            for level in range(len(thresholds)):
                passes = comparison.ious[cell] >= thresholds[level]
                matches[pairs.of_cell[cell], level] += passes
                sums.hota_iou[level] += comparison.ious[cell] * passes
    for pair in range(len(matches)):
        true_length = true.lengths[pairs.true[pair]]
        found_length = found.lengths[pairs.found[pair]]
        for level in range(len(thresholds) if matches[pair, 0] else 0):
            count = float(matches[pair, level])
            sums.hota_matches[level] += count
            sums.association[level] += count**2 / (true_length + found_length - count)
            sums.association_recall[level] += count**2 / true_length
            sums.association_precision[level] += count**2 / found_length


@leaf
def _sum_as_numpy(values: np.ndarray, lanes: np.ndarray) -> float:
    """In NumPy's order of additions, eight at a time, because the last bit can decide a tie."""
    whole = len(values) // 8 * 8
    lanes[:] = 0
    for index in range(whole):
        lanes[index & 7] += values[index]
    total = ((lanes[0] + lanes[1]) + (lanes[2] + lanes[3])) + ((lanes[4] + lanes[5]) + (lanes[6] + lanes[7]))
    for index in range(whole, len(values)):
        total += values[index]
    return total


@kernel
def _soft_overlap(comparison: Comparison, pairs: Pairs) -> np.ndarray:
    """For each pair of tracks."""
    overlap = np.zeros(len(pairs.true))
    column_sums = np.zeros(comparison.found_firsts[-1])
    for cell in range(len(comparison.ious)):
        column_sums[comparison.found_rows[cell]] += comparison.ious[cell]
    lanes = np.empty(8)
    for frame in range(frame_count(comparison)):
        true, found = rows_of(comparison, frame)
        if comparison.cell_firsts[true.start] == comparison.cell_firsts[true.stop]:
            continue
        ious = matrix_of(comparison, frame, comparison.ious)
        if len(found) == 1:
            column_sums[found.start] = _sum_as_numpy(ious.ravel(), lanes)
        for row in true:
            row_sum = _sum_as_numpy(ious[row - true.start], lanes)
            for cell in cells_of(comparison, row):
                total = column_sums[comparison.found_rows[cell]] + row_sum - comparison.ious[cell]
                if total > EPSILON:
                    overlap[pairs.of_cell[cell]] += comparison.ious[cell] / total
    return overlap
