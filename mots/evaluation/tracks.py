"""The tracks of each side, and the pairs of a true and a found track that ever overlap."""

from typing import NamedTuple

import numpy as np

from mots.evaluation.comparison import Comparison, cells_of
from mots.jit import kernel
from mots.ops.assignment import UNMATCHED
from mots.ops.overlap import group_by


class Identities(NamedTuple):
    of_row: np.ndarray
    """Ids, renumbered from 0."""
    lengths: np.ndarray
    rows: np.ndarray
    """Track by track, and each in the order of its frames."""
    firsts: np.ndarray
    """Where each track begins in `rows`."""
    frames: np.ndarray
    """Of each row."""


class Pairs(NamedTuple):
    of_cell: np.ndarray
    true: np.ndarray
    found: np.ndarray


def identities(ids: np.ndarray, frames: np.ndarray) -> Identities:
    if len(ids) and int(ids.max()) - int(ids.min()) >= 10 * len(ids) + 100_000:  # else counting beats sorting
        ids = np.unique(ids, return_inverse=True)[1]
    return _identities(ids.astype(np.int64, copy=False), frames.astype(np.int64, copy=False))


@kernel
def _identities(ids: np.ndarray, frames: np.ndarray) -> Identities:
    lowest = ids[0] if len(ids) else 0
    highest = lowest
    for id_ in ids:
        lowest = min(lowest, id_)
        highest = max(highest, id_)
    numbers = np.zeros(highest - lowest + 2, np.int64)
    for id_ in ids:
        numbers[id_ - lowest + 1] = 1
    for place in range(1, len(numbers)):
        numbers[place] += numbers[place - 1]
    of_row = np.empty(len(ids), np.int64)
    lengths = np.zeros(numbers[-1], np.int64)
    for row in range(len(ids)):
        of_row[row] = numbers[ids[row] - lowest]
        lengths[of_row[row]] += 1
    rows, firsts = group_by(of_row, len(lengths))
    return Identities(of_row, lengths, rows, firsts, frames)


@kernel
def rows_of_track(tracks: Identities, track: int) -> np.ndarray:
    return tracks.rows[tracks.firsts[track] : tracks.firsts[track + 1]]


@kernel
def overlapping_pairs(comparison: Comparison, true: Identities, found: Identities) -> Pairs:
    """In the order of their true tracks."""
    cells = len(comparison.ious)
    pairs = Pairs(np.empty(cells, np.int64), np.empty(cells, np.int64), np.empty(cells, np.int64))
    latest_pair = np.full(len(found.lengths), UNMATCHED)
    count = 0
    for track in range(len(true.lengths)):
        first_pair = count
        for row in rows_of_track(true, track):
            for cell in cells_of(comparison, row):
                other = found.of_row[comparison.found_rows[cell]]
                if latest_pair[other] < first_pair:
                    latest_pair[other] = count
                    pairs.true[count] = track
                    pairs.found[count] = other
                    count += 1
                pairs.of_cell[cell] = latest_pair[other]
    return Pairs(pairs.of_cell, pairs.true[:count].copy(), pairs.found[:count].copy())
