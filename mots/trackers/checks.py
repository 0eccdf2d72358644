"""The checks on what a caller gives to a tracker. They run before anything changes."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mots.errors import InputError
from mots.jit import leaf
from mots.ops.overlap import pair_iou
from mots.structures import Detections, Masks
from mots.structures.arrays import float_array, without_tensors
from mots.structures.limits import MAX_COORDINATE
from mots.structures.masks import checked_size

PILE_FROM = 500  # boxes; fewer are quick to track however they lie
PILE_SAMPLE = 32  # boxes whose neighbours are counted
COPY_IOU = 0.7  # the laxest NMS in common use leaves no such pair within a class
MOST_COPIES = 3  # of the average box
MOST_NEIGHBOURS = 100
MOST_FOR_ALL_PAIRS = 4000  # boxes; a matrix of their pairs takes 128 MB


def checked_detections(given: Any) -> Detections:
    if hasattr(given, "__array__"):
        return Detections.from_array(given)
    if isinstance(given, list | tuple) and len(given) and hasattr(given[0], "boxes"):  # what a YOLO model returns
        given = given[0]
    if isinstance(given, list | tuple):
        return Detections.from_array(given)
    if given is None:
        raise InputError("update got None. Give it Detections() if nothing was found; call predict() if nobody looked.")
    raise InputError(
        f"update takes Detections(boxes=..., scores=...) or an N x 5 or N x 6 array, not {type(given).__module__}."
        f"{type(given).__name__}. mots.adapters converts the results of other libraries."
    )


def refuse_pile(detections: Detections) -> None:
    """Matching piles of boxes against piles of tracks takes cubic time, and gives nothing of use."""
    copies, neighbours = _mean_overlaps(detections.boxes, detections.classes)
    if copies > MOST_COPIES or neighbours > MOST_NEIGHBOURS:
        raise InputError(
            f"These {len(detections)} boxes lie in piles: each overlaps about {neighbours:.0f} others. That looks like "
            "a detector's raw output. Apply a score threshold and non-maximum suppression (NMS) first."
        )


@leaf
def _mean_overlaps(boxes: np.ndarray, classes: np.ndarray) -> tuple[float, float]:
    """How many near copies a box has, and how many boxes it touches, on average over a sample."""
    copies = 0
    neighbours = 0
    for sample in range(PILE_SAMPLE):
        row = int(sample * 0.618034 % 1 * len(boxes))  # golden steps fall in with no period of the rows
        for other in range(len(boxes)):
            apart = (boxes[other, 0] >= boxes[row, 2]) | (boxes[other, 2] <= boxes[row, 0])
            apart |= (boxes[other, 1] >= boxes[row, 3]) | (boxes[other, 3] <= boxes[row, 1])
            if not apart and other != row:
                neighbours += 1
                copies += classes[other] == classes[row] and pair_iou(boxes, row, boxes, other) > COPY_IOU
    return copies / PILE_SAMPLE, neighbours / PILE_SAMPLE


def refuse_crowd(tracker: str, count: int) -> None:
    """For a method that fills matrices of all pairs, whose memory grows with the square of the count."""
    if count > MOST_FOR_ALL_PAIRS:
        raise InputError(
            f"{tracker} compares all pairs of boxes, and takes {MOST_FOR_ALL_PAIRS} in a frame at most, not {count}. "
            "Apply a score threshold and non-maximum suppression (NMS), or choose another tracker."
        )


def checked_frame(frame: Any, masks: Masks | None) -> np.ndarray:
    frame = np.ascontiguousarray(without_tensors(frame) if hasattr(frame, "detach") else frame)
    if frame.ndim != 3 or frame.shape[2] != 3 or frame.dtype != np.uint8:
        raise InputError(f"A frame is a uint8 RGB array of shape (height, width, 3), not {frame.dtype} {frame.shape}.")
    size = checked_size(frame.shape[:2])
    if masks is not None and masks.size != size:
        raise InputError(f"The masks have the size {masks.size} and the frame {size}.")
    return frame


def checked_warp(camera_motion: ArrayLike) -> np.ndarray:
    warp = float_array("camera_motion", camera_motion)
    if warp.shape != (2, 3) or not is_plausible_warp(warp):
        raise InputError(f"camera_motion must be a finite, invertible 2x3 matrix, not {warp.tolist()}.")
    return warp


@leaf
def is_plausible_warp(warp: np.ndarray) -> bool:
    scale = abs(warp[0, 0] * warp[1, 1] - warp[0, 1] * warp[1, 0])
    return 1e-4 < scale < 1e4 and abs(warp[0, 2]) + abs(warp[1, 2]) < MAX_COORDINATE
