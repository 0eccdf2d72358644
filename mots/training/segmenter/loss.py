"""The loss of stage=segmenter."""

from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits as cross_entropy


def mask_iou(drawn: Tensor, true: Tensor) -> Tensor:
    shared = (drawn * true).sum(dim=(1, 2))
    return shared / (drawn.sum(dim=(1, 2)) + true.sum(dim=(1, 2)) - shared).clamp(min=1)


class SegmenterLoss:
    def __call__(self, outputs: tuple[Tensor, Tensor], batch: dict[str, Tensor]) -> dict[str, Tensor]:
        logits, quality = outputs
        true = batch["mask"]
        return {
            "pixels": cross_entropy(logits, true),
            "overlap": ((1 - mask_iou(logits.sigmoid(), true)) * true.flatten(1).any(dim=1)).mean(),
            "quality": cross_entropy(quality, mask_iou((logits > 0).float(), true)) / 2,
        }
