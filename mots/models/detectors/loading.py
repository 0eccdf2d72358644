"""Builds the R-CNN detectors from their config."""

import logging
from typing import Any

from mots.errors import unknown_name
from mots.models.detectors.rcnn import Rcnn, RcnnArchitecture, RcnnDetector
from mots.models.detectors.torchvision_rcnn import COCO_CLASSES, TorchvisionRcnn
from mots.models.weights import read_weights
from mots.structures.classes import CLASS_NAMES

log = logging.getLogger(__name__)
LIBRARIES = ("timm", "torchvision", "detectron2")
COCO_SHORT_SIDE = 800
COCO_REGIONS = 512


def create_rcnn(architecture: RcnnArchitecture, start: str | None) -> Rcnn:
    if architecture.library not in LIBRARIES:
        raise unknown_name("library", architecture.library, LIBRARIES)
    if architecture.library != "detectron2":
        return TorchvisionRcnn(architecture, start)
    from mots.models.detectors.detectron2_rcnn import Detectron2Rcnn

    return Detectron2Rcnn(architecture, start, new_classes=True)


def read_rcnn(weights: str) -> Rcnn:
    stored = read_weights(weights, "maskrcnn")
    network = create_rcnn(RcnnArchitecture(**stored.architecture), None)
    stored.load_into(network)
    return network


def _start(weights: str) -> str | None:
    if weights == "random":
        log.warning("The detector runs on random weights, as asked.")
    return None if weights == "random" else weights


def load_maskrcnn(weights: str, **settings: Any) -> RcnnDetector:
    if weights.endswith(".safetensors"):
        return RcnnDetector(read_rcnn(weights), **settings)
    architecture = RcnnArchitecture("torchvision", "resnet50", 256, COCO_CLASSES, COCO_SHORT_SIDE, COCO_REGIONS)
    return RcnnDetector(TorchvisionRcnn(architecture, _start(weights)), **settings)


def load_detectron2(config: str, weights: str, class_names: list[str] | None, **settings: Any) -> RcnnDetector:
    from mots.models.detectors.detectron2_rcnn import Detectron2Rcnn

    if weights.endswith(".safetensors"):
        return RcnnDetector(read_rcnn(weights), **settings)
    architecture = RcnnArchitecture(
        "detectron2", config, 256, class_names or list(CLASS_NAMES), COCO_SHORT_SIDE, COCO_REGIONS
    )
    return RcnnDetector(Detectron2Rcnn(architecture, _start(weights)), **settings)
