"""What the stages on top of the shared backbone have in common: where they start, and a fixed pool of samples."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import cv2
import numpy as np
from torch import nn

from mots.errors import InputError
from mots.models.weights import read_weights
from mots.training.batches import StageData, Step
from mots.training.run import StageRequest
from mots.training.sequences import Annotated, describe
from mots.training.stage import freeze

Network = TypeVar("Network", bound=nn.Module)
Sample = dict[str, np.ndarray]
KINDS_WITH_A_BACKBONE = ("reid", "heatmap", "samot", "siamese", "segmenter")
MOST_DRAWS = 1000


def start_network(request: StageRequest, kind: str, create: Callable[..., Network]) -> Network:
    """Builds the network around the backbone in `weights`, by default the shipped ReID one, and loads what fits."""
    start = read_weights(request.weights or "shipped", kind if request.weights else "reid", KINDS_WITH_A_BACKBONE)
    model = dict(request.model)
    frozen = model.pop("frozen")
    network = create(reid=start.architecture.get("reid", start.architecture), **model)
    start.load_into(network, partly=True)
    freeze(network, frozen)
    if "backbone" in frozen and request.data["keep_in_memory"]:
        network.backbone.remember_features()  # type: ignore[operator, union-attr]
    return network


@dataclass(frozen=True)
class PoolSettings:
    root: str | None
    split: str
    validation_share: float
    """The end of each sequence's split."""
    samples: int
    validation_samples: int
    batch_size: int
    keep_in_memory: bool
    """Keeps the samples, and a frozen backbone's features of them, so that later epochs are quick."""


class PooledData(StageData):
    """Sample number n is always the same, augmentation included. An epoch is the pool in a new order."""

    def __init__(self, annotated: list[Annotated], settings: PoolSettings, request: StageRequest) -> None:
        super().__init__(request.seed, request.workers)
        self.annotated, self.settings = annotated, settings
        self.training_batches = max(settings.samples // settings.batch_size, 1)
        self.validation_batches = max(settings.validation_samples // settings.batch_size, 1)
        self._kept: dict[tuple[int, bool], Sample] = {}
        self.description = (
            f"{describe(annotated, settings.root, settings.split)}: {settings.samples} training samples, and "
            f"{settings.validation_samples} for validation from the last {settings.validation_share:.0%} of the frames."
        )

    def draw(self, source: int, frames: range, random: np.random.Generator, augment: bool) -> Sample | None:
        """One try at a sample from these frames of annotated[source]."""
        raise NotImplementedError

    def training_batch(self, step: Step) -> Sample:
        size = self.settings.batch_size
        order = step.epoch_random().permutation(self.settings.samples)
        return self._batch(order.take(step.number * size + np.arange(size), mode="wrap"), validation=False)

    def validation_batch(self, number: int) -> Sample:
        return self._batch(number * self.settings.batch_size + np.arange(self.settings.batch_size), validation=True)

    def _batch(self, numbers: np.ndarray, validation: bool) -> Sample:
        samples = [self._sample(number, validation) for number in numbers.tolist()]
        return {name: np.stack([sample[name] for sample in samples]) for name in samples[0]}

    @cached_property
    def _source_odds(self) -> np.ndarray:
        weights = np.sqrt([len(own.truth) for own in self.annotated])  # a crowded sequence must not drown the others
        return weights / weights.sum()

    def _sample(self, number: int, validation: bool) -> Sample:
        if (number, validation) in self._kept:
            return self._kept[number, validation]
        random = np.random.default_rng([self.seed, number, validation, 2])
        for _ in range(MOST_DRAWS):
            own = self.annotated[source := int(random.choice(len(self.annotated), p=self._source_odds))]
            border = own.first_validation_frame(self.settings.validation_share)
            frames = range(border, own.frames.stop) if validation else range(own.frames.start, border)
            if frames and (sample := self.draw(source, frames, random, augment=not validation)):
                if self.settings.keep_in_memory:
                    self._kept[number, validation] = sample
                return sample
        raise InputError(
            f"{self.settings.root}: too few annotated people for {'validation' if validation else 'training'}."
        )


class Augmentation:
    """One camera's look for all crops of a sample, and a little flicker between them."""

    def __init__(self, random: np.random.Generator, active: bool) -> None:
        self.random, self.active = random, active
        self.flip = active and random.random() < 0.5
        saturation = random.uniform(0.5, 1.4)
        mixing = saturation * np.eye(3) + (1 - saturation) / 3
        self.colours = random.uniform(0.6, 1.3) * random.uniform(0.85, 1.15, (3, 1)) * mixing
        self.blur = random.uniform(0.4, 1.3) if random.random() < 0.4 else 0

    def crop(self, image: np.ndarray) -> np.ndarray:
        if self.active:
            image = cv2.transform(image, self.colours * self.random.uniform(0.93, 1.07))
            image = cv2.GaussianBlur(image, (0, 0), self.blur * len(image) / 128) if self.blur else image
        return self.map(image, axis=1)

    def map(self, array: np.ndarray, axis: int = -1) -> np.ndarray:
        return np.flip(array, axis).copy() if self.flip else array

    def jitter(self, box: np.ndarray, share: float) -> np.ndarray:
        return box + self.active * self.random.normal(0, share, 4).clip(-0.3, 0.3) * np.tile(box[2:] - box[:2], 2)


def area_under_curve(scores: Any, labels: Any) -> float:
    """The chance, in percent, that a positive outranks a negative."""
    negatives, positives = np.sort(scores[~labels]), scores[labels]
    beaten = (negatives.searchsorted(positives, "left") + negatives.searchsorted(positives, "right")) / 2
    return 100 * float(beaten.sum()) / max(len(positives) * len(negatives), 1)


def gather(observations: list[dict[str, np.ndarray]]) -> Sample:
    return {name: np.concatenate([batch[name] for batch in observations]) for name in observations[0]}
