"""The links that are worth judging: those that the tracks have, and for each loose place a few that they could have."""

import numpy as np

from mots.jit import inner, kernel
from mots.ops.network import dot
from mots.revisers.hindsight.motion import moved_by_camera
from mots.revisers.relink.chains import Chains
from mots.revisers.relink.evidence import Evidence
from mots.revisers.relink.pieces import NONE

NEAR = 5.0  # seconds across which any two pieces may be linked; further, only those at a gap or a track's end
FOLLOWED = 30.0  # seconds across which the camera is followed, and place tells something
LONG_GAP = 1.0
TOUCHING = 0.05  # IoU
PARTNERS = 3
LOOK_WEIGHT = 12.0


def candidate_links(
    evidence: Evidence, chains: Chains, behind: np.ndarray, ahead: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The earlier and the later piece of each, sorted by both. `behind` and `ahead` are the tracks' looks."""
    pieces = evidence.pieces
    linked = np.flatnonzero(chains.after != NONE)
    following = chains.after[linked]
    gaps = pieces["start"][following] - pieces["end"][linked]
    is_plain = (gaps < 1.5 * evidence.usual.interval) & (pieces["number"][following] == pieces["number"][linked] + 1)
    is_plain &= np.maximum(pieces["overlap"][linked], pieces["overlap"][following]) < TOUCHING
    is_short = gaps < LONG_GAP + evidence.usual.interval
    searches = [(is_plain, NEAR, 0.0), (is_short, FOLLOWED, 0.0), (is_short, np.inf, LOOK_WEIGHT)]
    found = [linked * len(pieces) + following]
    for is_firm, reach, look_weight in searches:
        ends, starts = (np.delete(np.arange(len(pieces)), firm[is_firm]) for firm in (linked, following))
        tables = (pieces, evidence.moments, chains.after, chains.before, chains.head, behind, ahead)
        earlier, later = _best_partners(*tables, ends, starts, reach, look_weight, evidence.usual.speed)
        found += [(np.arange(len(pieces))[:, None] * len(pieces) + later)[later != NONE]]
        found += [(earlier * len(pieces) + np.arange(len(pieces))[:, None])[earlier != NONE]]
    return np.divmod(np.unique(np.concatenate(found)), len(pieces))


@kernel
def _best_partners(
    pieces: np.ndarray,
    moments: np.ndarray,
    after: np.ndarray,
    before: np.ndarray,
    tracks: np.ndarray,
    behind: np.ndarray,
    ahead: np.ndarray,
    ends: np.ndarray,
    starts: np.ndarray,
    reach: float,
    look_weight: float,
    speed: float,
) -> tuple[np.ndarray, np.ndarray]:
    """For each piece the best earlier ones among `ends`, and the best later ones among `starts`."""
    earlier = np.full((len(pieces), PARTNERS), NONE)
    later = np.full((len(pieces), PARTNERS), NONE)
    earlier_merits = np.full((len(pieces), PARTNERS), -np.inf)
    later_merits = np.full((len(pieces), PARTNERS), -np.inf)
    first_frames = np.empty(len(starts), np.int64)
    for place in range(len(starts)):
        first_frames[place] = pieces[starts[place]].first
    for piece in ends:
        end = pieces[piece]
        x = float(end.tail[0])
        y = float(end.tail[1])
        frame = end.last
        for other in starts[np.searchsorted(first_frames, end.last + 1) :]:
            start = pieces[other]
            gap = start.start - end.end
            if gap > reach:
                break
            if tracks[piece] == tracks[other] or start.class_ != end.class_:
                continue
            if not _can_exchange(pieces, after[piece], before[other]):
                continue
            merit = -np.log(gap + 0.3)
            if look_weight:
                merit += look_weight * dot(behind[piece], ahead[other])
            else:
                x, y = moved_by_camera(moments, frame, start.first, x, y)
                frame = start.first
                side = np.sqrt(max(end.tail[2] * end.tail[3], start.head[2] * start.head[3]))
                distance = np.hypot(start.head[0] - x, start.head[1] - y) / (side * (0.5 + speed * gap))
                if not distance < 3:
                    continue
                merit -= 2 * distance
            _keep_if_better(later, later_merits, piece, other, merit)
            _keep_if_better(earlier, earlier_merits, other, piece, merit)
    return earlier, later


@inner
def _can_exchange(pieces: np.ndarray, left_over_start: int, left_over_end: int) -> bool:
    """Whether the two pieces that a new link leaves without a partner could follow one another."""
    if left_over_start == NONE or left_over_end == NONE:
        return True
    return pieces[left_over_end].last < pieces[left_over_start].first


@inner
def _keep_if_better(partners: np.ndarray, merits: np.ndarray, piece: int, partner: int, merit: float) -> None:
    worst = 0
    for place in range(1, PARTNERS):
        if merits[piece, place] < merits[piece, worst]:
            worst = place
    if merit > merits[piece, worst]:
        merits[piece, worst] = merit
        partners[piece, worst] = partner
