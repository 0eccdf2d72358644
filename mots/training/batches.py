"""Batches as pure functions of seed, epoch, step and rank, which is what makes a resumed run exact."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import torch
from pytorch_lightning import LightningDataModule, Trainer
from torch import nn
from torch.utils.data import DataLoader, Dataset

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


def batch_numbers(batches: int, rank: int, processes: int) -> range:
    """One process's share of an epoch. All shares are equally long, or the processes would wait for each other."""
    return range(rank, max(batches // processes, 1) * processes, processes)


class StageData(LightningDataModule):
    """A stage's data: whole training batches by `Step`, and validation batches by number.

    It is pickled for the loader's workers. Override `state_dict` and `load_state_dict` to keep tensors, NumPy arrays
    and plain values in the checkpoint.
    """

    training_batches: int
    """In each epoch, over all processes."""
    validation_batches: int
    description = ""
    """For the model card."""
    workers = 0

    def __init__(self, seed: int) -> None:
        super().__init__()
        self.seed = seed

    def start_epoch(self, epoch: int, network: nn.Module) -> None:
        """Runs in each training process before the epoch's first batch is made and before its workers start."""

    def training_batch(self, step: Step) -> Any:
        raise NotImplementedError

    def validation_batch(self, number: int) -> Any:
        raise NotImplementedError

    def train_dataloader(self) -> "_Epochs":
        assert self.trainer is not None
        return _Epochs(self, self.trainer)

    def val_dataloader(self) -> DataLoader:
        assert self.trainer is not None
        count = self.validation_batches
        # Every process runs equally many batches; the repeats drop out when results are gathered by number.
        starts = range(0, count, self.trainer.world_size)
        numbers = [(start + self.trainer.global_rank) % count for start in starts]
        return _loader(self.validation_batch, numbers, self.workers)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"trainer": None}


class _Epochs:
    """Gives the batches of whichever epoch the trainer is in when it asks for the first one."""

    def __init__(self, data: StageData, trainer: Trainer) -> None:
        self.data = data
        self.trainer = trainer
        self.numbers = batch_numbers(data.training_batches, trainer.global_rank, trainer.world_size)

    def __len__(self) -> int:
        return len(self.numbers)

    def __iter__(self) -> Iterator[Any]:
        # This must stay a generator, which does nothing until a batch is wanted: Lightning calls iter() before it has
        # restored the epoch of a resumed run.
        epoch = 0 if self.trainer.overfit_batches else self.trainer.current_epoch  # type: ignore[attr-defined]
        steps = [Step(self.data.seed, epoch, number) for number in self.numbers]
        torch.manual_seed(int(steps[0].epoch_random().integers(2**31)))
        network: Any = self.trainer.lightning_module.network
        self.data.start_epoch(epoch, network)
        yield from _loader(self.data.training_batch, steps, self.data.workers)


class _Batches(Dataset):
    def __init__(self, make: Callable[[Any], Any]) -> None:
        self.make = make

    def __getitem__(self, key: Any) -> Any:
        try:
            return key, self.make(key)
        except InputError as error:  # raised in a worker, it would come back wrapped in a traceback
            return key, error


def _loader(make: Callable[[Any], Any], keys: Sequence[Any], workers: int) -> DataLoader:
    return DataLoader(_Batches(make), batch_size=None, sampler=keys, num_workers=workers)
