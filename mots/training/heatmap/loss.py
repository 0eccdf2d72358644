"""The loss of stage=heatmap."""

from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn import functional

# A cell's label rises evenly between these IoUs.
OFF_BELOW = 0.4
ON_FROM = 0.7


@dataclass(frozen=True)
class HeatMapLoss:
    """SAMOT's L_h. People's cells weigh as much in all as the background's."""

    switcher_label: float
    """What the map should say on other people."""

    def __call__(self, logits: Tensor, batch: dict[str, Tensor]) -> dict[str, Tensor]:
        labels = torch.maximum(_label(batch["target_ious"]), self.switcher_label * _label(batch["other_ious"]))
        weights = 1 + labels * (1 - labels).sum() / labels.sum().clamp(min=1) / 2
        return {"heat_map": functional.binary_cross_entropy_with_logits(logits, labels, weights / weights.mean())}


def _label(ious: Tensor) -> Tensor:
    return ((ious - OFF_BELOW) / (ON_FROM - OFF_BELOW)).clamp(0, 1)
