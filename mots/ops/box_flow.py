"""Moves a frame's detections with the picture, on the frames that the detector leaves out.

Lucas-Kanade flow follows a grid of points in the middle of each box, and the box moves by their median.
"""

import cv2
import numpy as np

from mots.ops.overlap import box_centres, box_sizes
from mots.structures import Detections

LONG_SIDE = 960  # frames are halved until they are no larger
GRID = 4  # points along each side
SPAN = np.array([0.45, 0.7])  # the share of a box's width and height that they cover; its rim is mostly background
WINDOW = 9
PYRAMID_LEVELS = 3
STOP = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 10, 0.03)
LEAST_FOLLOWED = 3  # points

_STEPS = np.linspace(-0.5, 0.5, GRID)
_PATTERN = np.stack(np.meshgrid(_STEPS, _STEPS), axis=2).reshape(-1, 2) * SPAN


class BoxFlow:
    """Call `start` on each frame with detections, and `follow` on each one after it, in order."""

    def __init__(self) -> None:
        self._grey: np.ndarray | None = None
        self._found = Detections()
        self._shifts = np.zeros((0, 2))

    def start(self, image: np.ndarray, detections: Detections) -> None:
        self._grey = _reduced(image) if len(detections) else None
        self._found = detections
        self._shifts = np.zeros((len(detections), 2))

    def follow(self, image: np.ndarray, warp: np.ndarray | None = None) -> Detections:
        """The detections where they are in this frame, without those that have left it.

        `warp` is the camera's 2x3 motion since the frame before. A box with nothing to follow in it moves by that.
        """
        if self._grey is None:
            return self._found
        grey = _reduced(image)
        size = np.array(image.shape[1::-1])
        scales = grey.shape[::-1] / size
        centres = box_centres(self._found.boxes) + self._shifts
        guesses = np.zeros_like(centres) if warp is None else centres @ warp[:, :2].T + warp[:, 2] - centres
        points = centres[:, None] + _PATTERN * box_sizes(self._found.boxes)[:, None]
        self._shifts += _median_flow(self._grey, grey, points * scales, guesses * scales) / scales
        self._grey = grey
        return _moved(self._found, self._shifts, size)


def _reduced(image: np.ndarray) -> np.ndarray:
    grey = cv2.cvtColor(image, cv2.COLOR_RGB2GRAY)
    while max(grey.shape) > LONG_SIDE and min(grey.shape) > 1:
        grey = cv2.resize(grey, (grey.shape[1] // 2, grey.shape[0] // 2), interpolation=cv2.INTER_LINEAR)
    return grey


def _median_flow(before: np.ndarray, after: np.ndarray, points: np.ndarray, guesses: np.ndarray) -> np.ndarray:
    """`points` is (boxes, points, 2)."""
    landed, is_found, _ = cv2.calcOpticalFlowPyrLK(
        before,
        after,
        points.reshape(-1, 2).astype(np.float32),
        (points + guesses[:, None]).reshape(-1, 2).astype(np.float32),
        winSize=(WINDOW, WINDOW),
        maxLevel=PYRAMID_LEVELS,
        criteria=STOP,
        flags=cv2.OPTFLOW_USE_INITIAL_FLOW,
    )
    is_found = is_found.reshape(len(points), -1, 1) > 0
    counts = is_found.sum(axis=1, keepdims=True)
    ordered = np.sort(np.where(is_found, landed.reshape(points.shape) - points, np.inf), axis=1)
    middles = np.concatenate([(counts - 1) // 2, counts // 2], axis=1)
    medians = np.take_along_axis(ordered, middles, axis=1).mean(axis=1)
    return np.where(counts[:, 0] >= LEAST_FOLLOWED, medians, guesses)


def _moved(found: Detections, shifts: np.ndarray, size: np.ndarray) -> Detections:
    boxes = found.boxes + np.tile(shifts, 2)
    masks = None if found.masks is None else found.masks.shift(shifts)
    moved = Detections(boxes, found.scores, found.classes, masks, found.embeddings, found.extras)
    return moved[((boxes[:, 2:] > 0) & (boxes[:, :2] < size)).all(axis=1)]
