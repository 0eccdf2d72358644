"""Makes a harder copy of a data set, so that a setting cannot lean on one frame rate, size or detector."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from mots.structures import Detections, Frame
from mots.structures.masks import Size


@dataclass(frozen=True)
class Alteration:
    frame_step: int = 1
    scale: float = 1.0
    score_power: float = 1.0

    def frames(self, frames: list[Frame]) -> list[Frame]:
        kept = []
        warp = np.eye(3)  # since the last frame that was kept
        for place, frame in enumerate(frames):
            if frame.camera_motion is not None:
                warp = np.vstack([frame.camera_motion, [0, 0, 1]]) @ warp
            if place % self.frame_step == 0:
                image = self._image(frame.image)
                detections = None if frame.detections is None else self._detections(frame.detections)
                scaled_warp = warp[:2] * [1, 1, self.scale]
                kept.append(replace(frame, image=image, detections=detections, camera_motion=scaled_warp))
                warp = np.eye(3)
        return kept

    def size(self, size: Size | None) -> Size | None:
        return None if size is None else (round(size[0] * self.scale), round(size[1] * self.scale))

    def _image(self, image: np.ndarray | None) -> np.ndarray | None:
        if image is None or self.scale == 1:
            return image
        return cv2.resize(image, None, fx=self.scale, fy=self.scale, interpolation=cv2.INTER_AREA)

    def _detections(self, found: Detections) -> Detections:
        scores = np.sign(found.scores) * abs(found.scores) ** self.score_power
        return Detections(found.boxes * self.scale, scores, found.classes, found.masks, found.embeddings, found.extras)
