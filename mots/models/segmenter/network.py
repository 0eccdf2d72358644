"""A light box-to-mask network on the shared backbone."""

from dataclasses import dataclass
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional

from mots.models.pooling import AverageTo, average_to
from mots.models.reid import ReidArchitecture
from mots.models.segmenter.windows import HINTS, MASK_SIZE

GUIDES = HINTS + 2  # the hints, and each cell's height and distance from the middle


@dataclass(frozen=True)
class SegmenterArchitecture:
    reid: dict[str, Any]
    channels: int


def _block(inputs: int, outputs: int, size: int) -> nn.Sequential:
    return nn.Sequential(
        nn.Conv2d(inputs, outputs, size, padding=size // 2, bias=False), nn.BatchNorm2d(outputs), nn.ReLU()
    )


def _with_coordinates(hints: Tensor) -> Tensor:
    axes = [torch.linspace(-1, 1, side, device=hints.device) for side in MASK_SIZE]
    down, across = torch.meshgrid(*axes, indexing="ij")
    coordinates = torch.stack([down, across.abs()])
    return torch.cat([hints, coordinates.expand(len(hints), -1, -1, -1)], dim=1)


def _pooled_like(maps: Tensor, level: Tensor) -> Tensor:
    return average_to(maps, (level.shape[2], level.shape[3]))


class Decoder(nn.Module):
    """From the coarsest level to the finest, halving its width on the way."""

    def __init__(self, levels: list[int], channels: int) -> None:
        super().__init__()
        widths = [channels // 2 ** max(step - 1, 0) for step in range(len(levels))]
        self.laterals = nn.ModuleList(_block(level + GUIDES, width, 1) for level, width in zip(levels[::-1], widths))
        self.mixers = nn.ModuleList(
            _block(width, narrower, 3) for width, narrower in zip(widths, [*widths[1:], widths[-1]])
        )
        self.context = nn.Sequential(_block(channels, channels, 3), _block(channels, channels, 3))
        self.mask = nn.Conv2d(widths[-1], 1, 3, padding=1)
        self.quality = nn.Sequential(
            _block(channels + 1, channels, 3), AverageTo((2, 1)), nn.Flatten(), nn.Linear(2 * channels, 1)
        )

    def forward(self, maps: list[Tensor], hints: Tensor) -> tuple[Tensor, Tensor]:
        guides = _with_coordinates(hints)
        sides = []
        for level, lateral in zip(maps[::-1], self.laterals):
            guided = torch.cat([level, _pooled_like(guides, level)], dim=1)
            sides.append(lateral(guided.contiguous(memory_format=torch.channels_last)))
        coarse = sides[0] + self.context(sides[0])
        features = self.mixers[0](coarse)
        for side, mixer in zip(sides[1:], self.mixers[1:]):
            features = mixer(side + functional.interpolate(features, side.shape[2:], mode="bilinear"))
        logits = functional.interpolate(self.mask(features), MASK_SIZE, mode="bilinear")
        drawn = _pooled_like(logits.detach().sigmoid(), coarse)
        quality = self.quality(torch.cat([coarse, drawn], dim=1))
        return logits[:, 0], quality[:, 0]


class SegmenterNetwork(nn.Module):
    def __init__(self, architecture: SegmenterArchitecture) -> None:
        super().__init__()
        self.architecture = architecture
        self.backbone = ReidArchitecture(**architecture.reid).create_backbone(range(-5, -1))
        self.decoder = Decoder(self.backbone.channels, architecture.channels)

    def forward(self, crops: Tensor, hints: Tensor) -> tuple[Tensor, Tensor]:
        """Logits of the meant person's visible pixels, and of the IoU that this mask is expected to have."""
        return self.decoder(self.backbone(crops), hints)
