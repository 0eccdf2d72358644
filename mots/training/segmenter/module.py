"""The network and Lightning module of stage=segmenter."""

import cv2
import numpy as np
from torch import Tensor

from mots.models.segmenter import CROP_SIZE, SegmenterArchitecture, SegmenterNetwork
from mots.training.batches import StageData
from mots.training.observations import Arrays, area_under_curve, as_arrays, gather
from mots.training.segmenter.loss import mask_iou
from mots.training.stage import StageModule, Validation
from mots.training.starting import start_network

PICTURED = 16


def create_network(weights: str | None, data: StageData, frozen: list[str], channels: int) -> SegmenterNetwork:
    return start_network(
        lambda reid: SegmenterNetwork(SegmenterArchitecture(reid, channels)), "segmenter", weights, frozen, data
    )


class SegmenterModule(StageModule):
    kind = "segmenter"

    def forward(self, batch: dict[str, Tensor]) -> tuple[Tensor, Tensor]:
        """The logits of the masks, and of their quality."""
        logits, quality = self.network(batch["crop"], batch["hints"])
        return logits.float(), quality.float()

    def observe(self, batch: dict[str, Tensor]) -> Arrays:
        logits, quality = self(batch)
        drawn = (logits > 0).float()
        true = (batch["mask"] > 0.5).float()
        visible = true.flatten(1).any(dim=1)
        return as_arrays(iou=mask_iou(drawn, true), quality=quality, visible=visible, drawn=drawn, crop=batch["crop"])

    def summarise(self, observations: list[Arrays]) -> Validation:
        seen = gather(observations)
        tiles = []
        for crop, drawn in zip(seen["crop"][:PICTURED], seen["drawn"]):
            brightness = 0.2 + 0.8 * cv2.resize(drawn, CROP_SIZE[::-1])[..., None]
            tiles.append(np.vstack([crop, (crop * brightness).astype(np.uint8)]))
        scores = {
            "IoU": 100 * float(seen["iou"].sum() / max(seen["visible"].sum(), 1)),
            "quality_AUC": area_under_curve(seen["quality"], seen["iou"] >= 0.5),
        }
        return Validation(scores, {"masks": np.hstack(tiles)})
