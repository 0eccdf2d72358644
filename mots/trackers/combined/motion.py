"""MAT's integrated motion, with a process noise that follows the recent prediction errors."""

import numpy as np

from mots.jit import inner, inner_kernel
from mots.ops import box_filter
from mots.ops.corners import warped_point
from mots.ops.kalman import Record
from mots.trackers.combined.adaptation import agility_of, note_errors
from mots.trackers.combined.state import CLASS_SLOTS, Observed

WIDEST_SPREAD = 1.0  # box sizes
NEIGHBOURHOOD = 3.0  # box heights
STILLNESS_WEIGHT = 0.3  # against a close neighbour's 1


@inner_kernel
def predict(tracks: np.ndarray, elapsed: float, warp: np.ndarray, settings: Record) -> np.ndarray:
    """Moves every track to this frame, and returns their boxes."""
    predicted = np.empty((len(tracks), 4))
    for index in range(len(tracks)):
        track = tracks[index]
        agility = agility_of(tracks[index], settings)
        if track.unseen > 0:
            _coast(track.box, 1 / (1 + elapsed * agility**2 / settings.coasting))
        box_filter.predict(track.box, elapsed, settings, agility)
        box_filter.warp(track.box, warp)
        track.anchor_x, track.anchor_y = warped_point(warp, track.anchor_x, track.anchor_y)
        box_filter.write_estimate(track.box, predicted, index)
    return predicted


@inner
def _coast(box: Record, share_kept: float) -> None:
    box.x.rate *= share_kept
    box.y.rate *= share_kept
    box.width.rate *= share_kept / 2
    box.height.rate *= share_kept / 2


@inner
def spread(track: Record) -> float:
    """How unsure the predicted place is: a standard deviation in pixels."""
    return min(np.sqrt(track.box.x.variance), WIDEST_SPREAD * max(track.box.width.value, track.box.height.value))


@inner
def local_flow(tracks: np.ndarray, boxes: np.ndarray, row: int) -> float:
    """The sideways speed of the tracks near a box: camera motion that no warp told of, or a moving crowd."""
    x = (boxes[row, 0] + boxes[row, 2]) / 2
    y = (boxes[row, 1] + boxes[row, 3]) / 2
    total = 0.0
    weights = STILLNESS_WEIGHT
    for track in tracks:
        if track.unseen == 0 and track.seen > 0:
            reach = NEIGHBOURHOOD**2 * track.box.height.value * (boxes[row, 3] - boxes[row, 1])
            weight = reach / (reach + (track.box.x.value - x) ** 2 + (track.box.y.value - y) ** 2)
            total += weight * track.box.x.rate
            weights += weight
    return total / weights


@inner
def start(track: Record, scene: Record, observed: Observed, row: int, flow: float, settings: Record) -> None:
    track.error_level = scene.error_level[track.class_ % CLASS_SLOTS]
    track.last_errors[:] = 0
    box_filter.start(track.box, observed.boxes, row, settings, agility_of(track, settings))
    track.box.x.rate = settings.inheritance * flow
    track.anchor_x = track.box.x.value
    track.anchor_y = track.box.y.value


@inner
def correct(track: Record, scene: Record, observed: Observed, row: int, settings: Record) -> None:
    boxes = observed.boxes
    confidence = observed.confidences[row]
    box = track.box
    x = (boxes[row, 0] + boxes[row, 2]) / 2
    y = (boxes[row, 1] + boxes[row, 3]) / 2
    if track.unseen == 0 and confidence >= settings.birth_confidence:
        width = boxes[row, 2] - boxes[row, 0]
        height = boxes[row, 3] - boxes[row, 1]
        across = (x - box.x.value) / height
        down = (y - box.y.value) / height
        note_errors(
            track, scene, (across, down, (width - box.width.value) / height, 1 - box.height.value / height), settings
        )
    box_filter.correct(box, boxes, row, settings, 1 + settings.weak_doubt * (1 - confidence), settings.vertical_noise)
    track.anchor_x = x
    track.anchor_y = y
