"""The losses of stage=samot."""

from dataclasses import dataclass
from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits as cross_entropy

from mots.training.heatmap.loss import HeatMapLoss


class Outputs(NamedTuple):
    """Logits, except for `cosines`. The first three have a row per candidate, the others one per sample."""

    decisions: Tensor
    cosines: Tensor
    like_target: Tensor
    switcher_like_target: Tensor
    heat: Tensor
    person: Tensor


@dataclass(frozen=True)
class SamotLoss:
    switcher_label: float

    def __call__(self, outputs: Outputs, batch: dict[str, Tensor]) -> dict[str, Tensor]:
        labels = batch["is_target"][batch["is_candidate"]].float()
        switchers = outputs.switcher_like_target
        confusion = cross_entropy(switchers, torch.zeros_like(switchers), batch["has_switcher"].float())
        return HeatMapLoss(self.switcher_label)(outputs.heat, batch) | {
            "appearance": (cross_entropy(outputs.like_target, labels) + confusion) / 2,
            "decision": cross_entropy(outputs.decisions, labels),
            "classifier": cross_entropy(outputs.person, batch["is_person"].float()),
        }
