"""Batches as pure functions of seed, epoch, step and rank, which is what makes a resumed run exact."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from pytorch_lightning import LightningDataModule
from torch.utils.data import DataLoader, Dataset, Sampler

from mots.errors import InputError


class Step(NamedTuple):
    """Names one training batch. The processes of a distributed run share out the numbers of an epoch."""

    seed: int
    epoch: int
    number: int

    def random(self) -> np.random.Generator:
        return np.random.default_rng([self.seed, self.epoch, self.number, 1])

    def epoch_random(self) -> np.random.Generator:
        """The same for every batch of the epoch, in every process."""
        return np.random.default_rng([self.seed, self.epoch])


class StepSampler(Sampler[Step]):
    def __init__(self, batches: int, seed: int, rank: int, processes: int, epoch: Callable[[], int]) -> None:
        self.numbers = range(rank, max(batches // processes, 1) * processes, processes)
        self.seed, self.epoch = seed, epoch

    def __len__(self) -> int:
        return len(self.numbers)

    def __iter__(self) -> Iterator[Step]:
        return (Step(self.seed, self.epoch(), number) for number in self.numbers)


class _Batches(Dataset):
    def __init__(self, make: Callable[[Any], Any]) -> None:
        self.make = make

    def __getitem__(self, key: Any) -> Any:
        try:
            return key, self.make(key)
        except InputError as error:  # raised in a worker, it would come back wrapped in a traceback
            return key, error


class StageData(LightningDataModule):
    """A stage's data: whole training batches by `Step`, and validation batches by number."""

    training_batches: int
    validation_batches: int
    description: str

    def __init__(self, seed: int, workers: int) -> None:
        super().__init__()
        self.seed, self.workers = seed, workers

    def training_batch(self, step: Step) -> Any:
        raise NotImplementedError

    def validation_batch(self, number: int) -> Any:
        raise NotImplementedError

    def train_dataloader(self) -> DataLoader:
        trainer = self.trainer
        assert trainer is not None
        steps = StepSampler(
            self.training_batches, self.seed, trainer.global_rank, trainer.world_size, lambda: trainer.current_epoch
        )
        return DataLoader(_Batches(self.training_batch), batch_size=None, sampler=steps, num_workers=self.workers)

    def val_dataloader(self) -> DataLoader:
        assert self.trainer is not None
        rank, processes, count = self.trainer.global_rank, self.trainer.world_size, self.validation_batches
        # Every process runs equally many batches; the repeats drop out when results are gathered by number.
        numbers = [(start + rank) % count for start in range(0, count, processes)]
        return DataLoader(_Batches(self.validation_batch), batch_size=None, sampler=numbers, num_workers=self.workers)
