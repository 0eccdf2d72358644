"""The Lightning module of stage=segmenter."""

import cv2
import numpy as np
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits as cross_entropy

from mots.models.segmenter import CROP_SIZE, SegmenterArchitecture, SegmenterNetwork
from mots.training.pooled import Sample, area_under_curve, gather, start_network
from mots.training.run import StageRequest
from mots.training.segmenter.data import SegmenterData
from mots.training.stage import Optimisation, Stage, Validation, as_arrays

PICTURED = 16


def _iou(drawn: Tensor, true: Tensor) -> Tensor:
    shared = (drawn * true).sum(dim=(1, 2))
    return shared / (drawn.sum(dim=(1, 2)) + true.sum(dim=(1, 2)) - shared).clamp(min=1)


class SegmenterModule(Stage):
    kind = "segmenter"

    def __init__(self, network: SegmenterNetwork, optimisation: Optimisation) -> None:
        super().__init__(optimisation)
        self.network = network

    def losses(self, batch: dict[str, Tensor]) -> dict[str, Tensor]:
        logits, quality = (part.float() for part in self.network(batch["crop"], batch["hints"]))
        true = batch["mask"]
        return {
            "pixels": cross_entropy(logits, true),
            "overlap": ((1 - _iou(logits.sigmoid(), true)) * true.flatten(1).any(dim=1)).mean(),
            "quality": cross_entropy(quality, _iou((logits > 0).float(), true)) / 2,
        }

    def observe(self, batch: dict[str, Tensor]) -> Sample:
        logits, quality = self.network(batch["crop"], batch["hints"])
        drawn, true = (logits > 0).float(), (batch["mask"] > 0.5).float()
        visible = true.flatten(1).any(dim=1)
        return as_arrays(
            iou=_iou(drawn, true), quality=quality.float(), visible=visible, drawn=drawn, crop=batch["crop"]
        )

    def summarise(self, observations: list[Sample]) -> Validation:
        seen, tiles = gather(observations), []
        for crop, drawn in list(zip(seen["crop"], seen["drawn"]))[:PICTURED]:
            tiles.append(
                np.vstack([crop, (crop * (0.2 + 0.8 * cv2.resize(drawn, CROP_SIZE[::-1])[..., None])).astype(np.uint8)])
            )
        scores = {
            "IoU": 100 * float(seen["iou"].sum() / max(seen["visible"].sum(), 1)),
            "quality_AUC": area_under_curve(seen["quality"], seen["iou"] >= 0.5),
        }
        return Validation(scores, {"masks": np.hstack(tiles)})


def build(request: StageRequest) -> tuple[SegmenterModule, SegmenterData]:
    data = SegmenterData(request)
    network = start_network(
        request, "segmenter", lambda **settings: SegmenterNetwork(SegmenterArchitecture(**settings))
    )
    return SegmenterModule(network, request.optimisation), data
