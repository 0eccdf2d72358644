"""The measures on whole tracks: IDF1 (Ristani et al. 2016) and SAIDF (Feng et al., SAMOT)."""

from typing import NamedTuple

import numpy as np

from mots.evaluation.comparison import MATCH_IOU, Comparison, rows_of
from mots.jit import leaf
from mots.ops.assignment import UNMATCHED, match


class Identities(NamedTuple):
    of_row: np.ndarray
    """Ids, renumbered from 0."""
    lengths: np.ndarray

    @classmethod
    def from_ids(cls, ids: np.ndarray) -> "Identities":
        if not len(ids):
            return cls(np.zeros(0, np.int64), np.zeros(0, np.int64))
        offsets = ids - ids.min()
        if offsets.max() < 10 * len(ids) + 1000:  # counting beats sorting
            counts = np.bincount(offsets)
            return cls(np.cumsum(counts > 0)[offsets] - 1, counts[counts > 0])
        return cls(*np.unique(ids, return_inverse=True, return_counts=True)[1:])

    def lifetimes(self, frames: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each track's first and last frame, from the frame of each row."""
        firsts = np.full(len(self.lengths), np.iinfo(np.int64).max)
        lasts = np.zeros(len(self.lengths), np.int64)
        np.minimum.at(firsts, self.of_row, frames)
        np.maximum.at(lasts, self.of_row, frames)
        return firsts, lasts


def identity_sums(
    comparison: Comparison, true: Identities, found: Identities, found_row: np.ndarray
) -> dict[str, float]:
    """`found_row` is CLEAR's one-to-one match of each true row, which SAIDF counts."""
    if not comparison.cells.any():
        return {"IDTP": 0, "said_recall": 0.0, "said_precision": 0.0}
    overlapping = np.zeros((len(true.lengths), len(found.lengths)))
    together = np.zeros_like(overlapping)
    matched = np.zeros_like(overlapping)
    _count_frames(comparison, true.of_row, found.of_row, overlapping, together)
    rows = np.flatnonzero(found_row != UNMATCHED)
    np.add.at(matched, (true.of_row[rows], found.of_row[found_row[rows]]), 1)
    squares = (matched / (true.lengths[:, None] + found.lengths - together)) ** 2
    return {
        "IDTP": overlapping[match(overlapping)].sum(),
        "said_recall": true.lengths @ np.sqrt(squares.sum(axis=1)),
        "said_precision": found.lengths @ np.sqrt(squares.sum(axis=0)),
    }


@leaf
def _count_frames(
    comparison: Comparison, true_ids: np.ndarray, found_ids: np.ndarray, overlapping: np.ndarray, together: np.ndarray
) -> None:
    cell = 0
    for frame in range(len(comparison.cell_firsts) - 1):
        true, found = rows_of(comparison, frame)
        for i in true:
            for j in found:
                together[true_ids[i], found_ids[j]] += 1
                if comparison.cells[cell] >= MATCH_IOU:
                    overlapping[true_ids[i], found_ids[j]] += 1
                cell += 1
