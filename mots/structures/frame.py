"""One frame on its way through the pipeline."""

from dataclasses import dataclass

import numpy as np

from mots.structures.detections import Detections


@dataclass(slots=True)
class Frame:
    index: int
    """From 0, whatever the file format counts from."""
    timestamp: float
    image: np.ndarray | None = None
    detections: Detections | None = None
    camera_motion: np.ndarray | None = None
    is_predicted: bool = False
    """The detector leaves this frame out, so it has no detections, or only earlier ones that were moved."""
