"""The network and Lightning module of stage=maskrcnn."""

from dataclasses import replace
from typing import Any

import cv2
import numpy as np
from torch import Tensor

from mots.errors import file_error
from mots.io.images import read_image
from mots.models.detectors.loading import create_rcnn, read_rcnn
from mots.models.detectors.rcnn import Rcnn, RcnnArchitecture, as_detections
from mots.structures import Detections, Tracks
from mots.training.average_precision import average_precisions
from mots.training.maskrcnn.data import InstanceData
from mots.training.stage import Loss, StageModule, Validation
from mots.training.starting import freeze
from mots.viz.overlay import Overlay

SCORED_FROM = 0.05
PICTURED_FROM = 0.5
PICTURED = 3
PICTURE_SIZE = (640, 360)


def create_network(
    weights: str | None, data: InstanceData, pretrained: Any, frozen: list[str], **architecture: Any
) -> Rcnn:
    if weights is None:
        wanted = RcnnArchitecture(classes=data.classes, masks=data.has_masks, own_statistics=True, **architecture)
        network = create_rcnn(wanted, pretrained or None)
    else:
        network = read_rcnn(weights)
        network.architecture = replace(network.architecture, short_side=architecture["short_side"])
        if network.architecture.classes != data.classes:
            raise file_error(weights, f"is for {network.architecture.classes}, and the data has {data.classes}")
        if network.architecture.masks != data.has_masks:
            raise file_error(weights, f"was trained with data.masks={str(network.architecture.masks).lower()}")
    freeze(network, frozen)
    return network


class MaskRcnnModule(StageModule):
    kind = "maskrcnn"

    def __init__(self, network: Rcnn, data: InstanceData, loss: Loss) -> None:
        super().__init__(network, loss)
        self.examples = data.validation

    def forward(self, batch: tuple[list[Tensor], list[dict[str, Tensor]]]) -> dict[str, Tensor]:
        """The library's terms of the loss."""
        return self.network.losses(*batch)

    def observe(self, batch: tuple[int, Tensor]) -> Detections:
        number, image = batch
        labels = np.arange(len(self.network.architecture.classes))
        found = self.network.find([image], SCORED_FROM)[0]
        return as_detections(found, labels, self.examples[number].masks.size, (image.shape[0], image.shape[1]))

    def summarise(self, observations: list[Detections]) -> Validation:
        pictures = []
        for number in np.unique(np.linspace(0, len(observations) - 1, PICTURED).astype(int)):
            rows = np.flatnonzero(observations[number].scores >= PICTURED_FROM)
            shown = Tracks.from_detections(rows + 1, observations[number], rows)
            pictures.append(cv2.resize(Overlay(1).draw(read_image(self.examples[number].path), shown), PICTURE_SIZE))
        truths = [Detections(example.boxes, None, example.labels, example.masks) for example in self.examples]
        scores = average_precisions(truths, observations, len(self.network.architecture.classes))
        return Validation(scores, {"predictions": np.hstack(pictures)})
