"""MAT's integrated motion, with a process noise that follows the scene's unrest."""

import numpy as np

from mots.jit import kernel, leaf
from mots.ops import box_filter
from mots.ops.kalman import Record
from mots.trackers.combined.adaptation import note_error
from mots.trackers.combined.state import CLASS_SLOTS, Observed

WIDEST_SPREAD = 1.0  # box sizes


@kernel
def predict(tracks: np.ndarray, scene: Record, elapsed: float, warp: np.ndarray, settings: Record) -> np.ndarray:
    """Moves every track to this frame, and returns their boxes."""
    predicted, agilities = np.empty((len(tracks), 4)), np.zeros(CLASS_SLOTS)
    for index in range(len(tracks)):
        track, slot = tracks[index], tracks[index].class_ % CLASS_SLOTS
        agilities[slot] = agilities[slot] or scene.unrest[slot] ** settings.adaptation
        if track.unseen > 0:
            _coast(track.box, 1 / (1 + elapsed * agilities[slot] ** 2 / settings.coasting))
        box_filter.predict(track.box, elapsed, settings, agilities[slot])
        box_filter.warp(track.box, warp)
        x, y = track.anchor_x, track.anchor_y
        track.anchor_x, track.anchor_y = warp[0, 0] * x + warp[0, 1] * y + warp[0, 2], warp[1, 0] * x + warp[1, 1] * y + warp[1, 2]
        box_filter.write_corners(track.box, predicted, index)
    return predicted


@leaf
def _coast(box: Record, share_kept: float) -> None:
    box.x.rate *= share_kept
    box.y.rate *= share_kept
    box.width.rate = box.height.rate = 0.0


@leaf
def spread(track: Record) -> float:
    """How unsure the predicted place is: a standard deviation in pixels."""
    return min(np.sqrt(track.box.x.variance), WIDEST_SPREAD * max(track.box.width.value, track.box.height.value))


@leaf
def start(track: Record, scene: Record, observed: Observed, row: int, settings: Record) -> None:
    agility = scene.unrest[observed.classes[row] % CLASS_SLOTS] ** settings.adaptation
    box_filter.start(track.box, observed.boxes, row, settings, agility)
    track.anchor_x, track.anchor_y = track.box.x.value, track.box.y.value


@leaf
def correct(track: Record, scene: Record, observed: Observed, row: int, settings: Record) -> None:
    boxes, confidence, box = observed.boxes, observed.confidences[row], track.box
    x, y = (boxes[row, 0] + boxes[row, 2]) / 2, (boxes[row, 1] + boxes[row, 3]) / 2
    if track.unseen == 0 and confidence >= settings.birth_confidence:
        note_error(scene, track.class_, np.sqrt((x - box.x.value) ** 2 + (y - box.y.value) ** 2) / (boxes[row, 3] - boxes[row, 1]))
    box_filter.correct(box, boxes, row, settings, 1 + settings.weak_doubt * (1 - confidence))
    track.anchor_x, track.anchor_y = x, y
