"""What the network is shown of a box: a window around it, and hints at where its neighbours are."""

import numpy as np

from mots.ops.overlap import box_centres, box_iou, box_sizes, boxes_around

CROP_SIZE = (128, 64)
MASK_SIZE = (64, 32)
CONTEXT = np.array([1.3, 1.1])
"""A window's width and height, over its box's."""
HINTS = 3
RIVAL_SCORE = 0.5  # a neighbour with less than this share of a box's score gives it no hint
DEPTH_GAIN = 10


def windows_of(boxes: np.ndarray) -> np.ndarray:
    """The window around each box. A box always has the same place in it, which tells the network whom to draw."""
    return boxes_around(box_centres(boxes), box_sizes(boxes) * CONTEXT)


def hints_for(row: int, boxes: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """Where the other boxes are in this one's window: those in front, those behind, and better-scored ones."""
    window = windows_of(boxes[row])
    cells_per_pixel = np.tile(MASK_SIZE[::-1] / box_sizes(window), 2)
    cells = np.rint((boxes - np.tile(window[:2], 2)) * cells_per_pixel).clip(0).astype(int)
    ious = box_iou(boxes[[row]], boxes)[0]
    is_rival = (ious > 0) & (scores >= RIVAL_SCORE * scores[row])
    is_rival[row] = False
    hints = np.zeros((HINTS, *MASK_SIZE), np.float32)
    for other in np.flatnonzero(is_rival):
        # Whoever's feet are lower in the image stands nearer to the camera.
        nearer = DEPTH_GAIN * (boxes[other, 3] - boxes[row, 3]) / box_sizes(window)[1]
        strengths = np.clip([0.5 + nearer, 0.5 - nearer, ious[other] * (scores[other] > scores[row])], 0, 1)
        left, top, right, bottom = cells[other]
        inside = hints[:, top:bottom, left:right]
        np.maximum(inside, strengths[:, None, None], out=inside)
    return hints
