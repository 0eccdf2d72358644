"""Handovers: an id that passes from an object that has gone to a newcomer. CLEAR counts no switch for that."""

import numpy as np

from mots.evaluation.identities import Identities
from mots.ops.assignment import UNMATCHED

HOLD_SECONDS = 0.3


def handover_rows(
    true: Identities, found: Identities, true_frames: np.ndarray, found_row: np.ndarray, fps: float
) -> np.ndarray:
    """For each handover, the true row on which the id takes the newcomer. `found_row` is each true row's match."""
    matched = np.flatnonzero(found_row != UNMATCHED)
    holders = found.of_row[found_row[matched]]
    by_holder = np.argsort(holders, kind="stable")
    rows = matched[by_holder]
    holders = holders[by_holder]
    objects = true.of_row[rows]

    starts = np.flatnonzero((np.diff(holders, prepend=-1) != 0) | (np.diff(objects, prepend=-1) != 0))
    lengths = np.diff(starts, append=len(rows))
    holds = starts[lengths / fps >= HOLD_SECONDS]
    earlier = holds[:-1]
    later = holds[1:]

    first_frames, last_frames = true.lifetimes(true_frames)
    is_newcomer = first_frames[objects[later]] > last_frames[objects[earlier]]
    return rows[later[is_newcomer & (holders[earlier] == holders[later])]]
