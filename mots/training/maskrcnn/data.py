"""Batches of images and their targets, at the network's input size."""

from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np

from mots.errors import file_error
from mots.io.images import read_image
from mots.models.detectors.common import shrink
from mots.ops.crops import cut_mask
from mots.structures import Masks
from mots.structures.classes import IGNORED
from mots.training.augmentation import Augmentation
from mots.training.batches import StageData, Step
from mots.training.maskrcnn.datasets import Example, find_examples
from mots.training.sequences import Root

SCALES = (0.8, 1.15)


@dataclass(frozen=True)
class InstanceSettings:
    root: Root
    dataset: Any
    classes: Any
    split: str
    validation_share: float
    fold: int | str | None
    batch_size: int
    steps_per_epoch: int | None
    """By default one pass over the images."""
    validation_images: int
    """At most, evenly spaced."""
    masks: bool = True
    min_visibility: float = 0.0


class InstanceData(StageData):
    def __init__(self, seed: int, short_side: int, **options: Any) -> None:
        super().__init__(seed)
        settings = InstanceSettings(**options)
        examples = find_examples(
            settings.root,
            settings.split,
            settings.validation_share,
            settings.fold,
            dataset=settings.dataset,
            classes=settings.classes,
            masks=settings.masks,
            min_visibility=settings.min_visibility,
        )
        if not examples.training or not examples.validation:
            raise file_error(examples.origin, "has too few images for both training and validation")
        self.classes = examples.classes
        self.has_masks = settings.masks
        self.batch_size = settings.batch_size
        self.short_side = short_side
        self.training = examples.training
        self.validation = examples.validation[:: -(-len(examples.validation) // settings.validation_images)]
        self.training_batches = settings.steps_per_epoch or max(len(self.training) // self.batch_size, 1)
        self.validation_batches = len(self.validation)
        self.description = (
            f"{examples.origin}: {len(self.training)} training images, {len(self.validation)} others for validation."
        )

    def training_batch(self, step: Step) -> tuple[list[np.ndarray], list[dict[str, np.ndarray]]]:
        order = step.epoch_random().permutation(len(self.training))
        random = step.random()
        rows = order.take(step.number * self.batch_size + np.arange(self.batch_size), mode="wrap")
        images, targets = zip(*(self._augmented(self.training[row], random) for row in rows))
        return list(images), list(targets)

    def validation_batch(self, number: int) -> tuple[int, np.ndarray]:
        return number, shrink(_read(self.validation[number]), self.short_side)

    def _augmented(self, example: Example, random: np.random.Generator) -> tuple[np.ndarray, dict[str, Any]]:
        look = Augmentation(random, active=True)
        image = shrink(_read(example), round(self.short_side * random.uniform(*SCALES)))
        image = look.map(cv2.transform(image, look.colours), axis=1)
        size = image.shape[0], image.shape[1]
        is_ignored = example.labels == IGNORED
        target = {"ignored": look.map(np.asarray(_resized(example.masks[is_ignored], size).any(axis=0)))}
        if self.has_masks:
            dense = look.map(_resized(example.masks[~is_ignored], size))
            boxes = Masks.from_dense(dense).boxes
        else:
            boxes = example.boxes[~is_ignored] * np.tile(np.divide(size, example.masks.size)[::-1], 2)
            if look.flip:
                boxes[:, [0, 2]] = size[1] - boxes[:, [2, 0]]
        has_area = (boxes[:, 2:] > boxes[:, :2]).all(axis=1)
        if self.has_masks:
            target["masks"] = dense[has_area].view(np.uint8)
        labels = example.labels[~is_ignored]
        return image, target | {"boxes": boxes[has_area].astype(np.float32), "labels": labels[has_area]}


def _resized(masks: Masks, size: tuple[int, int]) -> np.ndarray:
    height, width = masks.size
    whole = np.array([0.0, 0.0, width, height])
    return np.array([cut_mask(masks, row, whole, size) > 127 for row in range(len(masks))], bool).reshape(-1, *size)


def _read(example: Example) -> np.ndarray:
    image = read_image(example.path)
    if image.shape[:2] != example.masks.size:
        raise file_error(example.path, f"has the size {image.shape[:2]} and its masks {example.masks.size}")
    return image
