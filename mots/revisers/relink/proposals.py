"""Judges links, and proposes mends: to cut a link that a track has, or to make one that it lacks."""

from collections.abc import Callable, Iterator

import numpy as np

from mots.jit import inner, kernel
from mots.revisers.relink.candidates import candidate_links
from mots.revisers.relink.chains import Chains
from mots.revisers.relink.cues import Side, fits_in, link_cues, rival_cues
from mots.revisers.relink.evidence import Evidence
from mots.revisers.relink.networks import Networks
from mots.revisers.relink.pieces import NONE

PROPOSAL = np.dtype(
    [
        ("earlier", np.int64),
        ("later", np.int64),
        ("resumes", np.int64),  # the piece after the earlier one when this was judged; the later one, if it is a cut
        ("paused", np.int64),  # the piece before the later one
        ("doubt", float),  # the probability that the mend is right for the next seconds
        ("lasting", float),  # and for the long run
    ],
    align=True,
)
CHUNK = 40_000
NEIGHBOURS = 2  # links on each side of a mend, which are most likely in doubt for the same reason
CUT_DISCOUNT = 0.5  # a new link that is half as likely as the cut which it implies says more, and goes first
LinkFilter = Callable[[np.ndarray, np.ndarray], np.ndarray]


class Links:
    """The candidates in a state of the tracks, and their cues."""

    def __init__(self, evidence: Evidence, chains: Chains, is_allowed: LinkFilter | None = None) -> None:
        self.evidence = evidence
        self.chains = chains
        self._sides = Side(evidence, chains, is_ahead=False), Side(evidence, chains, is_ahead=True)
        self.earlier, self.later = candidate_links(evidence, chains, *(side.looks[-1] for side in self._sides))
        if is_allowed is not None:
            kept = is_allowed(self.earlier, self.later) | (chains.after[self.earlier] == self.later)
            self.earlier = self.earlier[kept]
            self.later = self.later[kept]

    def cues(self) -> Iterator[np.ndarray]:
        for first in range(0, len(self.earlier), CHUNK):
            chunk = slice(first, first + CHUNK)
            yield link_cues(self.evidence, self.chains, *self._sides, self.earlier[chunk], self.later[chunk])


def propose(evidence: Evidence, chains: Chains, networks: Networks, is_allowed: LinkFilter | None = None) -> np.ndarray:
    """A proposal for every candidate, however unlikely."""
    links = Links(evidence, chains, is_allowed)
    proposals = np.zeros(len(links.earlier), PROPOSAL)
    if not len(proposals):
        return proposals
    cues = [chunk.astype(np.float16) for chunk in links.cues()] if len(proposals) > CHUNK else list(links.cues())
    odds = np.concatenate([networks.alone(chunk.astype(np.float32, copy=False))[:, 0] for chunk in cues])
    rivals = np.split(rival_cues(chains, links.earlier, links.later, odds), range(CHUNK, len(odds), CHUNK))
    odds = np.concatenate([networks.among_rivals(np.hstack(both)) for both in zip(cues, rivals)])
    proposals["earlier"] = links.earlier
    proposals["later"] = links.later
    proposals["resumes"] = chains.after[links.earlier]
    proposals["paused"] = chains.before[links.later]
    proposals["doubt"], proposals["lasting"] = probability(np.where(is_cut(proposals)[:, None], -odds, odds)).T
    return proposals


def probability(log_odds: np.ndarray) -> np.ndarray:
    return 1 / (1 + np.exp(-log_odds.astype(float).clip(-30, 30)))


def is_cut(proposals: np.ndarray) -> np.ndarray:
    return proposals["resumes"] == proposals["later"]


def compatible(proposals: np.ndarray, merits: np.ndarray, pieces: np.ndarray, chains: Chains) -> np.ndarray:
    """Of the proposals about one place, the one of most merit. The result names them, the best first."""
    order = np.argsort(-merits * np.where(is_cut(proposals), CUT_DISCOUNT, 1), kind="stable")
    ordered = proposals[order]
    fits = fits_in(pieces, chains, ordered["earlier"], ordered["later"])
    return order[_claim(ordered, fits, chains.after, chains.before, chains.head, chains.tail)]


@kernel
def _claim(
    proposals: np.ndarray, fits: np.ndarray, after: np.ndarray, before: np.ndarray, head: np.ndarray, tail: np.ndarray
) -> np.ndarray:
    is_end_taken = np.zeros(len(after) + 1, np.bool_)  # NONE names the spare last place
    is_start_taken = np.zeros(len(after) + 1, np.bool_)
    is_chosen = np.zeros(len(proposals), np.bool_)
    for place in range(len(proposals)):
        mend = proposals[place]
        other_end = tail[mend.later] if fits[place] and mend.resumes != NONE else mend.paused
        other_start = head[mend.earlier] if fits[place] and mend.paused != NONE else mend.resumes
        is_end_taken[NONE] = False
        is_start_taken[NONE] = False
        if is_end_taken[mend.earlier] or is_end_taken[other_end]:
            continue
        if is_start_taken[mend.later] or is_start_taken[other_start]:
            continue
        is_chosen[place] = True
        for end in (mend.earlier, other_end):
            _take(is_end_taken, is_start_taken, end, after, before)
        for start in (mend.later, other_start):
            _take(is_start_taken, is_end_taken, start, before, after)
    return is_chosen


@inner
def _take(
    is_taken: np.ndarray, is_opposite_taken: np.ndarray, piece: int, onward: np.ndarray, back: np.ndarray
) -> None:
    """Takes one side of a piece. If a link is there, that goes with it, and so do its neighbours."""
    is_taken[piece] = True
    if piece == NONE or onward[piece] == NONE:
        return
    for steps in (onward, back):
        near = piece
        for _ in range(NEIGHBOURS + 1):
            if near == NONE or onward[near] == NONE:
                break
            is_taken[near] = True
            is_opposite_taken[onward[near]] = True
            near = steps[near]


def carried_out(proposals: np.ndarray, pieces: np.ndarray, chains: Chains) -> Chains:
    """The tracks after these mends, which must be compatible. Two pieces that a new link leaves over are linked too."""
    after = chains.after.copy()
    after[proposals["earlier"][is_cut(proposals)]] = NONE
    new = proposals[~is_cut(proposals)]
    fits = fits_in(pieces, chains, new["earlier"], new["later"])
    ends = np.where(fits & (new["resumes"] != NONE), chains.tail[new["later"]], new["paused"])
    starts = np.where(fits & (new["paused"] != NONE), chains.head[new["earlier"]], new["resumes"])
    after[ends[ends != NONE]] = starts[ends != NONE]
    after[new["earlier"]] = new["later"]
    return Chains.from_links(after)
