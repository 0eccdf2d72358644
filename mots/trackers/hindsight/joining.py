"""Decides which piece goes on as which, by a forward filter at the end of one and a backward one at the other.

The tracker's own link across a gap is one candidate among the others, with a head start.
"""

import numpy as np

from mots.jit import inner, kernel
from mots.ops.assignment import UNMATCHED, assign
from mots.ops.kalman import AXIS, Record
from mots.trackers.hindsight.motion import follow_to, moved_by_camera
from mots.trackers.hindsight.tables import HEIGHT, WIDTH, X, Y

WEIGHTS = {
    "constant": 2.0,
    "same_track": 5.0,
    "other_class": -3.0,
    "place_surprise": -2.0,
    "place_spread": -0.5,
    "size_surprise": -1.5,
    "size_spread": 0.0,
    "turn_surprise": -1.0,
    "turn_spread": 0.0,
    "distance": 0.0,
    "size_change": 0.0,
    "gap": -1.0,
    "log_gap": 0.0,
    "end_length": 0.0,
    "start_length": 0.0,
    "end_returns": -1.0,
    "start_returned": -1.0,
    "same_place_surprise": 0.0,
    "same_gap": 0.0,
    "end_score": 0.0,
    "start_score": 0.0,
}
"""Of each cue in the log odds that two pieces are one object."""
CUES = np.dtype([(name, float) for name in WEIGHTS], align=True)
WEIGHT_VECTOR = np.array(list(WEIGHTS.values()))
FARTHEST = 6.0  # standard deviations; no candidate lies further from where it is expected
LEAST_SPREAD = 0.1  # sides; boxes at the edge of a gap are often cut off, and so further off than the filter thinks
CANDIDATES_PER_END = 8


@kernel
def candidate_joins(
    sightings: np.ndarray,
    steady: np.ndarray,
    edges: np.ndarray,
    starts_in_order: np.ndarray,
    frames: np.ndarray,
    noise: np.ndarray,
    longest_join: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The earlier piece, the later piece and the cues of each candidate. `starts_in_order` are the undecided pieces."""
    pieces = len(edges) - 1
    heads = np.empty((pieces, 4), AXIS)
    start_frames = np.empty(len(starts_in_order), np.int64)
    for place, piece in enumerate(starts_in_order):
        follow_to(heads[piece], sightings, steady, edges[piece], -1, noise)
        start_frames[place] = sightings[edges[piece]].frame
    earlier = np.empty(pieces * (CANDIDATES_PER_END + 1), np.int64)
    later = np.empty(len(earlier), np.int64)
    cues = np.zeros(len(earlier), CUES)
    tail = np.empty(4, AXIS)
    count = 0
    for piece in range(pieces):
        end = sightings[edges[piece + 1] - 1]
        first_start = np.searchsorted(start_frames, end.frame + 1)
        if end.is_continued or first_start == len(start_frames):
            continue
        follow_to(tail, sightings, steady, edges[piece + 1] - 1, 1, noise)
        returns = piece + 1 < pieces and sightings[edges[piece + 1]].track == end.track
        own_next = piece + 1 if returns and not sightings[edges[piece + 1]].identity else UNMATCHED
        tail_frame = end.frame
        room = count + CANDIDATES_PER_END
        for other in starts_in_order[first_start:]:
            start = sightings[edges[other]]
            if other != own_next and (start.time - end.time > longest_join or count >= room):
                if own_next == UNMATCHED or start.frame > sightings[edges[own_next]].frame:
                    break
                continue
            tail[X].value, tail[Y].value = moved_by_camera(
                frames, tail_frame, start.frame, tail[X].value, tail[Y].value
            )
            tail_frame = start.frame
            is_near = _compare_places(cues[count], tail, heads[other], end, start, noise)
            if other == own_next or (is_near and start.track != end.track):
                _compare_the_rest(cues[count], tail, heads[other], end, start, noise)
                _describe_pieces(cues[count], sightings, edges, piece, other)
                earlier[count] = piece
                later[count] = other
                count += 1
    return earlier[:count], later[:count], cues[:count]


@inner
def _shared_side(end: Record, start: Record, axis: int) -> float:
    return (end.measured[WIDTH + axis % 2] + start.measured[WIDTH + axis % 2]) / 2


@inner
def _miss(tail: Record, head: Record, gap: float, side: float, noise: Record) -> tuple[float, float]:
    """By how many sides the two ends miss each other in the middle of the gap, squared, and the variance of that."""
    half = gap / 2
    miss = (head.value + half * head.rate) - (tail.value + half * tail.rate)
    at_ends = tail.variance + head.variance + gap * (tail.covariance + head.covariance)
    from_rates = half**2 * (tail.rate_variance + head.rate_variance)
    in_gap = noise.walk * gap + noise.wander * gap**3 / 12
    return (miss / side) ** 2, (at_ends + from_rates) / side**2 + in_gap + LEAST_SPREAD**2


@inner
def _compare_places(
    cues: Record, tail: np.ndarray, head: np.ndarray, end: Record, start: Record, noise: np.ndarray
) -> bool:
    """Returns whether the start is near enough to be a candidate. Only then need the cues be right."""
    gap = start.time - end.time
    x_miss, x_variance = _miss(tail[X], head[X], gap, _shared_side(end, start, X), noise[X])
    y_miss, y_variance = _miss(tail[Y], head[Y], gap, _shared_side(end, start, Y), noise[Y])
    surprise = x_miss / x_variance + y_miss / y_variance
    if surprise > FARTHEST**2 and start.track != end.track:
        return False
    cues.place_surprise = np.log1p(surprise / 2)
    cues.place_spread = np.log(x_variance * y_variance) / 2
    return True


@inner
def _compare_the_rest(
    cues: Record, tail: np.ndarray, head: np.ndarray, end: Record, start: Record, noise: np.ndarray
) -> None:
    gap = start.time - end.time
    size_surprise = turn_surprise = distance = size_change = 0.0
    size_variance = turn_variance = 1.0
    for axis in (WIDTH, HEIGHT):
        side = _shared_side(end, start, axis)
        change = ((head[axis].value - tail[axis].value) / side) ** 2
        variance = (tail[axis].variance + head[axis].variance) / side**2 + noise[axis].walk * gap + LEAST_SPREAD**2
        size_surprise += change / variance
        size_variance *= variance
        size_change += change
    for axis in (X, Y):
        side = _shared_side(end, start, axis)
        turn = (tail[axis].rate + head[axis].rate) / side  # the head's rate points back in time
        variance = (tail[axis].rate_variance + head[axis].rate_variance) / side**2 + noise[axis].wander * gap
        turn_surprise += turn**2 / variance
        turn_variance *= variance / noise[axis].speed
        distance += ((head[axis].value - tail[axis].value) / side) ** 2
    cues.size_surprise = np.log1p(size_surprise / 2)
    cues.size_spread = np.log(size_variance) / 2
    cues.size_change = np.sqrt(size_change)
    cues.turn_surprise = np.log1p(turn_surprise / 2)
    cues.turn_spread = np.log(turn_variance) / 2
    cues.distance = np.log1p(np.sqrt(distance))
    cues.gap = min(gap, 3.0)
    cues.log_gap = np.log(min(gap, 3.0) + 0.05)


@inner
def _describe_pieces(cues: Record, sightings: np.ndarray, edges: np.ndarray, piece: int, other: int) -> None:
    last = edges[piece + 1] - 1
    end = sightings[last]
    start = sightings[edges[other]]
    same_track = start.track == end.track
    cues.constant = 1.0
    cues.same_track = same_track
    cues.other_class = start.class_ != end.class_ and not same_track
    cues.end_length = np.log(min(end.time - sightings[edges[piece]].time, 0.8) + 0.05)
    cues.start_length = np.log(min(sightings[edges[other + 1] - 1].time - start.time, 0.8) + 0.05)
    cues.end_returns = not same_track and last + 1 < len(sightings) and sightings[last + 1].track == end.track
    cues.start_returned = not same_track and edges[other] > 0 and sightings[edges[other] - 1].track == start.track
    cues.same_place_surprise = same_track * cues.place_surprise
    cues.same_gap = same_track * cues.log_gap


def log_odds(cues: np.ndarray) -> np.ndarray:
    return cues.view(float).reshape(-1, len(WEIGHTS)) @ WEIGHT_VECTOR


def choose_joins(earlier: np.ndarray, later: np.ndarray, cues: np.ndarray, pieces: int, join_odds: float) -> np.ndarray:
    """For each piece the one that follows it, or UNMATCHED."""
    gains = log_odds(cues) - np.log(join_odds)
    gains = np.where(cues["same_track"] > 0, np.maximum(gains, 1e-3), gains)
    return assign(earlier, later, gains, pieces, pieces)
