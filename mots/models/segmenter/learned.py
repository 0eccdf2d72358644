"""Serves our own network, which draws the visible pixels of a person."""

import logging
from collections.abc import Sequence

import numpy as np

from mots.models.inference import Runtime
from mots.models.labels import listed
from mots.models.pasting import paste_masks
from mots.models.segmenter.base import BoxSegmenter
from mots.models.segmenter.network import SegmenterArchitecture, SegmenterNetwork
from mots.models.segmenter.windows import CROP_SIZE, hints_for, windows_of
from mots.models.weights import read_weights
from mots.ops.crops import cut_all
from mots.structures import Detections, Masks
from mots.structures.classes import COCO, Classes

log = logging.getLogger(__name__)


class Segmenter(BoxSegmenter):
    """Draws `classes`, or all if that is None. `class_names` names the ids of the detections."""

    def __init__(
        self,
        weights: str,
        min_score: float | None = None,
        min_quality: float = 0.0,
        device: str = "auto",
        precision: str = "fp32",
        draw_from: float = 0.0,
        classes: Sequence[str] | None = ("pedestrian",),
        class_names: Sequence[str] = COCO,
    ) -> None:
        super().__init__(min_score, min_quality, draw_from)
        stored = read_weights(weights, "segmenter")
        self.network = SegmenterNetwork(SegmenterArchitecture(**stored.architecture))
        stored.load_into(self.network)
        self.runtime = Runtime(device, precision)
        self.runtime.prepare(self.network)
        self.classes = None if classes is None else listed(classes)
        self.class_names = Classes(class_names)
        self._mentioned: set[int] = set()

    def knows(self, classes: np.ndarray) -> np.ndarray:
        if self.classes is None:
            return super().knows(classes)
        is_known = np.isin(classes, self.class_names.ids_of(self.classes))
        if new := set(classes[~is_known].tolist()) - self._mentioned:
            self._mentioned |= new
            log.info(
                "The masks of %s are their boxes. Add them to segmenter.classes if they are people; "
                "segmenter=sam draws anything.",
                ", ".join(self.class_names.name_of(class_) for class_ in sorted(new)),
            )
        return is_known

    def draw(self, image: np.ndarray, detections: Detections) -> tuple[Masks, np.ndarray]:
        windows = windows_of(detections.boxes)
        hints = np.stack([hints_for(row, detections.boxes, detections.scores) for row in range(len(detections))])
        logits, quality = self.runtime.run(self.network, cut_all(image, windows, CROP_SIZE), hints)
        soft = logits.float().sigmoid()
        # The threshold is half of each mask's own peak, so that a doubtful one still keeps its likeliest pixels.
        soft = soft / soft.amax(dim=(1, 2), keepdim=True).clamp(min=1e-12)
        return paste_masks(soft.numpy(), windows, image.shape[:2]), quality.float().sigmoid().numpy()
