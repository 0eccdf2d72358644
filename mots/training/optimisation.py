"""Builds the optimiser and its schedule, once the trainer knows how many steps there will be."""

import math
from dataclasses import dataclass
from typing import Any

from pytorch_lightning import Trainer
from torch import nn
from torch.optim import AdamW, Optimizer
from torch.optim.lr_scheduler import CosineAnnealingLR, LinearLR, LRScheduler, MultiStepLR, SequentialLR

from mots.errors import InputError, first_line
from mots.targets import build, target_of

NOT_FOR_THE_OPTIMISER = ("name", "learning_rate", "warmup", "milestones")


@dataclass(frozen=True)
class Optimisation:
    optimiser: dict[str, Any]
    scheduler: dict[str, Any]
    monitor: str | None = None
    """The score that a scheduler such as ReduceLROnPlateau watches."""

    def create_optimiser(self, module: nn.Module, may_fuse: bool = True) -> Optimizer:
        config = {key: value for key, value in self.optimiser.items() if key not in NOT_FOR_THE_OPTIMISER}
        offered = {"params": [parameter for parameter in module.parameters() if parameter.requires_grad]}
        if may_fuse and target_of("optimiser", config) is AdamW:
            config = {"fused": True} | config
        try:
            return build("optimiser", {"lr": self.optimiser["learning_rate"]} | config, **offered)
        except (ValueError, TypeError) as error:
            raise InputError(f"The optimiser settings do not work: {error}") from None

    def configure(self, module: nn.Module, trainer: Trainer) -> dict[str, Any]:
        """What Lightning's `configure_optimizers` returns. Steps are the optimiser's, after gradient accumulation."""
        try:
            trainer.fit_loop.setup_data()
        except ValueError as error:
            raise InputError(f"The trainer settings do not work: {first_line(error)}") from None
        total_steps = trainer.estimated_stepping_batches
        if math.isinf(total_steps):
            raise InputError("The schedule needs an end: give trainer.epochs or trainer.max_steps.")
        # In mixed precision, Lightning refuses to clip the gradients of a fused optimiser.
        optimiser = self.create_optimiser(module, may_fuse=not trainer.gradient_clip_val)
        config = dict(self.scheduler)
        interval = config.pop("interval", "step")
        scheduler = build(
            "scheduler",
            config,
            optimizer=optimiser,
            total_steps=max(int(total_steps), 1),
            steps_per_epoch=math.ceil(trainer.num_training_batches / trainer.accumulate_grad_batches),
        )
        schedule = {"scheduler": scheduler, "interval": interval, "monitor": self.monitor, "strict": False}
        return {"optimizer": optimiser, "lr_scheduler": schedule}


def warm_up_and_decay(
    optimizer: Optimizer, total_steps: int, steps_per_epoch: int, warmup: float, milestones: list[int] | None
) -> LRScheduler:
    """The rate climbs over the share `warmup` of the run.

    Then it falls to a tenth at each epoch in `milestones`, or without them follows a cosine down to zero.
    """
    if not 0 <= warmup <= 1:
        raise InputError(f"optimiser.warmup is {warmup}, and must be a share of the run, from 0 to 1.")
    climbing_steps = round(warmup * total_steps)
    decay: LRScheduler
    if milestones is None:
        decay = CosineAnnealingLR(optimizer, max(total_steps - climbing_steps, 1))
    else:
        decay = MultiStepLR(optimizer, [max(epoch * steps_per_epoch - climbing_steps, 0) for epoch in milestones])
    if not climbing_steps:
        return decay
    climb = LinearLR(optimizer, start_factor=1 / climbing_steps, total_iters=max(climbing_steps - 1, 1))
    return SequentialLR(optimizer, [climb, decay], [climbing_steps])
