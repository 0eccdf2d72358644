"""Follows a piece back in time through the detections that no track showed."""

import numpy as np

from mots.jit import inner, inner_kernel, kernel
from mots.ops import kalman
from mots.ops.kalman import AXIS, Record
from mots.ops.overlap import pair_iou
from mots.trackers.hindsight.motion import advance, follow_to, moved_by_camera
from mots.trackers.hindsight.tables import (
    NONE,
    SIGHTING,
    X,
    Y,
    note_sighting,
    piece_edges,
    side_along,
    write_axes,
    write_corners,
)


@kernel
def claim_detections(
    sightings: np.ndarray,
    steady: np.ndarray,
    frames: np.ndarray,
    first_pending: int,
    boxes: np.ndarray,
    scores: np.ndarray,
    classes: np.ndarray,
    noise: np.ndarray,
    record: np.ndarray,
) -> np.ndarray:
    """The new sightings. Only frames from `first_pending` on can still get any."""
    settings = record[0]
    is_taken = _taken_detections(sightings, frames, len(boxes))
    claimed = np.empty(len(boxes) - is_taken.sum(), SIGHTING)
    count = 0
    states = np.empty(4, AXIS)
    axes = np.empty(4)
    expected = np.empty((1, 4))
    edges = piece_edges(sightings)
    for piece in range(len(edges) - 1):
        for direction in (-1, 1):
            row = edges[piece] if direction < 0 else edges[piece + 1] - 1
            reach = settings.longest_extension if direction < 0 else settings.forward
            latest = sightings[row]
            limit = first_pending - 1 if direction < 0 else len(frames)
            if 0 <= row + direction < len(sightings) and sightings[row + direction].track == latest.track:
                limit = (
                    max(limit, sightings[row + direction].frame) if direction < 0 else sightings[row + direction].frame
                )
            if latest.row == NONE or latest.frame + direction < first_pending or reach == 0:
                continue
            follow_to(states, sightings, steady, row, direction, noise)
            for frame in range(latest.frame + direction, limit, direction):
                waited = abs(frames[frame].time - latest.time)
                if abs(frames[frame].time - sightings[row].time) > reach:
                    break
                if abs(frames[frame].round - latest.round) > 1 and waited > settings.patience:
                    break
                _step(states, frames, frame, direction, latest, noise)
                for axis in range(4):
                    axes[axis] = states[axis].value
                write_corners(axes, expected, 0)
                best = _best_match(expected, frames[frame], boxes, classes, latest.class_, settings.extension_iou)
                if best == NONE or is_taken[best]:
                    continue
                is_taken[best] = True
                claimed[count] = latest
                latest = claimed[count]
                count += 1
                note_sighting(latest, frames, frame, latest.track, latest.class_, scores[best])
                latest.identity = 0
                latest.is_continued = False
                latest.row = NONE
                latest.detection = best - frames[frame].first_detection
                write_axes(boxes, best, latest.measured)
                write_axes(boxes, best, latest.shown)
                for axis in range(4):
                    kalman.correct(
                        states[axis], latest.measured[axis], noise[axis].jitter * side_along(latest, axis) ** 2
                    )
    return claimed[:count]


@inner_kernel
def _taken_detections(sightings: np.ndarray, frames: np.ndarray, count: int) -> np.ndarray:
    is_taken = np.zeros(count, np.bool_)
    for sighting in sightings:
        if sighting.frame >= 0 and 0 <= sighting.detection < frames[sighting.frame].detections:
            is_taken[frames[sighting.frame].first_detection + sighting.detection] = True
    return is_taken


@inner
def _step(
    states: np.ndarray, frames: np.ndarray, frame: int, direction: int, latest: Record, noise: np.ndarray
) -> None:
    """Predicts the states into `frame` from its neighbour."""
    later = max(frame, frame - direction)
    for axis in range(4):
        advance(states[axis], frames[later].time - frames[later - 1].time, side_along(latest, axis), noise[axis])
    x, y = moved_by_camera(frames, later - 1, later, states[X].value, states[Y].value)
    states[X].value += direction * (x - states[X].value)
    states[Y].value += direction * (y - states[Y].value)


@inner
def _best_match(
    expected: np.ndarray, frame: Record, boxes: np.ndarray, classes: np.ndarray, class_: int, min_iou: float
) -> int:
    """Taken detections compete too: a free one next to a better, taken one is most likely its duplicate."""
    best = NONE
    best_iou = min_iou
    for detection in range(frame.first_detection, frame.first_detection + frame.detections):
        iou = pair_iou(expected, 0, boxes, detection)
        if iou > best_iou and classes[detection] == class_:
            best = detection
            best_iou = iou
    return best
