"""How far the networks' answers are from the teacher's."""

from typing import Any

import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits as cross_entropy

from mots.models.association import Verdicts

RANKING_WEIGHT = 0.3
BOX_WEIGHT = 2.0
MOVED_MASK_QUALITY = 0.75  # the IoU of a hidden object's moved mask, as a share of its box's
LEAST_USEFUL_OVERLAP = 0.3  # a box that fits worse is likelier to be credited to a neighbour, which is a switch


class AssociationLoss:
    def __call__(self, outputs: tuple[Any, Verdicts], batch: dict[str, Any]) -> dict[str, Tensor]:
        (alone, beside_rivals), verdicts = outputs
        return _pair_losses(alone, beside_rivals, batch["pairs"]) | _track_losses(verdicts, batch["tracks"])


def _pair_losses(alone: Tensor, beside_rivals: Tensor, batch: dict[str, Tensor]) -> dict[str, Tensor]:
    return {
        "pairs": cross_entropy(beside_rivals, batch["label"], batch["weight"]),
        "ranking": RANKING_WEIGHT * cross_entropy(alone, batch["label"], batch["weight"]),
    }


def _track_losses(verdicts: Verdicts, batch: dict[str, Tensor]) -> dict[str, Tensor]:
    weight = batch["weight"]
    is_real = batch["is_real"]
    overlap = _overlap((verdicts.shares * batch["choices"]).sum(-1), batch["truth"]) * is_real
    mask_overlap = torch.where(batch["is_seen"] > 0, batch["overlap"], MOVED_MASK_QUALITY * overlap.detach())
    presence = torch.where(batch["has_mask"] > 0, mask_overlap, overlap.detach())
    presence = presence * (presence > LEAST_USEFUL_OVERLAP)
    return {
        "presence": cross_entropy(verdicts.presence, presence, weight),
        "birth": 2 * cross_entropy(verdicts.birth, batch["birth"], weight * batch["birth_weight"]),
        "doubt": cross_entropy(verdicts.doubt, 1 - batch["overlap"], weight * is_real * batch["is_seen"]),
        "box": BOX_WEIGHT * (weight * (is_real - overlap)).mean(),
    }


def _overlap(a: Tensor, b: Tensor) -> Tensor:
    """The IoU of boxes given by centre and size."""
    reach = (a[:, 2:] + b[:, 2:]) / 2 - (a[:, :2] - b[:, :2]).abs()
    sides = torch.minimum(reach, torch.minimum(a[:, 2:], b[:, 2:])).clamp(min=0)
    shared = sides[:, 0] * sides[:, 1]
    return shared / (a[:, 2] * a[:, 3] + b[:, 2] * b[:, 3] - shared + 1e-9)
