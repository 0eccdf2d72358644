"""What the Lightning modules of all stages share: the steps, logging, and validation across processes."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import torch
from lightning_utilities import apply_to_collection
from pytorch_lightning import LightningModule
from pytorch_lightning.loggers import WandbLogger
from torch import Tensor, distributed, nn

from mots.errors import InputError, unknown_name
from mots.models.inference import without_float64
from mots.models.weights import Weights
from mots.training.optimisation import Optimisation

Loss = Callable[[Any, Any], dict[str, Tensor]]
"""From a module's outputs and their batch to named terms, whose sum is minimised."""


@dataclass
class Validation:
    scores: dict[str, float] = field(default_factory=dict)
    pictures: dict[str, np.ndarray] = field(default_factory=dict)
    fitted: dict[str, float] = field(default_factory=dict)
    """Stored in the weight file."""


class StageModule(LightningModule):
    """A stage gives its losses on a batch, what it observes on a validation batch, and a summary of those."""

    kind: str
    """Names the weight file's content."""
    full_precision = False
    """True trains in fp32, whatever the hardware and the config offer."""
    optimisation: Optimisation
    """Set before training, from the config."""

    def __init__(self, network: nn.Module, loss: Loss | None = None) -> None:
        """The weight file holds `network`, with its `architecture` dataclass if it has one."""
        super().__init__()
        self.network: Any = network
        self.loss = loss
        self.validation = Validation()
        self.validated_step: int | None = None
        self._observations: dict[int, Any] = {}

    def losses(self, batch: Any) -> dict[str, Tensor]:
        """Override either this or `forward`, whose outputs go to the config's loss."""
        if self.loss is None:
            raise InputError(f"{type(self).__name__} has no `losses` method, and the config gives it no loss._target_.")
        return self.loss(self(batch), batch)

    def observe(self, batch: Any) -> Any:
        raise NotImplementedError

    def summarise(self, observations: list[Any]) -> Validation:
        """Gets those of all processes, in order. With `trainer.limit_val_batches` it gets only the first ones."""
        raise NotImplementedError

    def export(self, weights: Weights) -> dict[str, float]:
        """Writes further files beside the finished weights. Returns their scores, which join the validation's."""
        return {}

    def on_before_batch_transfer(self, batch: Any, dataloader_idx: int) -> Any:
        if isinstance(batch[1], InputError):
            raise batch[1]
        return apply_to_collection(batch, Tensor, without_float64, allow_frozen=True)

    def training_step(self, item: tuple[Any, Any], index: int) -> Tensor:
        step, batch = item
        torch.manual_seed(int(step.random().integers(2**31)))
        losses = self.losses(batch)
        total = torch.stack(list(losses.values())).sum()
        self.log_dict({f"train/{name}": value.detach() for name, value in losses.items()}, batch_size=1)
        self.log("train/loss", total.detach(), prog_bar=True, batch_size=1)
        self.log("learning_rate", self.trainer.optimizers[0].param_groups[0]["lr"], batch_size=1)
        return total

    def validation_step(self, item: tuple[Any, Any], index: int) -> None:
        number, batch = item
        self._observations[number] = self.observe(batch)

    def on_validation_epoch_end(self) -> None:
        observations = self._gather_observations()
        if self.trainer.sanity_checking:
            return
        self.validation = self.summarise(observations)
        self.validated_step = self.global_step
        scores = {f"validation/{name}": float(value) for name, value in self.validation.scores.items()}
        self._check_monitors(scores)
        self.log_dict(scores, sync_dist=True)
        if isinstance(self.logger, WandbLogger):
            for name, picture in self.validation.pictures.items():
                self.logger.log_image(f"validation/{name}", [picture], step=self.global_step)

    def _check_monitors(self, scores: dict[str, float]) -> None:
        for callback in self.trainer.callbacks:  # type: ignore[attr-defined]
            monitor = getattr(callback, "monitor", None) or ""
            if monitor.startswith("validation/") and monitor not in scores:
                raise unknown_name("score to monitor", monitor, scores)

    def _gather_observations(self) -> list[Any]:
        shares: list[Any] = [self._observations] * self.trainer.world_size
        if len(shares) > 1:
            distributed.all_gather_object(shares, self._observations)
        self._observations = {}
        by_number = {number: observation for share in shares for number, observation in share.items()}
        return [by_number[number] for number in sorted(by_number)]

    def configure_optimizers(self) -> Any:
        return self.optimisation.configure(self, self.trainer)
