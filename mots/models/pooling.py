"""Adaptive average pooling that works on every device.

torch's has no deterministic backward on CUDA, and on Apple's GPUs takes only sizes that divide evenly.
"""

import torch
from torch import Tensor, nn
from torch.nn import functional


def average_to(maps: Tensor, size: tuple[int, int]) -> Tensor:
    if maps.device.type == "cpu":
        return functional.adaptive_avg_pool2d(maps, size)
    return average_by_products(maps, size)


def average_by_products(maps: Tensor, size: tuple[int, int]) -> Tensor:
    down, across = (_shares(length, bins).to(maps.device) for length, bins in zip(maps.shape[-2:], size))
    with torch.autocast(maps.device.type, enabled=False):
        return (down @ maps.float() @ across.T).to(maps.dtype)


def _shares(length: int, bins: int) -> Tensor:
    """Bins by places: how much each place counts in each bin."""
    return functional.adaptive_avg_pool1d(torch.eye(length), bins).T


class AverageTo(nn.Module):
    def __init__(self, size: tuple[int, int]) -> None:
        super().__init__()
        self.size = size

    def forward(self, maps: Tensor) -> Tensor:
        return average_to(maps, self.size)
