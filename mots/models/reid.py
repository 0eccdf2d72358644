"""The re-identification network: a backbone, pooling in horizontal stripes, and a batch-norm neck for each part."""

from dataclasses import dataclass

import torch
from torch import Tensor, nn
from torch.nn import functional

from mots.models.backbone import Backbone
from mots.models.pooling import average_to

BACKGROUND_WEIGHT = 1e-3  # a stripe that misses the mask falls back to its plain mean


@dataclass(frozen=True)
class ReidArchitecture:
    backbone: str
    height: int
    width: int
    last_stride: int
    parts: list[list[int]]
    """For each part of the embedding: the feature level (-1 is the last) and the number of stripes."""
    own_statistics: bool = False
    """Whether the backbone gets the mean and deviation of its checkpoint. Older files had ImageNet's."""

    @property
    def finest_level(self) -> int:
        return min(level for level, _ in self.parts)

    def create_backbone(self, levels: range, pretrained: bool = False) -> Backbone:
        backbone = Backbone(
            self.backbone, levels, pretrained, (self.height, self.width), own_statistics=self.own_statistics
        )
        if self.last_stride == 1 and levels.stop == 0:
            backbone.remove_last_stride()
        return backbone


class AppearanceHead(nn.Module):
    """SAMOT's header layers."""

    def __init__(self, channels: list[int], parts: list[list[int]]) -> None:
        super().__init__()
        self.parts = parts
        self.sizes = [channels[level] * stripes for level, stripes in parts]
        self.necks = nn.ModuleList(nn.BatchNorm1d(size) for size in self.sizes)
        for neck in self.necks:
            neck.get_parameter("bias").requires_grad_(False)

    def pool(self, maps: list[Tensor], masks: Tensor | None = None) -> list[Tensor]:
        return [_pool_stripes(maps[level], stripes, masks) for level, stripes in self.parts]

    def forward(self, maps: list[Tensor], masks: Tensor | None = None) -> Tensor:
        parts = [functional.normalize(neck(part).float()) for neck, part in zip(self.necks, self.pool(maps, masks))]
        return functional.normalize(torch.cat(parts, dim=1))


def _pool_stripes(features: Tensor, stripes: int, masks: Tensor | None) -> Tensor:
    if masks is None:
        return average_to(features, (stripes, 1)).flatten(1)
    cover = average_to(masks[:, None].float(), (features.shape[2], features.shape[3]))
    cover = cover + BACKGROUND_WEIGHT
    total = average_to(features * cover, (stripes, 1))
    return (total / average_to(cover, (stripes, 1))).flatten(1)


class ReidNetwork(nn.Module):
    def __init__(self, architecture: ReidArchitecture, pretrained: bool = False) -> None:
        super().__init__()
        self.architecture = architecture
        self.backbone = architecture.create_backbone(range(architecture.finest_level, 0), pretrained)
        self.appearance = AppearanceHead(self.backbone.channels, architecture.parts)

    def forward(self, crops: Tensor, masks: Tensor | None = None) -> Tensor:
        """Unit embeddings of (N, H, W, 3) crops, pooled under the (N, H, W) masks if they are given."""
        return self.appearance(self.backbone(crops), masks)
