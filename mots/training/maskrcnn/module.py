"""The Lightning module of stage=maskrcnn."""

from dataclasses import replace

import cv2
import numpy as np
from torch import Tensor

from mots.errors import file_error
from mots.io.images import read_image
from mots.models.detectors.loading import create_rcnn, read_rcnn
from mots.models.detectors.rcnn import Rcnn, RcnnArchitecture, as_detections
from mots.structures import Detections, Tracks
from mots.training.maskrcnn.data import InstanceData, InstanceSettings
from mots.training.maskrcnn.datasets import find_examples
from mots.training.maskrcnn.precision import average_precisions
from mots.training.run import StageRequest
from mots.training.stage import Optimisation, Stage, Validation, freeze
from mots.viz.overlay import Overlay

SCORED_FROM, PICTURED_FROM = 0.05, 0.5
PICTURED, PICTURE_SIZE = 3, (640, 360)


class MaskRcnnModule(Stage):
    kind = "maskrcnn"

    def __init__(self, network: Rcnn, data: InstanceData, optimisation: Optimisation) -> None:
        super().__init__(optimisation)
        self.network, self.examples = network, data.validation

    def losses(self, batch: tuple[list[Tensor], list[dict[str, Tensor]]]) -> dict[str, Tensor]:
        return self.network.losses(*batch)

    def observe(self, batch: tuple[int, Tensor]) -> Detections:
        (number, image), labels = batch, np.arange(len(self.network.architecture.classes))
        found = self.network.find([image], SCORED_FROM)[0]
        return as_detections(found, labels, self.examples[number].masks.size, (image.shape[0], image.shape[1]))

    def summarise(self, observations: list[Detections]) -> Validation:
        pictures = []
        for number in np.unique(np.linspace(0, len(observations) - 1, PICTURED).astype(int)):
            rows = np.flatnonzero(observations[number].scores >= PICTURED_FROM)
            shown = Tracks.from_detections(rows + 1, observations[number], rows)
            pictures.append(cv2.resize(Overlay(1).draw(read_image(self.examples[number].path), shown), PICTURE_SIZE))
        scores = average_precisions(self.examples, observations, len(self.network.architecture.classes))
        return Validation(scores, {"predictions": np.hstack(pictures)})


def build(request: StageRequest) -> tuple[MaskRcnnModule, InstanceData]:
    settings, model = InstanceSettings(**request.data), dict(request.model)
    examples = find_examples(settings.root, settings.split, settings.validation_share, settings.fold)
    pretrained, frozen = model.pop("pretrained"), model.pop("frozen")
    if request.weights is None:
        network = create_rcnn(RcnnArchitecture(classes=examples.classes, **model), pretrained or None)
    else:
        network = read_rcnn(request.weights)
        network.architecture = replace(network.architecture, short_side=model["short_side"])
        if network.architecture.classes != examples.classes:
            raise file_error(
                request.weights, f"is for {network.architecture.classes}, and the data has {examples.classes}"
            )
    freeze(network, frozen)
    data = InstanceData(examples, settings, model["short_side"], request)
    return MaskRcnnModule(network, data, request.optimisation), data
