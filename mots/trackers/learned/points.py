"""Points are tracked as squares, and given back as points."""

from dataclasses import dataclass

import numpy as np

from mots.ops.overlap import box_centres, boxes_around
from mots.structures import Detections

SIDES_IN_IMAGE = 24
SIDE_WITHOUT_IMAGE = 50.0
SHARE_OF_SPACING = 0.7
MEMORY = 100  # frames


def are_points(detections: Detections) -> bool:
    boxes = detections.boxes
    return len(boxes) > 0 and detections.masks is None and bool((boxes[:, :2] == boxes[:, 2:]).all())


def as_points(boxes: np.ndarray) -> np.ndarray:
    return np.tile(box_centres(boxes), 2)


@dataclass
class Points:
    side: float = 0.0
    frames: int = 0
    """In which the points' spacing was measured."""

    def as_squares(self, detections: Detections, side: float | None, image_size: tuple[int, int] | None) -> Detections:
        centres = detections.boxes[:, :2]
        if side is None:
            self._follow_spacing(centres, max(image_size) / SIDES_IN_IMAGE if image_size else SIDE_WITHOUT_IMAGE)
        squares = detections[:]
        squares.boxes = boxes_around(centres, np.full(2, side or self.side))
        squares._has_empty = False
        return squares

    def _follow_spacing(self, centres: np.ndarray, largest: float) -> None:
        """The squares are made so small that neighbours seldom touch, whatever the unit of the points."""
        from scipy.spatial import KDTree

        self.side = self.side or largest
        distinct = np.unique(centres, axis=0)
        if len(distinct) > 1:
            spacing = np.median(KDTree(distinct).query(distinct, 2)[0][:, 1])
            self.frames = min(self.frames + 1, MEMORY)
            self.side *= float(min(SHARE_OF_SPACING * spacing, largest) / self.side) ** (1 / self.frames)
