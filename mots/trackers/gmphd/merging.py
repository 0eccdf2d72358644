"""Mask merging (equations 37 and 38)."""

import numpy as np

from mots.ops.assignment import components
from mots.ops.overlap import box_iou
from mots.structures import Detections, Masks


def merge(objects: Detections, priority: np.ndarray, measure: str, threshold: float) -> tuple[np.ndarray, Detections]:
    """Unites each group that overlaps. Returns the row of each group's highest priority, and the united objects."""
    masks = objects.masks
    everyone = np.arange(len(objects))
    if measure == "none" or len(objects) < 2:
        return everyone, objects
    ious = masks.iou(masks) if masks is not None and measure == "mask" else box_iou(objects.boxes, objects.boxes)
    firsts, seconds = np.nonzero(np.triu(ious >= threshold, 1))
    if not len(firsts):
        return everyone, objects
    group = components(firsts.copy(), seconds.copy(), len(objects))
    groups = [np.flatnonzero(group == root) for root in np.unique(group)]
    survivors = np.array([rows[priority[rows].argmax()] for rows in groups])
    united = objects[survivors]
    united.boxes = np.array(
        [[*objects.boxes[rows, :2].min(axis=0), *objects.boxes[rows, 2:].max(axis=0)] for rows in groups]
    )
    if masks is not None:
        united.masks = Masks.concatenate([masks[rows].union() for rows in groups])
    return survivors, united
