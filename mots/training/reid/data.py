"""Batches of P identities by K augmented images."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import cv2
import numpy as np

from mots.errors import file_error
from mots.training.batches import StageData, Step
from mots.training.reid.crowding import crowd
from mots.training.reid.datasets import People, labels_of
from mots.training.reid.retrieval import can_be_scored
from mots.training.sequences import Root

VALIDATION_BATCH = 64
MEAN_COLOUR = (124, 116, 104)
SHIFT = 1 / 24  # the farthest that a training image is moved, as a share of its height


@dataclass(frozen=True)
class ReidDataSettings:
    root: Root
    validation: str
    held_out: float
    split: str
    min_visibility: float
    identities_per_batch: int
    images_per_identity: int
    erasing: float
    scales: list[list[float]]
    """Pairs of (first epoch, factor on the network's input size)."""
    dataset: Any = None
    classes: Any = None
    crowding: float = 0.0
    """The probability that another person of the batch is pasted into an image."""


class ReidData(StageData):
    def __init__(self, people: People, settings: ReidDataSettings, size: tuple[int, int], seed: int) -> None:
        super().__init__(seed)
        if not can_be_scored(labels_of(people.queries), labels_of(people.gallery)):
            raise file_error(
                str(settings.root or people.origin),
                "no validation identity has images from two cameras, so retrieval cannot be scored. "
                "For one camera, put each identity's images in a folder of its own",
            )
        self.people = people
        self.settings = settings
        self.size = size
        names, self.identities = np.unique(labels_of(people.training).identities, return_inverse=True)
        self.identity_count = len(names)
        self.validation = people.queries if people.gallery is people.queries else people.queries + people.gallery
        self.identities_per_batch = min(settings.identities_per_batch, len(names))
        batch_size = self.identities_per_batch * settings.images_per_identity
        self.training_batches = max(len(people.training) // batch_size, 1)
        self.validation_batches = -(-len(self.validation) // VALIDATION_BATCH)
        self.description = (
            f"{people.origin}: {len(people.training)} training images of {len(names)} identities; "
            f"{len(people.queries)} queries of other identities against {len(people.gallery)} images."
        )

    def training_rows(self, step: Step) -> np.ndarray:
        batches = self._plan(step._replace(number=0))
        return batches[step.number % len(batches)]

    @lru_cache(maxsize=1)  # noqa: B019
    def _plan(self, step: Step) -> list[np.ndarray]:
        """The epoch's batches. Each identity deals its images out in turn, and is drawn as often as it has images."""
        random = step.epoch_random()
        count = self.settings.images_per_identity
        rows = [random.permutation(np.flatnonzero(self.identities == person)) for person in range(self.identity_count)]
        sizes = np.array([len(images) for images in rows])
        dealt = np.zeros(len(rows), int)
        batches = []
        for _ in range(self.training_batches):
            left = np.maximum(sizes - dealt, 0) + 1e-3
            people = random.choice(len(rows), self.identities_per_batch, replace=False, p=left / left.sum())
            hands = [rows[person].take(dealt[person] + np.arange(count), mode="wrap") for person in people]
            batches.append(np.concatenate(hands))
            dealt[people] += count
        return batches

    def training_batch(self, step: Step) -> tuple[np.ndarray, np.ndarray]:
        rows = self.training_rows(step)
        random = step.random()
        begun = [(first_epoch, scale) for first_epoch, scale in self.settings.scales if first_epoch <= step.epoch]
        _, scale = max(begun, default=(0, 1.0))
        size = round(self.size[0] * scale), round(self.size[1] * scale)
        images = [resize(self.people.training[row].pixels(), size) for row in rows]
        if self.settings.crowding:
            images = self._crowded(images, self.identities[rows], random)
        return np.stack([augment(image, self.settings.erasing, random) for image in images]), self.identities[rows]

    def _crowded(
        self, images: list[np.ndarray], identities: np.ndarray, random: np.random.Generator
    ) -> list[np.ndarray]:
        crowded = list(images)
        for row in np.flatnonzero(random.random(len(images)) < self.settings.crowding):
            stranger = random.choice(np.flatnonzero(identities != identities[row]))
            crowded[row] = crowd(images[row], images[stranger], random)
        return crowded

    def examples_of(self, identity: int) -> np.ndarray:
        """A few training images of one person, spread over all of theirs."""
        rows = np.flatnonzero(self.identities == identity)
        chosen = rows[np.linspace(0, len(rows) - 1, self.settings.images_per_identity).astype(int)]
        return np.stack([resize(self.people.training[row].pixels(), self.size) for row in chosen])

    def validation_batch(self, number: int) -> np.ndarray:
        samples = self.validation[number * VALIDATION_BATCH : (number + 1) * VALIDATION_BATCH]
        return np.stack([resize(sample.pixels(), self.size) for sample in samples])


def resize(image: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    return cv2.resize(image, size[::-1], interpolation=cv2.INTER_AREA if image.shape[0] > size[0] else cv2.INTER_LINEAR)


def augment(image: np.ndarray, erasing: float, random: np.random.Generator) -> np.ndarray:
    """A padded crop, a flip, and random erasing (Zhong et al. 2020)."""
    height, width = image.shape[:2]
    pad = round(height * SHIFT)
    padded = cv2.copyMakeBorder(image, pad, pad, pad, pad, cv2.BORDER_CONSTANT, value=MEAN_COLOUR)
    top, left = random.integers(2 * pad + 1, size=2)
    image = padded[top : top + height, left : left + width][:, :: random.choice([1, -1])]
    if random.random() < erasing:
        rows = round(height * random.uniform(0.1, 0.5))
        columns = round(width * random.uniform(0.15, 0.75))
        top = random.integers(height - rows + 1)
        left = random.integers(width - columns + 1)
        image[top : top + rows, left : left + columns] = MEAN_COLOUR
    return image
