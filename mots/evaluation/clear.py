"""CLEAR MOT (Bernardin and Stiefelhagen 2008); on masks, the MOTS measures (Voigtlaender et al. 2019)."""

from typing import NamedTuple

import numpy as np

from mots.evaluation.comparison import MATCH_IOU, Comparison, cells_of, frame_count, match_frame, rows_of
from mots.evaluation.tracks import Identities
from mots.jit import kernel, leaf
from mots.ops.assignment import UNMATCHED
from mots.ops.overlap import EPSILON

CONTINUITY_BONUS = 1000
WORTH_OF_A_MATCH = 1000.0
"""Added to each IoU, it makes an assignment take as many matches as it can, as py-motmetrics' does."""


class Matches(NamedTuple):
    """Each array has an entry for each true row."""

    cell: np.ndarray
    found_row: np.ndarray
    iou: np.ndarray
    is_switch: np.ndarray
    starts_run: np.ndarray


class _Memory(NamedTuple):
    """For each true track."""

    partner: np.ndarray
    matched_at: np.ndarray
    """The step of its last match."""
    is_missed: np.ndarray
    """Whether its last row had no match."""


@kernel
def clear_matches(comparison: Comparison, true: Identities, found: Identities, as_motmetrics: bool) -> Matches:
    """In TrackEval a pair is preferred if it matched in the frame before, and in py-motmetrics however long ago."""
    count = len(true.of_row)
    tracks = len(true.lengths)
    flags = np.zeros(count, np.bool_)
    matches = Matches(np.full(count, UNMATCHED), np.full(count, UNMATCHED), np.zeros(count), flags, flags.copy())
    memory = _Memory(np.full(tracks, UNMATCHED), np.full(tracks, -1), np.ones(tracks, np.bool_))
    gains = np.zeros(len(comparison.ious))
    taker = np.full(len(found.of_row), UNMATCHED)
    is_claimed = np.zeros(len(found.of_row), np.bool_)
    step = 0
    for frame in range(frame_count(comparison)):
        true_rows, found_rows = rows_of(comparison, frame)
        step += len(true_rows) > 0 and len(found_rows) > 0  # officially another frame does not interrupt a match
        for row in true_rows:
            target = true.of_row[row]
            for cell in cells_of(comparison, row):
                other = comparison.found_rows[cell]
                if comparison.ious[cell] < MATCH_IOU - EPSILON:
                    continue
                continues = memory.partner[target] == found.of_row[other]
                if as_motmetrics:
                    continues = continues and not is_claimed[other]
                    is_claimed[other] |= continues
                    gains[cell] = WORTH_OF_A_MATCH * (1 + CONTINUITY_BONUS * continues) + comparison.ious[cell]
                else:
                    continues = continues and memory.matched_at[target] == step - 1
                    gains[cell] = CONTINUITY_BONUS * continues + comparison.ious[cell]
        match_frame(comparison, frame, gains, matches.cell, taker)
        for row in true_rows:
            _note_row(comparison, true.of_row[row], found, matches, row, memory, step, as_motmetrics)
    return matches


@leaf
def _note_row(
    comparison: Comparison,
    target: int,
    found: Identities,
    matches: Matches,
    row: int,
    memory: _Memory,
    step: int,
    as_motmetrics: bool,
) -> None:
    cell = matches.cell[row]
    if cell != UNMATCHED:
        hypothesis = found.of_row[comparison.found_rows[cell]]
        matches.found_row[row] = comparison.found_rows[cell]
        matches.iou[row] = comparison.ious[cell]
        matches.is_switch[row] = memory.partner[target] != UNMATCHED and memory.partner[target] != hypothesis
        matches.starts_run[row] = memory.is_missed[target] if as_motmetrics else memory.matched_at[target] != step - 1
        memory.partner[target] = hypothesis
        memory.matched_at[target] = step
    memory.is_missed[target] = cell == UNMATCHED


def clear_sums(matches: Matches, true: Identities, as_motmetrics: bool) -> dict[str, float]:
    tracked = np.bincount(true.of_row, matches.found_row != UNMATCHED, len(true.lengths))
    shares = tracked / true.lengths
    mostly = np.count_nonzero(shares >= 0.8 if as_motmetrics else shares > 0.8)
    at_least_partly = np.count_nonzero(shares >= 0.2)
    return {
        "TP": tracked.sum(),
        "iou": matches.iou.sum(),
        "IDSW": np.count_nonzero(matches.is_switch),
        "Frag": np.count_nonzero(matches.starts_run) - np.count_nonzero(tracked),
        "MT": mostly,
        "PT": at_least_partly - mostly,
        "ML": len(tracked) - at_least_partly,
    }
