"""Relinks a table of tracks."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mots.revisers.relink.chains import Chains
from mots.revisers.relink.evidence import Evidence, gather_evidence
from mots.revisers.relink.limit import Limits, limited
from mots.revisers.relink.mending import mended
from mots.revisers.relink.networks import Networks
from mots.revisers.relink.pieces import NONE
from mots.revisers.relink.views import Views
from mots.structures import TrackTable


class Relinked(NamedTuple):
    ids: np.ndarray
    """Each row's, or NONE if it goes."""
    is_unplaced: np.ndarray
    """For each row, whether it goes for lack of room. The others that go were filled in along a link that is gone."""
    evidence: Evidence
    """Of the pieces that stay, under their new ids."""
    events: Counter[str]


def relink(
    table: TrackTable,
    moments: np.ndarray,
    views: Views | None,
    networks: Networks,
    threshold: float = 0.5,
    limits: Limits | None = None,
) -> Relinked:
    """Without views, only `limits` change anything. If anything changes, the ids are counted anew from 1."""
    evidence, piece_of_row = gather_evidence(table, moments, views)
    del views  # an hour's are large
    old = Chains.from_ids(evidence.pieces["id"])
    chains = mended(evidence, old, networks, threshold) if evidence.usual.has_looks else old
    tracks = limited(evidence, chains, networks, limits) if limits else chains.head
    if (tracks == old.head).all() and not limits:
        return Relinked(table.ids, np.zeros(len(table), bool), evidence, Counter())

    is_placed = tracks != NONE
    new = Chains.from_ids(np.where(is_placed, tracks, -1 - np.arange(len(tracks))))
    pieces = evidence.pieces.copy()
    pieces["id"] = NONE
    pieces["id"][is_placed] = np.unique(tracks[is_placed], return_inverse=True)[1] + 1
    is_unplaced = np.append(~is_placed, bool(limits))[piece_of_row]
    goes = piece_of_row == NONE
    goes |= (table.frames > moments["index"][pieces["last"]][piece_of_row]) & (new.after != old.after)[piece_of_row]
    goes |= (table.frames < moments["index"][pieces["first"]][piece_of_row]) & (new.before != old.before)[piece_of_row]
    is_changed = is_placed & (new.after != old.after)
    events = Counter(
        {
            "links cut by relinking": int((is_changed & (old.after != NONE)).sum()),
            "links made by relinking": int((is_changed & (new.after != NONE)).sum()),
            "rows without room among the objects": int(is_unplaced.sum()),
        }
    )
    ids = np.where(goes, NONE, pieces["id"][piece_of_row])
    return Relinked(ids, is_unplaced, replace(evidence, pieces=pieces)[is_placed], +events)
