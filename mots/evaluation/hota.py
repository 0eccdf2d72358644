"""HOTA (Luiten et al. 2021)."""

import numpy as np

from mots.evaluation.comparison import Comparison, best_pairs, matrix_of, rows_of
from mots.evaluation.identities import Identities
from mots.jit import kernel, leaf
from mots.ops.assignment import UNMATCHED
from mots.ops.overlap import EPSILON

THRESHOLDS = np.arange(0.05, 0.99, 0.05)
SUMS = ("hota_matches", "hota_iou", "association", "association_recall", "association_precision")


def hota_sums(comparison: Comparison, true: Identities, found: Identities) -> dict[str, np.ndarray]:
    """Per threshold. Sums over true positives, so that sequences add up."""
    if not comparison.cells.any():  # usual for rare classes
        return {name: np.zeros(len(THRESHOLDS)) for name in SUMS}
    overlap = _soft_overlap(comparison, true.of_row, found.of_row, len(true.lengths), len(found.lengths))
    alignment = overlap / (true.lengths[:, None] + found.lengths - overlap)
    found_row, ious = _match(comparison, true.of_row, found.of_row, alignment)
    rows = np.flatnonzero(found_row != UNMATCHED)
    pair_codes = true.of_row[rows] * len(found.lengths) + found.of_row[found_row[rows]]
    pairs, pair_of = np.unique(pair_codes, return_inverse=True)
    passed = np.searchsorted(THRESHOLDS - EPSILON, ious[rows], "right")
    levels = len(THRESHOLDS) + 1
    matches = _at_or_above(np.bincount(pair_of * levels + passed, minlength=len(pairs) * levels).reshape(-1, levels))
    true_of, found_of = np.divmod(pairs, max(len(found.lengths), 1))
    true_lengths = true.lengths[true_of, None]
    found_lengths = found.lengths[found_of, None]
    return {
        "hota_matches": matches.sum(axis=0),
        "hota_iou": _at_or_above(np.bincount(passed, ious[rows], levels)),
        "association": (matches**2 / (true_lengths + found_lengths - matches)).sum(axis=0),
        "association_recall": (matches**2 / true_lengths).sum(axis=0),
        "association_precision": (matches**2 / found_lengths).sum(axis=0),
    }


def _at_or_above(by_thresholds_passed: np.ndarray) -> np.ndarray:
    return np.cumsum(by_thresholds_passed[..., :0:-1], axis=-1)[..., ::-1]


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
def _soft_overlap(
    comparison: Comparison, true_ids: np.ndarray, found_ids: np.ndarray, true_count: int, found_count: int
) -> np.ndarray:
    overlap = np.zeros((true_count, found_count))
    lanes = np.empty(8)
    for frame in range(len(comparison.cell_firsts) - 1):
        true, found = rows_of(comparison, frame)
        if len(true) == 0 or len(found) == 0:
            continue
        ious = matrix_of(comparison, frame)
        column_sums = np.zeros(len(found))
        for row in range(len(true)):
            for column in range(len(found)):
                column_sums[column] += ious[row, column]
        if len(found) == 1:
            column_sums[0] = _sum_as_numpy(ious.ravel(), lanes)
        for row in range(len(true)):
            row_sum = _sum_as_numpy(ious[row], lanes)
            for column in range(len(found)):
                total = column_sums[column] + row_sum - ious[row, column]
                if ious[row, column] > 0 and total > EPSILON:
                    overlap[true_ids[true.start + row], found_ids[found.start + column]] += ious[row, column] / total
    return overlap


@kernel
def _match(
    comparison: Comparison, true_ids: np.ndarray, found_ids: np.ndarray, alignment: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    found_row = np.full(len(true_ids), UNMATCHED)
    matched_iou = np.zeros(len(true_ids))
    for frame in range(len(comparison.cell_firsts) - 1):
        true, found = rows_of(comparison, frame)
        if len(true) == 0 or len(found) == 0:
            continue
        ious = matrix_of(comparison, frame)
        gains = ious.copy()
        for row in range(len(true)):
            for column in range(len(found)):
                if gains[row, column] > 0:
                    gains[row, column] *= alignment[true_ids[true.start + row], found_ids[found.start + column]]
        for row, column in enumerate(best_pairs(gains)):
            if column != UNMATCHED:
                found_row[true.start + row] = found.start + column
                matched_iou[true.start + row] = ious[row, column]
    return found_row, matched_iou
