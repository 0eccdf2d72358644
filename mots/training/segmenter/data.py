"""Real detection boxes, each with the true mask of the person it is on, or with none."""

from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np

from mots.io.detection_files import DetectionFile
from mots.models.segmenter import CROP_SIZE, MASK_SIZE, hints_for, windows_of
from mots.ops.assignment import match
from mots.ops.crops import cut, cut_mask
from mots.ops.overlap import box_centres, box_intersection, box_iou, box_sizes, boxes_around
from mots.structures import Masks
from mots.structures.classes import IGNORED, Classes
from mots.training.augmentation import Augmentation
from mots.training.pooled import PooledData, PoolSettings, Sample
from mots.training.segmenter import hardships

LEAST_INSIDE = 0.7
LEAST_IOU = 0.15
MOST_IGNORED = 0.3
WHOLE_IOU = 0.6  # between a detection and the box of its mask; below it, much of the person is hidden
ALONE_SHARE = 0.55  # of the hard samples that show a whole person
STAGE_SIZE = (160, 160)


@dataclass(frozen=True)
class SegmenterSettings(PoolSettings):
    detections: list[str]
    min_score: float
    hard_share: float = 0.0
    """Of the training samples: those made small, blurred, recoloured or leaning."""
    hard_validation: bool = False
    """Treats every validation sample so."""


def owners(boxes: np.ndarray, masks: Masks) -> dict[int, int]:
    """Each mask goes to one box. A box covers hidden parts too, so the mask must lie in it but need not fill it."""
    inside = box_intersection(boxes, masks.boxes) / box_sizes(masks.boxes).prod(axis=1).clip(1)
    ious = box_iou(boxes, masks.boxes)
    return dict(zip(*match(ious * inside * (inside >= LEAST_INSIDE) * (ious >= LEAST_IOU))))


class SegmenterData(PooledData):
    settings: SegmenterSettings

    def __init__(self, seed: int, **options: Any) -> None:
        settings = SegmenterSettings(**options)
        super().__init__(settings.find_annotated(masks=True), settings, seed)
        self.detectors = [
            [DetectionFile(path, clip.sequences[0].numbering) for path in clip.detection_files(settings.detections)]
            for clip in self.annotated
        ]

    def draw(self, source: int, frames: range, random: np.random.Generator, augment: bool) -> Sample | None:
        footage = self.annotated[source]
        frame = int(random.integers(frames.start, frames.stop))
        found = self.detectors[source][random.integers(len(self.detectors[source]))][frame]
        found = found[(found.scores >= self.settings.min_score) & (box_sizes(found.boxes) > 1).all(axis=1)]
        truth = footage.truth.at(frame)
        if not len(found) or truth.masks is None:
            return None
        row = int(random.integers(len(found)))
        people = truth.masks[_is_drawn(truth.classes, footage.classes)]
        look = Augmentation(random, augment)
        owner = owners(found.boxes, people).get(row)
        if owner is None and _is_ignored(found.boxes[row], truth.masks[truth.classes == IGNORED]):
            return None
        boxes = np.array([look.jitter(box, 0.03) for box in found.boxes])
        image = footage.image(frame)
        window = windows_of(boxes[row])
        crop = cut(image, window, CROP_SIZE)
        hints = hints_for(row, boxes, found.scores)
        mask = np.zeros(MASK_SIZE) if owner is None else cut_mask(people, owner, window, MASK_SIZE) / 255
        hard_share = self.settings.hard_share if augment else float(self.settings.hard_validation)
        if hard_share and random.random() < hard_share:
            is_whole = owner is not None and box_iou(boxes[[row]], people.boxes[[owner]])[0, 0] >= WHOLE_IOU
            if owner is not None and is_whole and random.random() < ALONE_SHARE:
                crop, cover = _alone(image, people, owner, bool(hints.any()), random)
                covers = [cover]
                mask = cv2.resize(cover, MASK_SIZE[::-1], interpolation=cv2.INTER_AREA)
                hints = np.zeros_like(hints)
            else:
                in_view = np.flatnonzero(box_intersection(window[None], people.boxes)[0]).tolist()
                covers = [cut_mask(people, person, window, CROP_SIZE) / 255 for person in in_view]
            crop = _harden(crop, covers, random)
        return {"crop": look.crop(crop), "hints": look.map(hints), "mask": look.map(mask.astype(np.float32))}


def _is_drawn(classes: np.ndarray, names: Classes) -> np.ndarray:
    """Pedestrians, or every object of a data set that has no such class."""
    pedestrian = names.id_of("pedestrian")
    return classes != IGNORED if pedestrian is None else classes == pedestrian


def _is_ignored(box: np.ndarray, regions: Masks) -> bool:
    filled = Masks.from_boxes(box, regions.size)
    return filled.intersection(regions).sum() > MOST_IGNORED * filled.areas[0]


def _alone(
    image: np.ndarray, people: Masks, person: int, has_neighbours: bool, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The crop and cover of one person, leaning, in a box that fits the new pose."""
    box = people.boxes[person]
    square = boxes_around(box_centres(box), np.full(2, 1.4 * box_sizes(box).max()))
    cover = cut_mask(people, person, square, STAGE_SIZE) / np.float32(255)
    stage, cover = hardships.lean(cut(image, square, STAGE_SIZE), cover, random)
    left, top, width, height = cv2.boundingRect((cover >= cover.max() / 2).astype(np.uint8))
    slack = random.normal([-0.02, -0.01, 0.02, 0.01], [0.06, 0.025, 0.06, 0.025]) * (width, height, width, height)
    window = windows_of(np.array([left, top, left + width, top + height]) + slack)
    crop = cut(stage, window, CROP_SIZE)
    cover = cut(cover, window, CROP_SIZE)
    if has_neighbours or random.random() < 0.5:  # neighbours would need hints, so they are painted out
        crop = hardships.on_plain_ground(crop, cover, random)
    return crop, cover


def _harden(crop: np.ndarray, covers: list[np.ndarray], random: np.random.Generator) -> np.ndarray:
    if random.random() < 0.5:
        crop = hardships.turn_hue(crop, random)
    if random.random() < 0.6:
        crop = hardships.recolour(crop, covers, random)
    if random.random() < 0.85:
        crop = hardships.seen_from_afar(crop, random)
    return crop
