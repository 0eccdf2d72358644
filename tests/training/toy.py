"""A stage from outside the package, so small that a run takes a moment: one number learns to be 1."""

import os
import signal
import time
from pathlib import Path

import numpy as np
import torch
from pytorch_lightning import Callback
from safetensors.numpy import load_file

from mots.errors import InputError
from mots.training.batches import StageData
from mots.training.stage import StageModule, Validation

TOY = [f"--config-dir={Path(__file__).parent / 'toy_configs'}", "stage=toy"]


def learned(output):
    return float(load_file(output / "weights.safetensors")["value"])


class Data(StageData):
    """Its batches depend on the epoch, and on what the network was at the start of every epoch so far."""

    training_batches = 4
    validation_batches = 3

    def __init__(self, seed, root):
        super().__init__(seed)
        self.history = np.zeros(0)

    def start_epoch(self, epoch, network):
        self.history = np.append(self.history, network.value.item())

    def state_dict(self):
        return {"history": self.history}

    def load_state_dict(self, state):
        self.history = state["history"]

    def training_batch(self, step):
        return step.random().normal(1, 0.2 + self.history.mean(), 3)

    def validation_batch(self, number):
        return number


class Network(torch.nn.Module):
    def __init__(self):
        super().__init__()
        self.value = torch.nn.Parameter(torch.zeros(()))


class Module(StageModule):
    def losses(self, batch):
        assert batch.dtype == torch.float32  # the data made float64, which Apple's GPUs refuse
        return {"error": ((self.network.value - batch) ** 2).mean()}

    def observe(self, batch):
        return self.network.value.item()

    def summarise(self, observations):
        """The score is best halfway."""
        return Validation({"score": -abs(observations[0] - 0.5), "value": observations[0]})


class FullPrecisionModule(Module):
    full_precision = True

    def losses(self, batch):
        assert not torch.is_autocast_enabled("cpu")
        return super().losses(batch)


class Mishap(Callback):
    """Does what TOY_MISHAP says: "<step> <signal>...", "<step> wait" or "validation". That is no part of the config."""

    def on_train_batch_start(self, trainer, *_):
        step, *events = os.environ.get("TOY_MISHAP", "never").split()
        for event in events if step == str(trainer.global_step) else []:
            if event == "wait":
                (Path(trainer.default_root_dir).parent / f"waiting-{trainer.global_rank}").write_text(str(os.getpid()))
                time.sleep(200)
            else:
                signal.raise_signal(signal.Signals[event])

    def on_validation_batch_start(self, *_):
        if os.environ.get("TOY_MISHAP") == "validation":
            raise InputError("an unreadable validation image")
