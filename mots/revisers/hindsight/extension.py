"""Follows a track back in time from its first row, through the detections that no track showed."""

import numpy as np

from mots.jit import inner, inner_kernel, kernel
from mots.ops import kalman
from mots.ops.kalman import AXIS, Record
from mots.ops.overlap import pair_iou
from mots.revisers.hindsight.motion import advance, follow_to, moved_by_camera
from mots.revisers.hindsight.tables import NONE, SIGHTING, X, Y, note_sighting, side_along, write_axes, write_box

MIN_IOU = 0.5  # with the box that is predicted backward
DUPLICATE_IOU = 0.4  # with a detection that a track has
LEAST_SCORE_SHARE = 0.2  # of the score of the track's first row
PATIENCE = 0.15  # seconds of misses


@kernel
def claim_detections(
    sightings: np.ndarray,
    steady: np.ndarray,
    first_rows: np.ndarray,
    frames: np.ndarray,
    first_pending: int,
    boxes: np.ndarray,
    scores: np.ndarray,
    classes: np.ndarray,
    noise: np.ndarray,
    longest_extension: float,
) -> np.ndarray:
    """New sightings before each of the `first_rows`. Only frames from `first_pending` on can still get any."""
    is_taken = _taken_detections(sightings, frames, len(boxes))
    claimed = np.empty(len(boxes), SIGHTING)
    count = 0
    states = np.empty(4, AXIS)
    axes = np.empty(4)
    expected = np.empty((1, 4))
    for row in first_rows:
        first = sightings[row]
        earliest = sightings[row]
        if first.row == NONE:
            continue
        returns = row > 0 and sightings[row - 1].track == first.track
        follow_to(states, sightings, steady, row, -1, noise)
        for frame in range(first.frame - 1, first_pending - 1, -1):
            here = frames[frame]
            is_lost = here.round < earliest.round - 1 and earliest.time - here.time > PATIENCE
            meets_own_piece = returns and here.round <= sightings[row - 1].round + 1
            if is_lost or meets_own_piece or first.time - here.time > longest_extension:
                break
            _step_back(states, frames, frame, earliest, noise)
            for axis in range(4):
                axes[axis] = states[axis].value
            write_box(axes, expected, 0)
            best = _best_match(expected, here, boxes, classes, first.class_)
            if best == NONE or is_taken[best] or _is_duplicate(best, here, boxes, is_taken):
                continue
            if scores[best] < LEAST_SCORE_SHARE * first.score and first.score > 0:
                continue
            is_taken[best] = True
            earliest = claimed[count]
            count += 1
            note_sighting(earliest, frames, frame, first.track, first.class_, scores[best])
            earliest.row = NONE
            earliest.detection = best - here.first_detection
            write_axes(boxes, best, earliest.measured)
            write_axes(boxes, best, earliest.shown)
            for axis in range(4):
                jitter = noise[axis].jitter * side_along(earliest, axis) ** 2
                kalman.correct(states[axis], earliest.measured[axis], jitter)
    return claimed[:count]


@inner_kernel
def _taken_detections(sightings: np.ndarray, frames: np.ndarray, count: int) -> np.ndarray:
    is_taken = np.zeros(count, np.bool_)
    for sighting in sightings:
        if sighting.frame >= 0 and 0 <= sighting.detection < frames[sighting.frame].detections:
            is_taken[frames[sighting.frame].first_detection + sighting.detection] = True
    return is_taken


@inner
def _step_back(states: np.ndarray, frames: np.ndarray, frame: int, earliest: Record, noise: np.ndarray) -> None:
    """Predicts the states into `frame` from the one after it."""
    for axis in range(4):
        advance(states[axis], frames[frame + 1].time - frames[frame].time, side_along(earliest, axis), noise[axis])
    x, y = moved_by_camera(frames, frame, frame + 1, states[X].value, states[Y].value)
    states[X].value -= x - states[X].value
    states[Y].value -= y - states[Y].value


@inner
def _best_match(expected: np.ndarray, frame: Record, boxes: np.ndarray, classes: np.ndarray, class_: int) -> int:
    best = NONE
    best_iou = MIN_IOU
    for detection in range(frame.first_detection, frame.first_detection + frame.detections):
        iou = pair_iou(expected, 0, boxes, detection)
        if iou > best_iou and classes[detection] == class_:
            best = detection
            best_iou = iou
    return best


@inner
def _is_duplicate(detection: int, frame: Record, boxes: np.ndarray, is_taken: np.ndarray) -> bool:
    for other in range(frame.first_detection, frame.first_detection + frame.detections):
        if is_taken[other] and pair_iou(boxes, detection, boxes, other) > DUPLICATE_IOU:
            return True
    return False
