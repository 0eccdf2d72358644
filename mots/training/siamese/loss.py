"""The loss of stage=siamese."""

from dataclasses import dataclass
from typing import NamedTuple

from torch import Tensor
from torch.nn import functional

POSITIVE_IOU = 0.6
NEGATIVE_IOU = 0.3


class Response(NamedTuple):
    """What one head makes of a batch."""

    logits: Tensor
    offsets: Tensor
    stranger_logits: Tensor
    """With the template of the sample before. Empty if the head was not shown those."""


def are_strangers(batch: dict[str, Tensor]) -> Tensor:
    """Whether each sample shows another person than the one before it."""
    return (batch["person"] != batch["person"].roll(1, 0)).any(dim=1)


@dataclass(frozen=True)
class SiameseLoss:
    regression_weight: float

    def __call__(self, responses: dict[str, Response], batch: dict[str, Tensor]) -> dict[str, Tensor]:
        positive = batch["target_ious"] >= POSITIVE_IOU
        background = batch["target_ious"] < NEGATIVE_IOU
        losses = {}
        for name, response in responses.items():
            # SiamRPN learns from videos with one labelled object, so other people are no negatives to it.
            negative = background if name == "dasiamrpn" else background & (batch["other_ious"] < NEGATIVE_IOU)
            missed = _mean(functional.softplus(-response.logits), positive)
            losses[name] = missed + _mean(functional.softplus(response.logits), negative)
            if name == "dasiamrpn":
                on_stranger = positive & are_strangers(batch)[:, None, None]
                losses["negative_pairs"] = _mean(functional.softplus(response.stranger_logits), on_stranger)
            errors = functional.smooth_l1_loss(response.offsets, batch["offsets"], reduction="none", beta=0.05)
            losses[f"{name}_boxes"] = self.regression_weight * _mean(errors.sum(dim=1), ~background)
        return losses


def _mean(values: Tensor, chosen: Tensor) -> Tensor:
    return (values * chosen).sum() / chosen.sum().clamp(min=1)
