"""Moves a frame's detections with the picture, on the frames that the detector leaves out.

Lucas-Kanade flow follows a grid of points in the middle of each box, and the box moves by their median. A box that is
mostly hidden, or has no texture, goes on as it has been moving.
"""

import cv2
import numpy as np

from mots.ops.assignment import match
from mots.ops.overlap import box_centres, box_iou, box_sizes, touching_pairs
from mots.structures import Detections

LONG_SIDE = 960  # frames are halved until they are no larger
GRID = 4  # points along each side
SPAN = np.array([0.45, 0.7])  # the share of a box's width and height that they cover; its rim is mostly background
WINDOW = 9
PYRAMID_LEVELS = 3
STOP = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 10, 0.03)
LEAST_FOLLOWED = 5  # points
SAME_OBJECT = 0.4  # IoU from which a new detection inherits a moved box's velocity
DUPLICATE = 0.6  # IoU from which two boxes do not hide each other
NEWEST_SHARE = 0.3  # of a velocity

_STEPS = np.linspace(-0.5, 0.5, GRID)
_PATTERN = np.stack(np.meshgrid(_STEPS, _STEPS), axis=2).reshape(-1, 2) * SPAN


class BoxFlow:
    """Call `start` on each frame with detections, and `follow` on each one after it, in order."""

    def __init__(self) -> None:
        self._grey: np.ndarray | None = None
        self._found = Detections()
        self._boxes = np.zeros((0, 4))
        self._velocities = np.zeros((0, 2))
        """In pixels a frame, without the camera's share. NaN until one is measured."""
        self._is_unseen = np.zeros(0, bool)
        """Whether the flow has said nothing of a box since its detection."""
        self._steps = 0

    def start(self, image: np.ndarray, detections: Detections, warp: np.ndarray | None = None) -> None:
        """`warp` is the camera's 2x3 motion since the frame before."""
        expected = self._boxes + np.tile(self._carried(warp) + np.nan_to_num(self._velocities), 2)
        ious = box_iou(detections.boxes, expected)
        new, old = match(ious * (ious > SAME_OBJECT))
        # Where the flow cannot tell how a box moves, its detections do.
        surprises = np.full_like(self._velocities, np.nan)
        surprises[old] = (box_centres(detections.boxes[new]) - box_centres(expected[old])) / (self._steps + 1)
        self._note_velocities(np.where(self._is_unseen[:, None], np.nan_to_num(self._velocities) + surprises, np.nan))
        velocities = np.full((len(detections), 2), np.nan)
        velocities[new] = self._velocities[old]
        self._velocities = velocities
        self._is_unseen = np.ones(len(detections), bool)
        self._steps = 0
        self._grey = _reduced(image) if len(detections) else None
        self._found = detections
        self._boxes = detections.boxes.copy()

    def follow(self, image: np.ndarray, warp: np.ndarray | None = None) -> Detections:
        """The detections where they are in this frame, without those that have left it."""
        if self._grey is None:
            return self._found
        grey = _reduced(image)
        size = np.array(image.shape[1::-1])
        scales = grey.shape[::-1] / size
        carried = self._carried(warp)
        guesses = carried + np.nan_to_num(self._velocities)
        points = box_centres(self._boxes)[:, None] + _PATTERN * box_sizes(self._boxes)[:, None]
        flows, is_found = _flow(self._grey, grey, points * scales, guesses * scales)
        measured = _medians(flows / scales, is_found & ~_are_hidden(points * scales, self._boxes * np.tile(scales, 2)))
        self._note_velocities(measured - carried)
        self._boxes += np.tile(np.where(np.isnan(measured), guesses, measured), 2)
        self._is_unseen &= np.isnan(measured[:, 0])
        self._steps += 1
        self._grey = grey
        return self._moved()[((self._boxes[:, 2:] > 0) & (self._boxes[:, :2] < size)).all(axis=1)]

    def _carried(self, warp: np.ndarray | None) -> np.ndarray:
        centres = box_centres(self._boxes)
        return np.zeros_like(centres) if warp is None else centres @ warp[:, :2].T + warp[:, 2] - centres

    def _note_velocities(self, newest: np.ndarray) -> None:
        before = self._velocities
        blended = (1 - NEWEST_SHARE) * before + NEWEST_SHARE * newest
        self._velocities = np.where(np.isnan(blended), np.fmax(before, newest), blended)  # fmax passes over a NaN

    def _moved(self) -> Detections:
        found = self._found
        masks = None if found.masks is None else found.masks.shift(self._boxes[:, :2] - found.boxes[:, :2])
        return Detections(self._boxes, found.scores, found.classes, masks, found.embeddings, found.extras)


def _reduced(image: np.ndarray) -> np.ndarray:
    grey = cv2.cvtColor(image, cv2.COLOR_RGB2GRAY)
    while max(grey.shape) > LONG_SIDE and min(grey.shape) > 1:
        grey = cv2.resize(grey, (grey.shape[1] // 2, grey.shape[0] // 2), interpolation=cv2.INTER_LINEAR)
    return grey


def _flow(
    before: np.ndarray, after: np.ndarray, points: np.ndarray, guesses: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """How far each of the (boxes, points, 2) has moved, and whether it was found."""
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
    return landed.reshape(points.shape) - points, is_found.reshape(points.shape[:2]) > 0


def _are_hidden(points: np.ndarray, boxes: np.ndarray) -> np.ndarray:
    """Of two boxes, the one that reaches lower is taken to be the nearer. Its motion would carry the other off."""
    reaches = boxes + np.array([-1, -1, 1, 1]) * WINDOW  # the flow at a point comes from the pixels around it
    own, other = touching_pairs(boxes, reaches)
    is_in_front = (boxes[other, 3] > boxes[own, 3]) & (box_iou(boxes, boxes)[own, other] < DUPLICATE)
    own = own[is_in_front]
    fronts = reaches[other[is_in_front], None]
    is_hidden = np.zeros(points.shape[:2], bool)
    np.logical_or.at(is_hidden, own, ((points[own] > fronts[..., :2]) & (points[own] < fronts[..., 2:])).all(axis=2))
    return is_hidden


def _medians(flows: np.ndarray, is_usable: np.ndarray) -> np.ndarray:
    """For each box; NaN where too few of its points are usable."""
    counts = is_usable.sum(axis=1)[:, None, None]
    ordered = np.sort(np.where(is_usable[..., None], flows, np.inf), axis=1)
    middles = np.concatenate([(counts - 1) // 2, counts // 2], axis=1)
    return np.where(counts[:, 0] >= LEAST_FOLLOWED, np.take_along_axis(ordered, middles, axis=1).mean(axis=1), np.nan)
