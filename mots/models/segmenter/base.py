"""What every segmenter promises: the detections as they came, each with a mask and that mask's quality."""

import numpy as np

from mots.models.pasting import QUALITY, or_boxes
from mots.ops.overlap import box_sizes
from mots.structures import Detections, Masks


class BoxSegmenter:
    """A subclass implements `draw`. Only `min_score` and `min_quality` drop detections."""

    def __init__(self, min_score: float | None, min_quality: float, draw_from: float) -> None:
        self.min_score = min_score
        self.min_quality = min_quality
        self.draw_from = draw_from if min_score is None else min(draw_from, min_score)

    def draw(self, image: np.ndarray, detections: Detections) -> tuple[Masks, np.ndarray]:
        """A mask and its expected IoU for each of one or more detections. A mask may be empty."""
        raise NotImplementedError

    def knows(self, classes: np.ndarray) -> np.ndarray:
        """For each class id, whether the network should draw it."""
        return np.ones(len(classes), bool)

    def segment(self, image: np.ndarray, detections: Detections) -> Detections:
        """Where nothing is drawn, the box is the mask, because trackers pass over a detection with an empty one."""
        if self.min_score is not None:
            detections = detections[detections.scores >= self.min_score]
        is_known = self.knows(detections.classes)
        is_large_enough = (box_sizes(detections.boxes) >= 1).all(axis=1)
        rows = np.flatnonzero(is_known & is_large_enough & (detections.scores >= self.draw_from))
        quality = np.where(is_known, 0.0, np.nan)
        drawn = Masks.empty(0, image.shape[:2])
        if len(rows):
            drawn, expected = self.draw(image, detections[rows])
            has_pixels = drawn.areas > 0
            rows = rows[has_pixels]
            drawn = drawn[has_pixels]
            quality[rows] = expected[has_pixels]
        masks = or_boxes(drawn, rows, detections.boxes)
        extras = {**detections.extras, QUALITY: quality}
        segmented = Detections(detections.boxes, detections.scores, detections.classes, masks, extras=extras)
        segmented.embeddings = detections.embeddings
        return segmented[~(quality < self.min_quality)]
