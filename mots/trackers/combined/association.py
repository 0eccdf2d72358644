"""Which track takes which detection: one weighted association, then GMPHD's second chance for what is left."""

import numpy as np

from mots.jit import inner, inner_kernel
from mots.ops.assignment import UNMATCHED, assign
from mots.ops.kalman import Record
from mots.ops.overlap import touching_pairs
from mots.trackers.combined.motion import spread
from mots.trackers.combined.state import Observed, Pairs
from mots.trackers.records import NO_ID

HALF_PENALTY_SECONDS = 0.3


@inner
def _similarity(
    expected: np.ndarray, track: int, boxes: np.ndarray, row: int, margin: float, height_weight: float
) -> float:
    """IoU with both boxes grown by a margin (Yang et al. 2023), less for unlike heights (Yang et al. 2024)."""
    across = min(expected[track, 2], boxes[row, 2]) - max(expected[track, 0], boxes[row, 0])
    down = min(expected[track, 3], boxes[row, 3]) - max(expected[track, 1], boxes[row, 1])
    shared = max(across + 2 * margin, 0.0) * max(down + margin, 0.0)
    expected_height = expected[track, 3] - expected[track, 1]
    found_height = boxes[row, 3] - boxes[row, 1]
    expected_area = (expected[track, 2] - expected[track, 0] + 2 * margin) * (expected_height + margin)
    found_area = (boxes[row, 2] - boxes[row, 0] + 2 * margin) * (found_height + margin)
    height_overlap = max(down + margin, 0.0) / (expected_height + found_height - down + margin)
    return shared / (expected_area + found_area - shared) / (1 + height_weight * (1 - height_overlap))


@inner
def _grow(boxes: np.ndarray, row: int, margin: float, grown: np.ndarray, place: int) -> None:
    grown[place, 0] = boxes[row, 0] - 2 * margin
    grown[place, 2] = boxes[row, 2] + 2 * margin
    grown[place, 1] = boxes[row, 1] - margin
    grown[place, 3] = boxes[row, 3] + margin


@inner
def _track_penalty(track: Record, settings: Record) -> float:
    """Of two tracks that fit alike, the one that is better known takes the detection."""
    size = np.sqrt(track.box.width.value * track.box.height.value)
    return (
        settings.lost_penalty * track.unseen / (track.unseen + HALF_PENALTY_SECONDS)
        + settings.staleness_penalty * track.unseen
        + settings.uncertainty_penalty * spread(track) / (spread(track) + size)
        + settings.youth_penalty * HALF_PENALTY_SECONDS / (track.seen + HALF_PENALTY_SECONDS)
        + settings.probation_penalty * (track.id == NO_ID)
    )


@inner_kernel
def propose(tracks: np.ndarray, predicted: np.ndarray, observed: Observed, settings: Record) -> Pairs:
    """The pairs that are near one another, with what a match would gain. Weak detections need a better fit."""
    margins, penalties = np.empty((2, len(tracks)))
    reach = np.empty((len(tracks), 4))
    for index in range(len(tracks)):
        margins[index] = settings.margin * spread(tracks[index])
        penalties[index] = settings.min_similarity + _track_penalty(tracks[index], settings)
        _grow(predicted, index, margins[index], reach, index)
    firsts, rows = touching_pairs(reach, observed.boxes)
    gains = np.full(len(rows), -np.inf)
    for pair in range(len(rows)):
        index = firsts[pair]
        row = rows[pair]
        track = tracks[index]
        confidence = observed.confidences[row]
        if track.class_ == observed.classes[row] and confidence >= settings.min_confidence:
            similarity = _similarity(predicted, index, observed.boxes, row, margins[index], settings.height_weight)
            penalty = penalties[index] + settings.weak_penalty * (1 - confidence)
            penalty += settings.confidence_change_penalty * abs(confidence - track.confidence)
            gains[pair] = similarity - penalty
    return Pairs(firsts, rows, gains)


@inner_kernel
def associate(
    tracks: np.ndarray, predicted: np.ndarray, observed: Observed, pairs: Pairs, settings: Record
) -> np.ndarray:
    """Sets each track's `row`. Returns the rows that are confident enough for a new track and were not taken."""
    row_of = assign(pairs.tracks, pairs.rows, pairs.gains, len(tracks), len(observed.boxes))
    for index in range(len(tracks)):
        tracks[index].row = row_of[index]
    free = _free_rows(tracks, observed, settings)
    if len(free) and settings.recovery_similarity < 1:
        _recover(tracks, predicted, observed, free, settings)
        return _free_rows(tracks, observed, settings)
    return free


@inner_kernel
def _free_rows(tracks: np.ndarray, observed: Observed, settings: Record) -> np.ndarray:
    taken = np.zeros(len(observed.boxes) + 1, np.bool_)
    free = np.empty(len(observed.boxes), np.int64)
    count = 0
    for index in range(len(tracks)):
        taken[tracks[index].row] = True  # UNMATCHED lands on the spare last place
    for row in range(len(observed.boxes)):
        if not taken[row] and observed.confidences[row] >= settings.birth_confidence:
            free[count] = row
            count += 1
    return free[:count]


@inner_kernel
def rows_of(boxes: np.ndarray, rows: np.ndarray) -> np.ndarray:
    chosen = np.empty((len(rows), 4))
    for place in range(len(rows)):
        _grow(boxes, rows[place], 0.0, chosen, place)
    return chosen


@inner
def _write_anchored(track: Record, boxes: np.ndarray, place: int) -> None:
    half_width = track.box.width.value / 2
    half_height = track.box.height.value / 2
    boxes[place, 0] = track.anchor_x - half_width
    boxes[place, 2] = track.anchor_x + half_width
    boxes[place, 1] = track.anchor_y - half_height
    boxes[place, 3] = track.anchor_y + half_height


@inner_kernel
def _recover(tracks: np.ndarray, predicted: np.ndarray, observed: Observed, free: np.ndarray, settings: Record) -> None:
    """Searches for lost tracks with a wider margin, and also where each was last seen (Cao et al. 2023)."""
    lost = np.empty(len(tracks), np.int64)
    anchored = np.empty((len(tracks), 4))
    reach = np.empty((len(tracks), 4))
    count = 0
    for index in range(len(tracks)):
        if tracks[index].row == UNMATCHED:
            _write_anchored(tracks[index], anchored, index)
            _enclose(anchored, predicted, index, reach, count)
            _grow(reach, count, settings.recovery_margin * spread(tracks[index]), reach, count)
            lost[count] = index
            count += 1
    places, columns = touching_pairs(reach[:count], rows_of(observed.boxes, free))
    gains = np.zeros(len(places))
    for pair in range(len(places)):
        index = lost[places[pair]]
        row = free[columns[pair]]
        if tracks[index].class_ == observed.classes[row]:
            margin = settings.recovery_margin * spread(tracks[index])
            ahead = _similarity(predicted, index, observed.boxes, row, margin, settings.height_weight)
            behind = _similarity(anchored, index, observed.boxes, row, margin, settings.height_weight)
            gains[pair] = max(ahead, behind) - settings.recovery_similarity - _track_penalty(tracks[index], settings)
    for place, column in enumerate(assign(places, columns, gains, count, len(free))):
        if column != UNMATCHED:
            tracks[lost[place]].row = free[column]


@inner
def _enclose(a: np.ndarray, b: np.ndarray, row: int, enclosing: np.ndarray, place: int) -> None:
    for axis in range(2):
        enclosing[place, axis] = min(a[row, axis], b[row, axis])
        enclosing[place, axis + 2] = max(a[row, axis + 2], b[row, axis + 2])
