"""What a Mask R-CNN of any library must do for us, and the detector made from one."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torchvision.ops import batched_nms

from mots.models.detectors.common import Detector, shrink
from mots.models.inference import Runtime
from mots.models.labels import UNWANTED, map_labels
from mots.models.pasting import paste_masks
from mots.structures import Detections
from mots.structures.classes import COCO
from mots.structures.masks import Size

MOSTLY = 0.5
NMS_IOU = 0.5
NOT_SAMPLED = -1
"""Both libraries' label for an anchor that stays out of the loss."""


@dataclass(frozen=True)
class RcnnArchitecture:
    library: str
    """timm (its backbone under torchvision's heads), torchvision, or detectron2."""
    backbone: str
    """timm's name, or detectron2's config."""
    channels: int
    classes: list[str]
    short_side: int
    regions_per_image: int


class Found(NamedTuple):
    """In the pixels of the network's input. Labels index `architecture.classes`."""

    boxes: Tensor
    scores: Tensor
    labels: Tensor
    soft_masks: Tensor | None


class Rcnn(nn.Module):
    """Images are (H, W, 3) uint8 RGB tensors, already at the size the network should see."""

    architecture: RcnnArchitecture

    def losses(self, images: list[Tensor], targets: list[dict[str, Tensor]]) -> dict[str, Tensor]:
        """A target has boxes, labels, masks, and `ignored`, the pixels at which nothing counts as background."""
        raise NotImplementedError

    def find(self, images: list[Tensor], min_score: float) -> list[Found]:
        raise NotImplementedError

    def regress_and_classify(self, image: Tensor, boxes: Tensor) -> tuple[Tensor, Tensor]:
        """The box head on given proposals: boxes (N, classes, 4) and probabilities (N, classes)."""
        raise NotImplementedError


def in_fp32(image: Tensor) -> torch.autocast:
    """For all that follows the backbone: beyond 1024 pixels, bf16 would round a box's corner to a multiple of 8."""
    return torch.autocast(image.device.type, enabled=False)


def mostly_ignored(boxes: Tensor, ignored: Tensor) -> Tensor:
    height, width = ignored.shape
    integral = nn.functional.pad(ignored.int().cumsum(0).cumsum(1), (1, 0, 1, 0))
    limits = boxes.new_tensor([width, height, width, height])
    left, top, right, bottom = boxes.clamp(min=0).minimum(limits).round().long().T
    inside = integral[bottom, right] + integral[top, left] - integral[top, right] - integral[bottom, left]
    return inside > MOSTLY * (right - left) * (bottom - top)


class RcnnDetector(Detector):
    def __init__(
        self,
        network: Rcnn,
        classes: list[str] | None,
        min_score: float,
        short_side: int | None,
        device: str,
        precision: str,
    ) -> None:
        self.network = network
        self.runtime = Runtime(device, precision)
        self.min_score = min_score
        self.class_names, self.classes = map_labels(network.architecture.classes, classes, COCO)
        self.short_side = short_side or network.architecture.short_side
        self.runtime.prepare(network)

    def detect(self, images: list[np.ndarray]) -> list[Detections]:
        small = [shrink(image, self.short_side) for image in images]
        with self.runtime.running():
            found = self.network.find([self.runtime.tensor(image) for image in small], self.min_score)
        return [
            as_detections(result, self.classes, image.shape[:2], seen.shape[:2])
            for result, image, seen in zip(found, images, small)
        ]

    def refine(self, frame: np.ndarray, proposals: Detections) -> Detections:
        """Line 8 of MAT's algorithm 1."""
        small = shrink(frame, self.short_side)
        known = np.isin(proposals.classes, self.classes)
        if not known.any():
            return Detections()
        labels = self.runtime.tensor((proposals.classes[known, None] == self.classes).argmax(axis=1))
        with self.runtime.running():
            given = self.runtime.tensor(proposals.boxes[known] / _enlargement(frame.shape[:2], small.shape[:2]))
            boxes_by_class, scores_by_class = self.network.regress_and_classify(self.runtime.tensor(small), given)
            rows = torch.arange(len(labels))
            boxes = boxes_by_class[rows, labels]
            scores = scores_by_class[rows, labels]
            kept = batched_nms(boxes, scores, labels, NMS_IOU)
            kept = kept[scores[kept] >= self.min_score]
        refined = Found(boxes[kept], scores[kept], labels[kept], None)
        return as_detections(refined, self.classes, frame.shape[:2], small.shape[:2])


def _enlargement(size: Size, seen_at: Size) -> np.ndarray:
    return np.tile(np.divide(size, seen_at)[::-1], 2)


def as_detections(found: Found, classes: np.ndarray, size: Size, seen_at: Size) -> Detections:
    class_ids = classes[found.labels.cpu().numpy()]
    kept = class_ids != UNWANTED
    boxes = found.boxes.cpu().numpy()[kept] * _enlargement(size, seen_at)
    masks = None
    if found.soft_masks is not None:
        masks = paste_masks(found.soft_masks.float().cpu().numpy()[kept], boxes, size)
    return Detections(boxes, found.scores.cpu().numpy()[kept], class_ids[kept], masks)
