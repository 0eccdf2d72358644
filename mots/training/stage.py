"""What the Lightning modules of all stages share: the optimiser, logging, and validation across processes."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import torch
from pytorch_lightning import LightningModule
from pytorch_lightning.loggers import WandbLogger
from torch import Tensor, distributed, nn

from mots.errors import InputError, unknown_name

SGD_MOMENTUM = 0.9
STEP_DECAY = 0.1


@dataclass(frozen=True)
class Optimisation:
    name: str
    learning_rate: float
    weight_decay: float
    warmup: float
    """The share of the run over which the rate climbs to its peak."""
    milestones: list[int] | None
    """Epochs at which the rate falls to a tenth. Without them it follows a cosine down to zero."""

    def rate_factor(self, step: int, steps: int, epochs: int) -> float:
        progress = step / steps
        if progress < self.warmup:
            return min((step + 1) / (steps * self.warmup), 1.0)
        if self.milestones is not None:
            return STEP_DECAY ** sum(step * epochs >= epoch * steps for epoch in self.milestones)
        return (1 + math.cos(math.pi * (progress - self.warmup) / (1 - self.warmup))) / 2


@dataclass
class Validation:
    scores: dict[str, float] = field(default_factory=dict)
    pictures: dict[str, np.ndarray] = field(default_factory=dict)
    fitted: dict[str, float] = field(default_factory=dict)
    """Stored in the weight file."""


class Stage(LightningModule):
    """A stage gives its losses on a batch, what it observes on a validation batch, and a summary of those."""

    kind: str
    """Names the weight file's content."""
    network: Any
    """What the weight file holds. Its `architecture` dataclass is stored with it."""

    def __init__(self, optimisation: Optimisation) -> None:
        super().__init__()
        self.optimisation = optimisation
        self.validation = Validation()
        self._observations: dict[int, Any] = {}

    def losses(self, batch: Any) -> dict[str, Tensor]:
        raise NotImplementedError

    def observe(self, batch: Any) -> Any:
        raise NotImplementedError

    def summarise(self, observations: list[Any]) -> Validation:
        raise NotImplementedError

    def training_step(self, item: tuple[Any, Any], index: int) -> Tensor:
        step, batch = _unpack(item)
        torch.manual_seed(int(step.random().integers(2**31)))
        losses = self.losses(batch)
        total = torch.stack(list(losses.values())).sum()
        self.log_dict({f"train/{name}": value.detach() for name, value in losses.items()}, batch_size=1)
        self.log("train/loss", total.detach(), prog_bar=True, batch_size=1)
        self.log("learning_rate", self.trainer.optimizers[0].param_groups[0]["lr"], batch_size=1)
        return total

    def validation_step(self, item: tuple[Any, Any], index: int) -> None:
        number, batch = _unpack(item)
        self._observations[number] = self.observe(batch)

    def on_validation_epoch_end(self) -> None:
        shares: list[Any] = [self._observations] * self.trainer.world_size
        if len(shares) > 1:
            distributed.all_gather_object(shares, self._observations)
        gathered = {number: observation for share in shares for number, observation in share.items()}
        self._observations = {}
        self.validation = self.summarise([gathered[number] for number in sorted(gathered)])
        scores = {f"validation/{name}": value for name, value in self.validation.scores.items()}
        self.log_dict(scores, rank_zero_only=True)
        if isinstance(self.logger, WandbLogger):
            for name, picture in self.validation.pictures.items():
                self.logger.log_image(f"validation/{name}", [picture], step=self.global_step)

    def configure_optimizers(self) -> Any:
        steps, epochs = int(self.trainer.estimated_stepping_batches), self.trainer.max_epochs or 1
        optimiser = create_optimiser(self, self.optimisation)
        schedule = torch.optim.lr_scheduler.LambdaLR(
            optimiser, lambda step: self.optimisation.rate_factor(step, steps, epochs)
        )
        return {"optimizer": optimiser, "lr_scheduler": {"scheduler": schedule, "interval": "step"}}


def freeze(network: nn.Module, parts: list[str]) -> None:
    """Their batch-norm statistics stay as they are, too."""
    modules = dict(network.named_modules())
    for part in parts:
        if part not in modules:
            raise unknown_name("part of the network", part, [name for name in modules if 0 < len(name.split(".")) < 4])
        modules[part].requires_grad_(False).eval()


def create_optimiser(module: nn.Module, settings: Optimisation) -> torch.optim.Optimizer:
    trained = [parameter for parameter in module.parameters() if parameter.requires_grad]
    rate, decay = settings.learning_rate, settings.weight_decay
    if settings.name == "adamw":
        return torch.optim.AdamW(trained, rate, weight_decay=decay, fused=True)
    if settings.name == "sgd":
        return torch.optim.SGD(trained, rate, momentum=SGD_MOMENTUM, weight_decay=decay)
    raise unknown_name("optimiser", settings.name, ["adamw", "sgd"])


def _unpack(item: tuple[Any, Any]) -> tuple[Any, Any]:
    if isinstance(item[1], InputError):
        raise item[1]
    return item


def as_arrays(**tensors: Tensor) -> dict[str, np.ndarray]:
    return {name: tensor.cpu().numpy() for name, tensor in tensors.items()}
