"""What a Mask R-CNN of any library must do for us, and the detector made from one."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torchvision.ops import batched_nms

from mots.errors import InputError
from mots.models.detectors.common import Capacity, Detector, shrink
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
    masks: bool = True
    """False leaves out the mask head."""
    anchor_ratios: list[float] | None = None
    """Height over width; by default the library's. As many as those, if the start is pretrained."""
    own_statistics: bool = False
    """Whether a timm backbone gets the mean and deviation of its checkpoint. Older files had ImageNet's."""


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
        """A target has boxes, labels, masks if they are learned, and `ignored`: pixels that are no background."""
        raise NotImplementedError

    def find(self, images: list[Tensor], min_score: float) -> list[Found]:
        raise NotImplementedError

    def allow_detections(self, most: int | None) -> int:
        """Lifts the library's limit of 100 a frame: to `most`, or to the number of proposals. Returns the limit."""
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
        max_detections: int | None = None,
    ) -> None:
        if max_detections is not None and (type(max_detections) is not int or max_detections < 1):
            raise InputError(f"detector.max_detections must be a whole number from 1, not {max_detections}.")
        self.network = network
        self.max_detections = network.allow_detections(max_detections)
        self.capacity = Capacity("Raise detector.max_detections.")
        self.runtime = Runtime(device, precision)
        self.min_score = min_score
        self.class_names, self.classes = map_labels(network.architecture.classes, classes, COCO)
        self.short_side = short_side or network.architecture.short_side
        self.runtime.prepare(network)

    def detect(self, images: list[np.ndarray]) -> list[Detections]:
        small = [shrink(image, self.short_side) for image in images]
        with self.runtime.running():
            found = self.network.find([self.runtime.tensor(image) for image in small], self.min_score)
        self.capacity.check(max(len(result.scores) for result in found), self.max_detections)
        return [
            as_detections(result, self.classes, image.shape[:2], seen.shape[:2])
            for result, image, seen in zip(found, images, small)
        ]

    def refine(self, frame: np.ndarray, proposals: Detections) -> Detections:
        """Line 8 of MAT's algorithm 1."""
        found = self.regress(frame, proposals[np.isin(proposals.classes, self.classes)])
        columns = (torch.as_tensor(column) for column in (found.boxes, found.scores, found.classes))
        kept = batched_nms(*columns, NMS_IOU).numpy()
        return found[kept[found.scores[kept] >= self.min_score]]

    def regress(self, frame: np.ndarray, proposals: Detections) -> Detections:
        """What the box head makes of each proposal. One of a class that it does not know stays as it is."""
        boxes = proposals.boxes.copy()
        scores = proposals.scores.copy()
        known = np.isin(proposals.classes, self.classes)
        if known.any():
            small = shrink(frame, self.short_side)
            enlargement = _enlargement(frame.shape[:2], small.shape[:2])
            with self.runtime.running():
                given = self.runtime.tensor(boxes[known] / enlargement)
                boxes_by_class, scores_by_class = self.network.regress_and_classify(self.runtime.tensor(small), given)
                rows = np.arange(known.sum())
                labels = (proposals.classes[known, None] == self.classes).argmax(axis=1)
                boxes[known] = boxes_by_class.cpu().numpy()[rows, labels] * enlargement
                scores[known] = scores_by_class.cpu().numpy()[rows, labels]
        return Detections(boxes, scores, proposals.classes)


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
