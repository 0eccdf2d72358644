"""Decides which of the doubtful rows are shown: those in gaps, and sightings with few others of their chain around."""

from typing import Any

import numpy as np

from mots.jit import inner, inner_kernel, kernel
from mots.ops.kalman import Record
from mots.ops.overlap import area, shared_area
from mots.revisers.hindsight.tables import HEIGHT, NONE, WIDTH, X, Y
from mots.revisers.hindsight.weights import SHOW_WEIGHTS

SEEN, BRIDGED, PREDICTED = range(3)
"""The kinds of row: a sighting, a row between two, and one after the last."""
CUES = np.dtype([(name, float) for name in SHOW_WEIGHTS], align=True)
WEIGHTS_BY_KIND = np.array(list(SHOW_WEIGHTS.values())).T
SUPPORT = np.dtype([(name, float) for name in ("before", "after", "score")], align=True)
"""Around a sighting: the share of frames in which its chain was seen, and its score among the window's."""
SUPPORT_SECONDS = 0.4
SURE_SUPPORT = 0.8


@kernel
def doubtful_rows(
    drawn: np.ndarray,
    by_frame: np.ndarray,
    frame_edges: np.ndarray,
    sightings: np.ndarray,
    rows: np.ndarray,
    chain_edges: np.ndarray,
    frames: np.ndarray,
    interval: float,
    tracker_predicts: bool,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Their places in `by_frame`, which orders the drawn rows, their kinds and their cues."""
    support = _support(sightings, rows, chain_edges, frames, interval)
    boxes = np.empty((len(drawn), 4))
    for place, row in enumerate(by_frame):
        for corner in range(4):
            boxes[place, corner] = drawn[row].box[0, corner]
    places = np.empty(len(drawn), np.int64)
    kinds = np.empty(len(drawn), np.int64)
    cues = np.empty(len(drawn), CUES)
    count = 0
    for frame in range(len(frame_edges) - 1):
        for place in range(frame_edges[frame], frame_edges[frame + 1]):
            made = drawn[by_frame[place]]
            before = made.before
            after = before if made.after == NONE else made.after
            kind = PREDICTED if made.after == NONE else BRIDGED
            if frames[made.frame].round == sightings[before].round:  # the detector has not missed it since
                kind = SEEN
                after = before
            if kind == SEEN and min(support[before].before, support[before].after) > SURE_SUPPORT:
                continue
            cue = cues[count]
            _describe_ends(cue, support[before], support[after], sightings[before], sightings[after])
            _describe_gap(cue, made, sightings[before], sightings[after], frames[made.frame].time, tracker_predicts)
            _describe_rivals(cue, place, frame_edges[frame], frame_edges[frame + 1], boxes, drawn, by_frame, support)
            places[count] = place
            kinds[count] = kind
            count += 1
    return places[:count], kinds[:count], cues[:count]


def expected_overlap(kinds: np.ndarray, cues: np.ndarray) -> np.ndarray:
    """The IoU that each row is expected to have with an object that no better row covers."""
    by_kind = cues.view(float).reshape(-1, len(SHOW_WEIGHTS)) @ WEIGHTS_BY_KIND.T
    log_odds = by_kind[np.arange(len(kinds)), kinds]
    return (1 + np.tanh(log_odds / 2)) / 2


@inner_kernel
def _support(
    sightings: np.ndarray, rows: np.ndarray, chain_edges: np.ndarray, frames: np.ndarray, interval: float
) -> np.ndarray:
    """A chain counts as seen in all that lies outside the window."""
    support: Any = np.empty(len(sightings), SUPPORT)
    total = 0.0
    squares = 0.0
    for sighting in sightings:
        total += sighting.score
        squares += sighting.score**2
    mean = total / len(sightings)
    spread = np.sqrt(max(squares / len(sightings) - mean**2, 0.0) + (0.1 * mean) ** 2) + 1e-12
    step_decay = np.exp(-interval / SUPPORT_SECONDS)
    for chain in range(len(chain_edges) - 1):
        members = rows[chain_edges[chain] : chain_edges[chain + 1]]
        share = 1.0
        round_ = frames[0].round - 1
        for row in members:
            share = share * step_decay ** max(sightings[row].round - round_, 1) + 1 - step_decay
            round_ = sightings[row].round
            support[row].before = share
            support[row].score = min(max((sightings[row].score - mean) / spread, -4.0), 2.0)
        share = 1.0
        round_ = frames[-1].round + 1
        for row in members[::-1]:
            share = share * step_decay ** max(round_ - sightings[row].round, 1) + 1 - step_decay
            round_ = sightings[row].round
            support[row].after = share
    return support


@inner
def _describe_ends(cue: Record, support_before: Record, support_after: Record, before: Record, after: Record) -> None:
    cue.constant = 1.0
    cue.support_before = support_before.before
    cue.support_after = support_after.after
    cue.least_support = min(support_before.before, support_after.after)
    cue.lower_score = min(support_before.score, support_after.score)
    cue.higher_score = max(support_before.score, support_after.score)
    cue.claimed = before.row == NONE


@inner
def _describe_gap(
    cue: Record, made: Record, before: Record, after: Record, time: float, tracker_predicts: bool
) -> None:
    cue.log_gap = np.log(max(after.time, time) - before.time + 0.05)
    cue.expected_error = min(made.error, 1.0)
    cue.kink = np.log1p(made.kink)
    cue.tracker_shows = before.time < time <= before.predicted_until
    cue.tracker_hides = tracker_predicts and time > before.predicted_until
    growth = 0.0
    travel = 0.0
    for axis, side in ((X, WIDTH), (Y, HEIGHT)):
        mean_side = (before.shown[side] + after.shown[side]) / 2
        growth += abs(after.shown[side] - before.shown[side]) / mean_side
        travel += ((after.shown[axis] - before.shown[axis]) / mean_side) ** 2
    cue.growth = growth
    cue.travel = np.log1p(np.sqrt(travel))


@inner
def _describe_rivals(
    cue: Record,
    place: int,
    start: int,
    stop: int,
    boxes: np.ndarray,
    drawn: np.ndarray,
    by_frame: np.ndarray,
    support: np.ndarray,
) -> None:
    """The rivals are the other rows of the frame. One is stronger if its chain has more support."""
    strength = _strength(drawn[by_frame[place]], support)
    size = area(boxes, place)
    overlap = 0.0
    stronger_overlap = 0.0
    cover = 0.0
    for other in range(start, stop):
        shared = shared_area(boxes, place, boxes, other)
        if shared > 0 and other != place:
            iou = shared / (size + area(boxes, other) - shared)
            overlap = max(overlap, iou)
            cover = max(cover, shared / size)
            if _strength(drawn[by_frame[other]], support) > strength:
                stronger_overlap = max(stronger_overlap, iou)
    cue.overlap = overlap
    cue.cover = cover
    cue.stronger_overlap = stronger_overlap
    cue.duplicate = max(stronger_overlap - 0.5, 0.0)


@inner
def _strength(made: Record, support: np.ndarray) -> float:
    return support[made.before].before + (0.0 if made.after == NONE else support[made.after].after)
