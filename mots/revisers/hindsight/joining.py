"""Decides which piece goes on as which, by a forward filter at the end of one and a backward one at the other.

The tracker's own link across a gap is one candidate among the others, and holds unless a better one displaces it.
"""

import numpy as np

from mots.jit import inner, kernel
from mots.ops.assignment import UNMATCHED, assign
from mots.ops.kalman import AXIS, Record
from mots.revisers.hindsight.motion import follow_to, moved_by_camera
from mots.revisers.hindsight.tables import HEIGHT, WIDTH, X, Y, side_along
from mots.revisers.hindsight.weights import JOIN_WEIGHTS

CUES = np.dtype([(name, float) for name in JOIN_WEIGHTS], align=True)
WEIGHTS = np.array(list(JOIN_WEIGHTS.values()))
FARTHEST = 6.0  # standard deviations; no candidate lies further from where it is expected
LEAST_SPREAD = 0.1  # sides; boxes at the edge of a gap are often cut off, and so further off than the filter thinks
CANDIDATES_PER_END = 8
LEAST_GAIN = 1e-3


@kernel
def candidate_joins(
    sightings: np.ndarray,
    steady: np.ndarray,
    edges: np.ndarray,
    undecided: np.ndarray,
    frames: np.ndarray,
    noise: np.ndarray,
    longest_join: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The earlier piece, the later piece and the cues of each candidate.

    The later pieces are among the `undecided`, which are in the order of their starts.
    """
    pieces = len(edges) - 1
    heads = np.empty((pieces, 4), AXIS)
    for piece in undecided:
        follow_to(heads[piece], sightings, steady, edges[piece], -1, noise)
    earlier = np.empty(pieces * (CANDIDATES_PER_END + 1), np.int64)
    later = np.empty(len(earlier), np.int64)
    cues = np.empty(len(earlier), CUES)
    tail = np.empty(4, AXIS)
    count = 0
    for piece in range(pieces):
        end = sightings[edges[piece + 1] - 1]
        starts_later = _starting_after(end.frame, undecided, sightings, edges)
        if end.is_continued or starts_later == len(undecided):
            continue
        follow_to(tail, sightings, steady, edges[piece + 1] - 1, 1, noise)
        returns = piece + 1 < pieces and sightings[edges[piece + 1]].track == end.track
        awaits_return = returns and not sightings[edges[piece + 1]].identity
        last_time = sightings[edges[piece + 1]].time if awaits_return else end.time + longest_join
        tail_frame = end.frame
        room = count + CANDIDATES_PER_END
        for other in undecided[starts_later:]:
            start = sightings[edges[other]]
            if start.time > last_time:
                break
            is_return = awaits_return and other == piece + 1
            is_eligible = count < room and start.time - end.time <= longest_join
            if not is_return and (not is_eligible or _was_seen_since(sightings, edges[other], end.frame)):
                continue
            x, y = moved_by_camera(frames, tail_frame, start.frame, tail[X].value, tail[Y].value)
            tail[X].value = x
            tail[Y].value = y
            tail_frame = start.frame
            surprise, spread = _place_surprise(tail, heads[other], end, start, noise)
            if is_return or surprise < FARTHEST**2:
                cues[count].place_surprise = np.log1p(surprise / 2)
                cues[count].place_spread = np.log(spread)
                _compare_ends(cues[count], tail, heads[other], end, start, noise)
                _describe_pieces(cues[count], sightings, edges, piece, other)
                earlier[count] = piece
                later[count] = other
                count += 1
    return earlier[:count], later[:count], cues[:count]


def choose_joins(earlier: np.ndarray, later: np.ndarray, cues: np.ndarray, pieces: int, join_odds: float) -> np.ndarray:
    """For each piece the one that follows it, or UNMATCHED."""
    if not len(cues):
        return np.full(pieces, UNMATCHED)
    gains = cues.view(float).reshape(-1, len(WEIGHTS)) @ WEIGHTS - np.log(join_odds)
    gains = np.where(cues["same_track"] > 0, np.maximum(gains, LEAST_GAIN), gains)
    return assign(earlier, later, gains, pieces, pieces)


@inner
def _starting_after(frame: int, pieces: np.ndarray, sightings: np.ndarray, edges: np.ndarray) -> int:
    """The place of the first such piece, by bisection."""
    low = 0
    high = len(pieces)
    while low < high:
        middle = (low + high) // 2
        if sightings[edges[pieces[middle]]].frame > frame:
            high = middle
        else:
            low = middle + 1
    return low


@inner
def _was_seen_since(sightings: np.ndarray, row: int, frame: int) -> bool:
    """Whether the track that starts a piece at this row had another piece after that frame, or in it."""
    return row > 0 and sightings[row - 1].track == sightings[row].track and sightings[row - 1].frame >= frame


@inner
def _shared_side(end: Record, start: Record, axis: int) -> float:
    return (side_along(end, axis) + side_along(start, axis)) / 2


@inner
def _place_surprise(
    tails: np.ndarray, heads: np.ndarray, end: Record, start: Record, noise: np.ndarray
) -> tuple[float, float]:
    """By how many standard deviations the two ends miss each other in the middle of the gap, squared.

    Also the product of the two axes' standard deviations, in sides.
    """
    gap = start.time - end.time
    surprise = 0.0
    spread = 1.0
    for axis in (X, Y):
        tail = tails[axis]
        head = heads[axis]
        side = _shared_side(end, start, axis)
        miss = (head.value + gap / 2 * head.rate) - (tail.value + gap / 2 * tail.rate)
        at_ends = tail.variance + head.variance + gap * (tail.covariance + head.covariance)
        from_rates = gap**2 / 4 * (tail.rate_variance + head.rate_variance)
        in_gap = noise[axis].walk * gap + noise[axis].wander * gap**3 / 12
        variance = (at_ends + from_rates) / side**2 + in_gap + LEAST_SPREAD**2
        surprise += (miss / side) ** 2 / variance
        spread *= np.sqrt(variance)
    return surprise, spread


@inner
def _compare_ends(
    cue: Record, tails: np.ndarray, heads: np.ndarray, end: Record, start: Record, noise: np.ndarray
) -> None:
    gap = start.time - end.time
    size_change = 0.0
    turn_surprise = 0.0
    turn_variance = 1.0
    for axis in (WIDTH, HEIGHT):
        size_change += ((heads[axis].value - tails[axis].value) / _shared_side(end, start, axis)) ** 2
    for axis in (X, Y):
        side = _shared_side(end, start, axis)
        turn = (tails[axis].rate + heads[axis].rate) / side  # the head's rate points back in time
        variance = (tails[axis].rate_variance + heads[axis].rate_variance) / side**2 + noise[axis].wander * gap
        turn_surprise += turn**2 / variance
        turn_variance *= variance / noise[axis].speed
    cue.size_change = np.sqrt(size_change)
    cue.turn_surprise = np.log1p(turn_surprise / 2)
    cue.turn_spread = np.log(turn_variance) / 2
    cue.log_gap = np.log(gap + 0.05)


@inner
def _describe_pieces(cue: Record, sightings: np.ndarray, edges: np.ndarray, piece: int, other: int) -> None:
    last = edges[piece + 1] - 1
    first = edges[other]
    end = sightings[last]
    start = sightings[first]
    same_track = start.track == end.track
    cue.constant = 1.0
    cue.same_track = same_track
    cue.other_class = start.class_ != end.class_ and not same_track
    cue.start_length = np.log(min(sightings[edges[other + 1] - 1].time - start.time, 0.8) + 0.05)
    cue.end_returns = not same_track and last + 1 < len(sightings) and sightings[last + 1].track == end.track
    cue.start_returned = not same_track and first > 0 and sightings[first - 1].track == start.track
    cue.same_track_surprise = same_track * cue.place_surprise
    cue.same_track_gap = same_track * cue.log_gap
