"""`objects=N`: makes the likeliest joins until N tracks are left, and finds room in those for the rest."""

from collections.abc import Mapping

import numpy as np

from mots.revisers.relink.chains import Chains
from mots.revisers.relink.cues import fits_in, track_cues
from mots.revisers.relink.evidence import Evidence
from mots.revisers.relink.mending import chances, with_best
from mots.revisers.relink.networks import Networks
from mots.revisers.relink.pieces import NONE
from mots.revisers.relink.proposals import is_cut, probability, propose
from mots.revisers.relink.views import sums_by, unit

FLOORS = (0.3, 0.2, 0.1, 0.05, 0.02, 0.01, 0.003, 0.001)  # of a join's chance, round by round
SHORTEST_STAY = 1.0  # seconds; a part of a track is not moved to another for less
Limits = Mapping[int | None, int]
"""The most objects by class, or under None of all classes together."""


def limited(evidence: Evidence, chains: Chains, networks: Networks, limits: Limits) -> np.ndarray:
    """Each piece's track, or NONE where there is no room for it."""
    tracks = chains.head.copy()
    for class_, most in limits.items():
        members = np.flatnonzero(np.ones(len(tracks), bool) if class_ is None else evidence.pieces["class_"] == class_)
        if len(np.unique(tracks[members])) > most:
            part = evidence[members]
            kept = _placed(part, _joined(part, Chains.from_ids(tracks[members]), networks, most), networks, most)
            tracks[members] = np.where(kept == NONE, NONE, members[kept])
    return tracks


def _joined(evidence: Evidence, chains: Chains, networks: Networks, most: int) -> Chains:
    proposals = None
    for floor in FLOORS:
        if len(chains.heads) <= most:
            break
        proposals = propose(evidence, chains, networks) if proposals is None else proposals
        is_join = ~is_cut(proposals) & fits_in(evidence.pieces, chains, proposals["earlier"], proposals["later"])
        joins = proposals[is_join & (chances(proposals) > floor)]
        if len(joins):
            chains = with_best(joins, evidence.pieces, chains, len(chains.heads) - most)
            proposals = None
    return chains


def _placed(evidence: Evidence, chains: Chains, networks: Networks, most: int) -> np.ndarray:
    """The longest tracks stay. Each other goes, whole or in stretches, to those that are not seen at that time."""
    pieces = evidence.pieces
    heads = chains.heads
    is_real = 1 - probability(networks.false(track_cues(evidence, chains))[:, 0])
    ranking = np.argsort(-chains.totals(pieces["seconds"])[heads] * is_real, kind="stable")
    members = np.split(chains.order, np.flatnonzero(chains.before[chains.order] == NONE)[1:])
    looks = unit(sums_by(chains.head, evidence.looks, pieces["clear_seconds"], len(pieces))[heads])
    hosts = ranking[:most]
    stays = [members[host] for host in hosts]
    for guest in ranking[most:]:
        waiting = members[guest] if is_real[guest] > 0.5 else members[guest][:0]
        is_akin = pieces["class_"][heads[hosts]] == pieces["class_"][heads[guest]]
        likenesses = looks[hosts] @ looks[guest]
        while len(waiting) and is_akin.any():
            counts = np.array([_room_for(pieces, waiting, stay) for stay in stays]) * is_akin
            host = np.lexsort((likenesses, counts))[-1]
            moved = waiting[: counts[host]]
            if len(moved) == len(members[guest]) or pieces["seconds"][moved].sum() >= SHORTEST_STAY:
                stays[host] = np.sort(np.concatenate([stays[host], moved]))
            waiting = waiting[max(len(moved), 1) :]
    tracks = np.full(len(pieces), NONE)
    for stay in stays:
        tracks[stay] = stay[0]
    return tracks


def _room_for(pieces: np.ndarray, guests: np.ndarray, residents: np.ndarray) -> int:
    """How many of the first `guests` fit in one gap between the `residents`, or before or after them."""
    following = np.searchsorted(residents, guests[0])
    if following and pieces["last"][residents[following - 1]] >= pieces["first"][guests[0]]:
        return 0
    if following == len(residents):
        return len(guests)
    return int(np.searchsorted(pieces["last"][guests], pieces["first"][residents[following]]))
