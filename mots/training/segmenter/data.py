"""Real detection boxes, each with the true mask of the person it is on, or with none."""

from dataclasses import dataclass

import numpy as np

from mots.io.detection_files import DetectionFile
from mots.models.segmenter import CROP_SIZE, MASK_SIZE, hints_for, windows_of
from mots.ops.assignment import match
from mots.ops.crops import cut, cut_mask
from mots.ops.overlap import box_intersection, box_iou, box_sizes
from mots.structures import Masks
from mots.structures.classes import IGNORED, PEDESTRIAN
from mots.training.pooled import Augmentation, PooledData, PoolSettings, Sample
from mots.training.run import StageRequest
from mots.training.sequences import find_annotated

LEAST_INSIDE, LEAST_IOU, MOST_IGNORED = 0.7, 0.15, 0.3


@dataclass(frozen=True)
class SegmenterSettings(PoolSettings):
    detections: list[str]
    min_score: float


def owners(boxes: np.ndarray, masks: Masks) -> dict[int, int]:
    """Each mask goes to one box. A box covers hidden parts too, so the mask must lie in it but need not fill it."""
    inside = box_intersection(boxes, masks.boxes) / box_sizes(masks.boxes).prod(axis=1).clip(1)
    ious = box_iou(boxes, masks.boxes)
    return dict(zip(*match(ious * inside * (inside >= LEAST_INSIDE) * (ious >= LEAST_IOU))))


class SegmenterData(PooledData):
    settings: SegmenterSettings

    def __init__(self, request: StageRequest) -> None:
        settings = SegmenterSettings(**request.data)
        super().__init__(find_annotated(settings.root, settings.split, masks=True), settings, request)
        self.detectors = [
            [DetectionFile(path, own.sequences[0].numbering) for path in own.detection_files(settings.detections)]
            for own in self.annotated
        ]

    def draw(self, source: int, frames: range, random: np.random.Generator, augment: bool) -> Sample | None:
        footage, frame = self.annotated[source], int(random.integers(frames.start, frames.stop))
        found = self.detectors[source][random.integers(len(self.detectors[source]))][frame]
        truth = footage.truth.at(frame)
        found = found[(found.scores >= self.settings.min_score) & (box_sizes(found.boxes) > 1).all(axis=1)]
        if not len(found) or truth.masks is None:
            return None
        row = int(random.integers(len(found)))
        people = truth.masks[truth.classes == PEDESTRIAN]
        look = Augmentation(random, augment)
        owner, own_box = owners(found.boxes, people).get(row), Masks.from_boxes(found.boxes[row], people.size)
        if (
            owner is None
            and own_box.intersection(truth.masks[truth.classes == IGNORED]).sum() > MOST_IGNORED * own_box.areas[0]
        ):
            return None
        boxes = np.array([look.jitter(box, 0.03) for box in found.boxes])
        window = windows_of(boxes[row])
        mask = np.zeros(MASK_SIZE) if owner is None else cut_mask(people, owner, window, MASK_SIZE) / 255
        return {
            "crop": look.crop(cut(footage.image(frame), window, CROP_SIZE)),
            "hints": look.map(hints_for(row, boxes, found.scores)),
            "mask": look.map(mask.astype(np.float32)),
        }
