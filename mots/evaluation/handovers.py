"""Handovers: an id that passes from an object that has gone to a newcomer. CLEAR counts no switch for that."""

import numpy as np

from mots.evaluation.tracks import Identities, rows_of_track
from mots.jit import kernel
from mots.ops.assignment import UNMATCHED

HOLD_SECONDS = 0.3


@kernel
def handover_rows(true: Identities, found: Identities, found_row: np.ndarray, fps: float) -> np.ndarray:
    """For each handover, the true row by which the id has held the newcomer. `found_row` is each true row's match."""
    handovers = np.empty(len(found_row), np.int64)
    count = 0
    visited = np.full(len(found.lengths), UNMATCHED)
    visit_length = np.zeros(len(found.lengths), np.int64)
    held = np.full(len(found.lengths), UNMATCHED)
    for row in range(len(found_row)):
        if found_row[row] == UNMATCHED:
            continue
        id_ = found.of_row[found_row[row]]
        target = true.of_row[row]
        visit_length[id_] = visit_length[id_] + 1 if visited[id_] == target else 1
        visited[id_] = target
        if held[id_] != target and visit_length[id_] / fps >= HOLD_SECONDS:
            handovers[count] = row
            count += held[id_] != UNMATCHED and _comes_after(true, target, held[id_])
            held[id_] = target
    return handovers[:count]


@kernel
def _comes_after(true: Identities, later: int, earlier: int) -> bool:
    return true.frames[rows_of_track(true, later)[0]] > true.frames[rows_of_track(true, earlier)[-1]]
