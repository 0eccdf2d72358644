"""The measures on whole tracks: IDF1 (Ristani et al. 2016) and SAIDF (Feng et al., SAMOT)."""

import numpy as np

from mots.evaluation.comparison import MATCH_IOU, Comparison
from mots.evaluation.tracks import Identities, Pairs, rows_of_track
from mots.jit import kernel
from mots.ops.assignment import UNMATCHED, assign

LARGEST_MATRIX = 4_000_000  # `assign` solves tracks that contest each other as a dense matrix, which may hold them all


def identity_sums(
    comparison: Comparison, true: Identities, found: Identities, pairs: Pairs, cell_of: np.ndarray
) -> dict[str, float]:
    """`cell_of` is CLEAR's one-to-one match of each true row, which SAIDF counts."""
    overlapping = np.bincount(pairs.of_cell, comparison.ious >= MATCH_IOU, len(pairs.true)).astype(float)
    recall, precision = _said_sums(true, found, pairs, cell_of)
    most = _most_overlapping(pairs, overlapping, len(true.lengths), len(found.lengths))
    return {"IDTP": most, "said_recall": recall, "said_precision": precision}


def _most_overlapping(pairs: Pairs, overlapping: np.ndarray, true_count: int, found_count: int) -> float:
    """The largest sum over a one-to-one assignment of tracks."""
    if true_count * found_count <= LARGEST_MATRIX:
        partner = assign(pairs.true, pairs.found, overlapping, true_count, found_count)
    else:
        partner = _assign_sparsely(pairs, overlapping, true_count, found_count)
    return float(overlapping[partner[pairs.true] == pairs.found].sum())


def _assign_sparsely(pairs: Pairs, gains: np.ndarray, true_count: int, found_count: int) -> np.ndarray:
    """SciPy matches every row, so each gets a column of its own to stay alone in. It takes no gain of zero."""
    from scipy.sparse import csr_array  # slow to import
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    is_useful = gains > 0
    everyone = np.arange(true_count)
    rows = np.concatenate([pairs.true[is_useful], everyone]).astype(np.int32)
    columns = np.concatenate([pairs.found[is_useful], found_count + everyone]).astype(np.int32)
    weights = np.concatenate([gains[is_useful], np.zeros(true_count)]) + 1
    graph = csr_array((weights, (rows, columns)), shape=(true_count, found_count + true_count))
    return min_weight_full_bipartite_matching(graph, maximize=True)[1]


@kernel
def _said_sums(true: Identities, found: Identities, pairs: Pairs, cell_of: np.ndarray) -> tuple[float, float]:
    matched = np.zeros(len(pairs.true))
    for cell in cell_of:
        if cell != UNMATCHED:
            matched[pairs.of_cell[cell]] += 1
    true_squares = np.zeros(len(true.lengths))
    found_squares = np.zeros(len(found.lengths))
    for pair in range(len(matched)):
        if matched[pair]:
            ours = pairs.true[pair]
            theirs = pairs.found[pair]
            if true.lengths[ours] <= found.lengths[theirs]:
                together = _frames_together(true, ours, found, theirs)
            else:
                together = _frames_together(found, theirs, true, ours)
            square = (matched[pair] / (true.lengths[ours] + found.lengths[theirs] - together)) ** 2
            true_squares[ours] += square
            found_squares[theirs] += square
    return _weighted_roots(true_squares, true.lengths), _weighted_roots(found_squares, found.lengths)


@kernel
def _weighted_roots(squares: np.ndarray, weights: np.ndarray) -> float:
    total = 0.0
    for track in range(len(squares)):
        total += weights[track] * np.sqrt(squares[track])
    return total


@kernel
def _frames_together(short: Identities, short_track: int, long: Identities, long_track: int) -> int:
    short_rows = rows_of_track(short, short_track)
    long_rows = rows_of_track(long, long_track)
    place = 0
    stop = len(long_rows)
    while place < stop:  # halving finds where the short track begins
        middle = (place + stop) // 2
        if long.frames[long_rows[middle]] < short.frames[short_rows[0]]:
            place = middle + 1
        else:
            stop = middle
    together = 0
    for row in short_rows:
        while place < len(long_rows) and long.frames[long_rows[place]] < short.frames[row]:
            place += 1
        together += place < len(long_rows) and long.frames[long_rows[place]] == short.frames[row]
    return together
