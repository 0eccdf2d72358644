"""The quality focal loss (Li et al. 2020) for the classes, GIoU for the boxes, and two terms for the masks."""

from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits, one_hot
from torchvision.ops import generalized_box_iou_loss


@dataclass
class DetectorLoss:
    box_weight: float
    mask_weight: float

    def __call__(self, outputs: tuple[Tensor, ...], batch: dict[str, Tensor]) -> dict[str, Tensor]:
        logits, reaches = (output.permute(0, 2, 3, 1) for output in outputs[:2])
        is_object = batch["heat"] > 0
        misfits = generalized_box_iou_loss(_as_boxes(reaches[is_object]), _as_boxes(batch["reaches"][is_object]))
        weights = batch["box_weights"][is_object]
        # A cell should be as sure as its box is good, so that the best box of an object is the one that is kept.
        quality = torch.zeros_like(batch["heat"]).masked_scatter(is_object, 1 - misfits.detach().clamp(max=1) / 2)
        wanted = one_hot(batch["labels"], logits.shape[3]) * (batch["heat"] * quality)[..., None]
        focal = binary_cross_entropy_with_logits(logits, wanted, reduction="none") * (logits.sigmoid() - wanted) ** 2
        terms = {
            "classes": _ratio((focal.sum(dim=3) * batch["is_known"]).sum(), batch["heat"].sum() / 4),
            "boxes": self.box_weight * _ratio((misfits * weights).sum(), weights.sum()),
        }
        return terms | (self._mask_terms(outputs[2], batch) if len(outputs) > 2 else {})

    def _mask_terms(self, shapes: Tensor, batch: dict[str, Tensor]) -> dict[str, Tensor]:
        errors = binary_cross_entropy_with_logits(shapes[:, :4], batch["foreground"], reduction="none").mean(dim=1)
        pointers = shapes[:, 4:].permute(0, 2, 3, 1)
        misses = ((pointers - batch["pointers"]).abs() / batch["owner_sizes"]).sum(dim=3)
        return {
            "foreground": self.mask_weight * _ratio((errors * batch["has_shape"]).sum(), batch["has_shape"].sum()),
            "pointers": self.mask_weight * _ratio((misses * batch["is_owned"]).sum(), batch["is_owned"].sum()),
        }


def _as_boxes(reaches: Tensor) -> Tensor:
    """With the cell's centre as the origin."""
    return torch.cat([-reaches[:, :2], reaches[:, 2:]], dim=1)


def _ratio(total: Tensor, count: Tensor) -> Tensor:
    return total / count.clamp(min=1)
