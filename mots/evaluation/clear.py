"""CLEAR MOT (Bernardin and Stiefelhagen 2008); on masks, the MOTS measures (Voigtlaender et al. 2019)."""

from typing import NamedTuple

import numpy as np

from mots.evaluation.comparison import MATCH_IOU, Comparison, best_pairs, matrix_of, rows_of
from mots.evaluation.identities import Identities
from mots.jit import kernel
from mots.ops.assignment import UNMATCHED
from mots.ops.overlap import EPSILON

CONTINUITY_BONUS = 1000


class Matches(NamedTuple):
    """For each true row."""

    found_row: np.ndarray
    iou: np.ndarray
    is_switch: np.ndarray
    starts_run: np.ndarray


@kernel
def clear_matches(comparison: Comparison, true_ids: np.ndarray, found_ids: np.ndarray, true_count: int) -> Matches:
    count = len(true_ids)
    matches = Matches(np.full(count, UNMATCHED), np.zeros(count), np.zeros(count, np.bool_), np.zeros(count, np.bool_))
    partner, matched_at, step = np.full(true_count, UNMATCHED), np.full(true_count, -1), 0
    for frame in range(len(comparison.cell_firsts) - 1):
        (true, found), ious = rows_of(comparison, frame), matrix_of(comparison, frame)
        if ious.size == 0:  # officially such a frame does not interrupt a match
            continue
        step, gains = step + 1, np.zeros(ious.shape)
        for row in range(len(true)):
            for column in range(len(found)):
                if ious[row, column] >= MATCH_IOU - EPSILON:
                    target = true_ids[true.start + row]
                    continues = matched_at[target] == step - 1 and partner[target] == found_ids[found.start + column]
                    gains[row, column] = CONTINUITY_BONUS * continues + ious[row, column]
        for row, column in enumerate(best_pairs(gains)):
            if column != UNMATCHED:
                at, target, hypothesis = true.start + row, true_ids[true.start + row], found_ids[found.start + column]
                matches.found_row[at], matches.iou[at] = found.start + column, ious[row, column]
                matches.is_switch[at] = partner[target] != UNMATCHED and partner[target] != hypothesis
                matches.starts_run[at] = matched_at[target] != step - 1
                partner[target], matched_at[target] = hypothesis, step
    return matches


def clear_sums(matches: Matches, true: Identities) -> dict[str, float]:
    tracked = np.bincount(true.of_row, matches.found_row != UNMATCHED, len(true.lengths))
    mostly, at_least_partly = (tracked / true.lengths > 0.8).sum(), (tracked / true.lengths >= 0.2).sum()
    return {
        "TP": tracked.sum(),
        "iou": matches.iou.sum(),
        "IDSW": matches.is_switch.sum(),
        "Frag": matches.starts_run.sum() - np.count_nonzero(tracked),
        "MT": mostly,
        "PT": at_least_partly - mostly,
        "ML": len(tracked) - at_least_partly,
    }
