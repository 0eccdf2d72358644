"""A fixed pool of samples from annotated sequences, for the stages on top of the shared backbone."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from mots.errors import InputError
from mots.training.batches import StageData, Step
from mots.training.sequences import Annotated, Root, describe, find_annotated, held_out_people

Sample = dict[str, np.ndarray]
MOST_DRAWS = 1000


@dataclass(frozen=True)
class PoolSettings:
    root: Root
    """A folder, a list of folders, or None for generated scenes."""
    split: str
    validation_share: float
    """The end of each sequence's split."""
    samples: int
    validation_samples: int
    batch_size: int
    keep_in_memory: bool
    """Keeps the samples, and a frozen backbone's features of them, so that later epochs are quick."""
    held_out_every: int | None = field(default=None, kw_only=True)
    """Validates on one object in so many, in all frames, instead of on the last frames."""
    dataset: Any = field(default=None, kw_only=True)
    classes: Any = field(default=None, kw_only=True)

    def find_annotated(self, masks: bool | None = None) -> list[Annotated]:
        return find_annotated(self.root, self.split, masks, dataset=self.dataset, classes=self.classes)


class PooledData(StageData):
    """Sample number n is always the same, augmentation included. An epoch is the pool in a new order."""

    def __init__(self, annotated: list[Annotated], settings: PoolSettings, seed: int) -> None:
        super().__init__(seed)
        self.annotated = annotated
        self.settings = settings
        self.training_batches = max(settings.samples // settings.batch_size, 1)
        self.validation_batches = max(settings.validation_samples // settings.batch_size, 1)
        self._kept: dict[tuple[int, bool], Sample] = {}
        kept = f"from the last {settings.validation_share:.0%} of the frames"
        if settings.held_out_every is not None:
            kept = f"of one object in {settings.held_out_every}, which training does not see"
        self.description = (
            f"{describe(annotated, settings.root, settings.split)}: {settings.samples} training samples, and "
            f"{settings.validation_samples} for validation {kept}."
        )

    def may_show(self, ids: np.ndarray, validation: bool) -> np.ndarray:
        """Which of these objects a sample may be about."""
        every = self.settings.held_out_every
        return np.ones(len(ids), bool) if every is None else np.isin(ids, held_out_people(ids, every)) == validation

    def draw(self, source: int, frames: range, random: np.random.Generator, augment: bool) -> Sample | None:
        """One try at a sample from these frames of annotated[source]. Only training samples are augmented."""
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
        # The square root keeps a crowded sequence from drowning the others.
        weights = np.sqrt([len(footage.truth) for footage in self.annotated])
        return weights / weights.sum()

    def _sample(self, number: int, validation: bool) -> Sample:
        if (number, validation) in self._kept:
            return self._kept[number, validation]
        random = np.random.default_rng([self.seed, number, validation, 2])
        for _ in range(MOST_DRAWS):
            source = int(random.choice(len(self.annotated), p=self._source_odds))
            footage = self.annotated[source]
            border = footage.first_validation_frame(self.settings.validation_share)
            frames = range(border, footage.frames.stop) if validation else range(footage.frames.start, border)
            if self.settings.held_out_every is not None:
                frames = footage.frames
            if frames and (sample := self.draw(source, frames, random, augment=not validation)):
                if self.settings.keep_in_memory:
                    self._kept[number, validation] = sample
                return sample
        purpose = "validation" if validation else "training"
        raise InputError(f"{self.settings.root}: too few annotated objects for {purpose}.")
