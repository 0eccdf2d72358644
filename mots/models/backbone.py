"""The timm backbone that the networks share."""

from typing import Any

import timm
import torch
from torch import Tensor, nn

from mots.errors import InputError, first_line

IMAGENET_MEAN = (123.675, 116.28, 103.53)
IMAGENET_STD = (58.395, 57.12, 57.375)


def normalise(images: Tensor) -> Tensor:
    """(N, H, W, 3) RGB in 0..255 to what an ImageNet backbone expects, channels-last in memory."""
    images = images.float()
    return ((images - images.new_tensor(IMAGENET_MEAN)) / images.new_tensor(IMAGENET_STD)).permute(0, 3, 1, 2)


class Backbone(nn.Module):
    """Gives the last `levels` feature maps, finest first."""

    def __init__(self, name: str, levels: int, pretrained: bool, size: tuple[int, int] | None = None) -> None:
        super().__init__()
        self.body = _create(name, pretrained, size, out_indices=tuple(range(-levels, 0)))
        self.channels: list[int] = self.body.feature_info.channels()
        self.to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    def forward(self, images: Tensor) -> list[Tensor]:
        maps = self.body(normalise(images))
        if str(getattr(self.body, "output_fmt", "")).endswith("NHWC"):
            return [level.permute(0, 3, 1, 2) for level in maps]
        return maps

    def remove_last_stride(self) -> None:
        for module in self._block("layer4")[0].modules():
            if isinstance(module, nn.Conv2d):
                module.stride = (1, 1)

    def freeze(self, prefixes: list[str]) -> None:
        for prefix in prefixes:
            self._block(prefix).requires_grad_(False)

    def _block(self, name: str) -> Any:
        if not hasattr(self.body, name):
            parts = ", ".join(child for child, _ in self.body.named_children())
            raise InputError(f"This backbone has no part '{name}', which the config needs. It has: {parts}.")
        return getattr(self.body, name)


def _create(name: str, pretrained: bool, size: tuple[int, int] | None, **options: Any) -> Any:
    if not timm.is_model(name):
        raise InputError(f"timm has no backbone '{name}'. timm.list_models() shows the names.")
    if size and getattr(timm.get_pretrained_cfg(name), "fixed_input_size", False):
        options["img_size"] = size
    try:
        return timm.create_model(name, pretrained=pretrained, features_only=True, **options)
    except Exception as error:  # the hub and its HTTP client have many error types
        remedy = " Give weights=<file> to start from a local copy, or model.pretrained=false." if pretrained else ""
        raise InputError(f"The backbone '{name}' could not be loaded: {first_line(error)}.{remedy}") from None
