"""Carries out the mends that are more likely right than wrong, and judges the tracks again, until none is left."""

import numpy as np

from mots.revisers.relink.chains import Chains
from mots.revisers.relink.evidence import Evidence
from mots.revisers.relink.networks import Networks
from mots.revisers.relink.pieces import NONE
from mots.revisers.relink.proposals import carried_out, compatible, propose

ROUNDS = 12
SOONER = 0.02  # of two likely returns, the sooner goes first


def mended(evidence: Evidence, chains: Chains, networks: Networks, threshold: float, rounds: int = ROUNDS) -> Chains:
    count = len(evidence.pieces)
    undone = np.zeros(0, np.int64)  # a link is cut at most once, so no mend goes back and forth
    for _ in range(rounds):
        proposals = propose(evidence, chains, networks)
        proposals = proposals[chances(proposals) > threshold]
        is_restored = np.append(np.isin(np.arange(count) * (count + 1) + chains.after, undone), False)
        proposals = proposals[~is_restored[proposals["earlier"]] & ~is_restored[proposals["paused"]]]
        if not len(proposals):
            break
        revised = with_best(proposals, evidence.pieces, chains)
        changed = np.flatnonzero((revised.after != chains.after) & (chains.after != NONE))
        undone = np.append(undone, changed * (count + 1) + chains.after[changed])
        chains = revised
    return chains


def chances(proposals: np.ndarray) -> np.ndarray:
    """A mend must be right for the long run. One that cuts a link must also be right here, and not somewhere near."""
    cuts_nothing = (proposals["resumes"] == NONE) & (proposals["paused"] == NONE)
    return np.where(cuts_nothing, proposals["lasting"], np.minimum(proposals["doubt"], proposals["lasting"]))


def with_best(proposals: np.ndarray, pieces: np.ndarray, chains: Chains, most: int | None = None) -> Chains:
    gaps = pieces["start"][proposals["later"]] - pieces["end"][proposals["earlier"]]
    merits = chances(proposals) / (1 + gaps.clip(0)) ** SOONER
    return carried_out(proposals[compatible(proposals, merits, pieces, chains)[:most]], pieces, chains)
