"""From the network's maps to detections."""

from typing import NamedTuple

import numpy as np

from mots.models.detectors.light.architecture import LightArchitecture, Maps, enlargement
from mots.models.detectors.light.shapes import draw_masks
from mots.models.pasting import QUALITY
from mots.ops.suppression import merge_duplicates
from mots.structures import Detections
from mots.structures.masks import Size

DUPLICATE_IOU = 0.55
LOWEST_LOGIT = -3.0  # a raw score of 0.05; a weaker cell is never a detection
VOTING_MARGIN = 1.0  # by so much a cell's logit may miss the threshold, and still have a say in a box


class Calibration(NamedTuple):
    """Platt's scaling: from a cell's logit to the log odds that its box is a labelled object."""

    slope: float = 1.0
    offset: float = 0.0

    def scores(self, logits: np.ndarray) -> np.ndarray:
        return 1 / (1 + np.exp(-(self.slope * logits + self.offset)))

    def logit_at(self, score: float) -> float:
        with np.errstate(divide="ignore"):
            return float((np.log(score) - np.log1p(-score) - self.offset) / self.slope)


def decode(
    maps: Maps, architecture: LightArchitecture, size: Size, calibration: Calibration, min_score: float
) -> Detections:
    """In an image of `size`, the best first. Classes are places in `architecture.classes`."""
    stride = architecture.stride
    threshold = max(calibration.logit_at(min_score), LOWEST_LOGIT)
    best = maps.logits.max(axis=0)
    rows, columns = np.nonzero(best >= max(threshold - VOTING_MARGIN, LOWEST_LOGIT))
    logits = best[rows, columns].astype(float)
    labels = maps.logits[:, rows, columns].argmax(axis=0)
    centres = (np.column_stack([columns, rows]) + 0.5) * stride
    reaches = maps.reaches[:, rows, columns].T
    boxes = np.hstack([centres - reaches[:, :2], centres + reaches[:, 2:]])
    kept, boxes = merge_duplicates(boxes, Calibration().scores(logits), labels, DUPLICATE_IOU)
    is_sure = logits[kept] >= threshold
    kept = kept[is_sure]
    boxes = boxes[is_sure]
    seen_at = best.shape[0] * stride, best.shape[1] * stride
    if architecture.clips_boxes:
        boxes = boxes.clip(0, seen_at[::-1] * 2)
    scores = calibration.scores(logits[kept])
    in_frame = boxes * enlargement(size, seen_at)
    if maps.shapes is None:
        return Detections(in_frame, scores, labels[kept])
    masks, quality = draw_masks(maps.shapes, boxes, scores, size)
    return Detections(in_frame, scores, labels[kept], masks, extras={QUALITY: quality})
