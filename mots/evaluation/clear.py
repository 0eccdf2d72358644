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
    """Each array has an entry for each true row."""

    found_row: np.ndarray
    iou: np.ndarray
    is_switch: np.ndarray
    starts_run: np.ndarray


@kernel
def clear_matches(comparison: Comparison, true_ids: np.ndarray, found_ids: np.ndarray, true_count: int) -> Matches:
    count = len(true_ids)
    matches = Matches(np.full(count, UNMATCHED), np.zeros(count), np.zeros(count, np.bool_), np.zeros(count, np.bool_))
    partner = np.full(true_count, UNMATCHED)
    matched_at = np.full(true_count, -1)
    step = 0
    for frame in range(len(comparison.cell_firsts) - 1):
        true, found = rows_of(comparison, frame)
        if len(true) == 0 or len(found) == 0:  # officially such a frame does not interrupt a match
            continue
        step += 1
        ious = matrix_of(comparison, frame)
        gains = np.zeros(ious.shape)
        for row in range(len(true)):
            for column in range(len(found)):
                if ious[row, column] >= MATCH_IOU - EPSILON:
                    target = true_ids[true.start + row]
                    continues = matched_at[target] == step - 1 and partner[target] == found_ids[found.start + column]
                    gains[row, column] = CONTINUITY_BONUS * continues + ious[row, column]
        for row, column in enumerate(best_pairs(gains)):
            if column != UNMATCHED:
                true_row = true.start + row
                target = true_ids[true_row]
                hypothesis = found_ids[found.start + column]
                matches.found_row[true_row] = found.start + column
                matches.iou[true_row] = ious[row, column]
                matches.is_switch[true_row] = partner[target] != UNMATCHED and partner[target] != hypothesis
                matches.starts_run[true_row] = matched_at[target] != step - 1
                partner[target] = hypothesis
                matched_at[target] = step
    return matches


def clear_sums(matches: Matches, true: Identities) -> dict[str, float]:
    tracked = np.bincount(true.of_row, matches.found_row != UNMATCHED, len(true.lengths))
    shares = tracked / true.lengths
    mostly = np.count_nonzero(shares > 0.8)
    at_least_partly = np.count_nonzero(shares >= 0.2)
    return {
        "TP": tracked.sum(),
        "iou": matches.iou.sum(),
        "IDSW": matches.is_switch.sum(),
        "Frag": matches.starts_run.sum() - np.count_nonzero(tracked),
        "MT": mostly,
        "PT": at_least_partly - mostly,
        "ML": len(tracked) - at_least_partly,
    }
