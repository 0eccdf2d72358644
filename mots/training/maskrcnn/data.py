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
    fold: int | None
    batch_size: int
    steps_per_epoch: int | None
    """By default one pass over the images."""
    validation_images: int
    """At most, evenly spaced."""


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
        )
        if not examples.training or not examples.validation:
            raise file_error(examples.origin, "has too few images for both training and validation")
        self.classes = examples.classes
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
        height, width = example.masks.size
        image = shrink(_read(example), round(self.short_side * random.uniform(*SCALES)))
        image = look.map(cv2.transform(image, look.colours), axis=1)
        whole = np.array([0.0, 0.0, width, height])
        masks = [cut_mask(example.masks, row, whole, image.shape[:2]) > 127 for row in range(len(example.masks))]
        dense = look.map(np.array(masks, bool).reshape(-1, *image.shape[:2]))
        small = Masks.from_dense(dense)
        kept = (example.labels != IGNORED) & (small.areas > 0)
        return image, {
            "boxes": small.boxes[kept].astype(np.float32),
            "labels": example.labels[kept],
            "masks": dense[kept].view(np.uint8),
            "ignored": dense[example.labels == IGNORED].any(axis=0),
        }


def _read(example: Example) -> np.ndarray:
    image = read_image(example.path)
    if image.shape[:2] != example.masks.size:
        raise file_error(example.path, f"has the size {image.shape[:2]} and its masks {example.masks.size}")
    return image
