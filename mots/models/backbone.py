"""The timm backbone that the networks share."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from itertools import pairwise
from typing import Any

import timm
import torch
from torch import Tensor, nn
from torch.nn.utils.fusion import fuse_conv_bn_eval

from mots.errors import InputError, first_line

IMAGENET_MEAN = (123.675, 116.28, 103.53)
IMAGENET_STD = (58.395, 57.12, 57.375)


def normalise(images: Tensor, mean: Sequence[float] = IMAGENET_MEAN, std: Sequence[float] = IMAGENET_STD) -> Tensor:
    """(N, H, W, 3) RGB in 0..255 to what a backbone expects, channels-last in memory."""
    images = images.float()
    return ((images - images.new_tensor(mean)) / images.new_tensor(std)).permute(0, 3, 1, 2)


def strides_of(name: str) -> list[int]:
    """Of all the feature maps that a backbone offers."""
    return [level["reduction"] for level in _create(name, False, None).feature_info.info]


class Backbone(nn.Module):
    """Gives the feature maps of the `levels` (-1 is the last), finest first."""

    def __init__(
        self,
        name: str,
        levels: Iterable[int],
        pretrained: bool,
        size: tuple[int, int] | None = None,
        *,
        own_statistics: bool = False,
        any_size: bool = False,
    ) -> None:
        """`own_statistics` normalises pixels as the checkpoint was trained, where older weight files used ImageNet's.

        A transformer is built for images of one `size`, or with `any_size` for all, if it can be.
        """
        super().__init__()
        self.body = _create(name, pretrained, size, any_size, out_indices=tuple(levels))
        self.statistics = _statistics_of(name) if own_statistics else (IMAGENET_MEAN, IMAGENET_STD)
        self.channels: list[int] = self.body.feature_info.channels()
        self._memory: dict[tuple[bool, bytes], list[Tensor]] | None = None
        self.to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    def forward(self, images: Tensor, dilated: bool = False) -> list[Tensor]:
        return self._compute(images, dilated) if self._memory is None else self._recall(images, dilated)

    def _compute(self, images: Tensor, dilated: bool) -> list[Tensor]:
        with self._dilated() if dilated else nullcontext():
            return self.of_normalised(normalise(images, *self.statistics))

    def of_normalised(self, pixels: Tensor) -> list[Tensor]:
        maps = self.body(pixels)
        if str(getattr(self.body, "output_fmt", "")).endswith("NHWC"):
            return [level.permute(0, 3, 1, 2) for level in maps]
        return maps

    def remove_last_stride(self) -> None:
        for module in self._block("layer4")[0].modules():
            _remove_stride(module)

    @contextmanager
    def _dilated(self) -> Iterator[None]:
        """Blocks 3 and 4 without strides, and with dilations of 2 and 4. The weights are the same."""
        before = []
        dilation = 1
        for block in (self._block("layer3"), self._block("layer4")):
            for module in (module for module in block.modules() if isinstance(module, nn.Conv2d | nn.AvgPool2d)):
                before.append((module, dict(vars(module))))
                if isinstance(module, nn.Conv2d) and module.kernel_size[0] == 3:
                    module.dilation = (dilation, dilation)
                    module.padding = (dilation, dilation)
                    dilation *= module.stride[0]
                _remove_stride(module)
        try:
            yield
        finally:
            for module, attributes in before:
                vars(module).update(attributes)

    def fold_batch_norms(self) -> None:
        """For inference only: merges each batch norm of a ResNet into the convolution before it."""
        for parent in list(self.body.modules()):
            for (name, first), (next_name, second) in pairwise(list(parent.named_children())):
                if type(first) is nn.Conv2d and type(second) is nn.BatchNorm2d:
                    setattr(parent, name, fuse_conv_bn_eval(first, second))
                    setattr(parent, next_name, nn.Identity())
        self.to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    def remember_features(self) -> None:
        """For a frozen backbone that sees the same crops every epoch: each is computed once, and kept in fp16."""
        self._memory = {}

    def _recall(self, images: Tensor, dilated: bool) -> list[Tensor]:
        assert self._memory is not None
        keys = [(dilated, hashlib.sha1(image.tobytes()).digest()) for image in images.cpu().numpy()]
        if new := {key: row for row, key in enumerate(keys) if key not in self._memory}:
            maps = self._compute(images[list(new.values())], dilated)
            self._memory |= {key: [level[row].half().cpu() for level in maps] for row, key in enumerate(new)}
        with torch.autocast("cpu", enabled=False):  # under bf16 it refuses to stack fp16
            return [torch.stack(level).to(images.device).float() for level in zip(*(self._memory[key] for key in keys))]

    def _block(self, name: str) -> Any:
        if not hasattr(self.body, name):
            parts = ", ".join(child for child, _ in self.body.named_children())
            raise InputError(f"This backbone has no part '{name}', which the config needs. It has: {parts}.")
        return getattr(self.body, name)


def _remove_stride(module: nn.Module) -> None:
    if isinstance(module, nn.Conv2d):
        module.stride = (1, 1)
    elif isinstance(module, nn.AvgPool2d):  # in the shortcuts of the ResNet-D family
        module.kernel_size = 1
        module.stride = 1


def _statistics_of(name: str) -> tuple[Sequence[float], Sequence[float]]:
    config = timm.get_pretrained_cfg(name)
    if config is None:
        return IMAGENET_MEAN, IMAGENET_STD
    return [255 * value for value in config.mean], [255 * value for value in config.std]


def _create(name: str, pretrained: bool, size: tuple[int, int] | None, any_size: bool = False, **options: Any) -> Any:
    if not timm.is_model(name):
        raise InputError(f"timm has no backbone '{name}'. timm.list_models() shows the names.")
    try:
        has_fixed_size = getattr(timm.get_pretrained_cfg(name), "fixed_input_size", False)
        if size and has_fixed_size:
            options["img_size"] = size
        if any_size and has_fixed_size:
            options |= {"strict_img_size": False} if name.startswith("swin") else {"dynamic_img_size": True}
        return timm.create_model(name, pretrained=pretrained, features_only=True, **options)
    except Exception as error:  # the hub and its HTTP client have many error types
        remedy = " Give weights=<file> to start from a local copy, or model.pretrained=false." if pretrained else ""
        raise InputError(f"The backbone '{name}' could not be loaded: {first_line(error)}.{remedy}") from None
