"""A cut-down timm backbone, a top-down neck, and one dense head: every cell names a class and draws its box."""

import math
from pathlib import Path

import torch
from torch import Tensor, nn
from torch.nn.functional import interpolate

from mots.errors import InputError
from mots.models.backbone import Backbone, strides_of
from mots.models.detectors.light.architecture import COARSEST_STRIDE, KIND, SHAPE_STRIDE, LightArchitecture
from mots.models.weights import Weights, read_weights

PRIOR = 0.01  # the score that every cell starts with
USUAL_REACH = 16.0  # pixels
LONGEST_LOG_REACH = 6.0
SHAPE_CHANNELS = 32


def _convolution(inputs: int, outputs: int, kernel: int = 3, stride: int = 1) -> nn.Sequential:
    convolution = nn.Conv2d(inputs, outputs, kernel, stride, kernel // 2, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


def _enlarged(features: Tensor, factor: float) -> Tensor:
    return features if factor == 1 else interpolate(features, scale_factor=float(factor))


class LightNetwork(nn.Module):
    def __init__(self, architecture: LightArchitecture, pretrained: bool = False) -> None:
        super().__init__()
        self.architecture = architecture
        channels = architecture.channels
        levels, self.strides = _levels(architecture)
        self.backbone = Backbone(architecture.backbone, levels, pretrained, own_statistics=True, any_size=True)
        widths = dict(zip(self.strides, self.backbone.channels))
        self.merged_strides = sorted({stride for stride in widths if stride >= architecture.stride}, reverse=True)
        self.laterals = nn.ModuleList(_convolution(widths[stride], channels, 1) for stride in self.merged_strides)
        self.blends = nn.ModuleList(_convolution(channels, channels) for _ in self.merged_strides)
        # The backbone's cut-off stages saw whole large objects. This does so for a small share of their time.
        self.context_step = min(COARSEST_STRIDE // self.strides[-1], 2)
        self.context = nn.Sequential(
            _convolution(channels, 2 * channels, stride=self.context_step),
            _convolution(2 * channels, 2 * channels),
            _convolution(2 * channels, channels, 1),
        )
        self.tower = _convolution(channels, channels)
        self.class_output = nn.Conv2d(channels, len(architecture.classes), 1)
        self.reach_output = nn.Conv2d(channels, 4, 1)
        _start_at(self.class_output, math.log(PRIOR / (1 - PRIOR)))
        _start_at(self.reach_output, 0.0)
        if architecture.masks:
            self.shape_detail = _convolution(self.backbone.channels[0], SHAPE_CHANNELS, 1)
            self.shape_meaning = _convolution(channels, SHAPE_CHANNELS, 1)
            self.shape_tower = nn.Sequential(*(_convolution(SHAPE_CHANNELS, SHAPE_CHANNELS) for _ in range(2)))
            self.shape_output = nn.Conv2d(SHAPE_CHANNELS, 6, 1)
            _start_at(self.shape_output, 0.0)
        self.to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    def forward(self, images: Tensor) -> tuple[Tensor, ...]:
        """From (N, H, W, 3) RGB in 0..255, with sides that are multiples of 32, to the fields of `Maps`."""
        levels = self.backbone(images)
        merged = self._merge(dict(zip(self.strides, levels)))
        features = self.tower(merged)
        reaches = USUAL_REACH * self.reach_output(features).float().clamp(max=LONGEST_LOG_REACH).exp()
        outputs = self.class_output(features).float(), reaches
        return (*outputs, self._shapes(levels[0], merged)) if self.architecture.masks else outputs

    def _merge(self, by_stride: dict[int, Tensor]) -> Tensor:
        laterals = [lateral(by_stride[stride]) for lateral, stride in zip(self.laterals, self.merged_strides)]
        merged = self.context(laterals[0])
        merged_stride = self.merged_strides[0] * self.context_step
        for lateral, blend, stride in zip(laterals, self.blends, self.merged_strides):
            merged = blend(lateral + _enlarged(merged, merged_stride / stride))
            merged_stride = stride
        return _enlarged(merged, merged_stride / self.architecture.stride)

    def _shapes(self, finest: Tensor, merged: Tensor) -> Tensor:
        detail = _enlarged(self.shape_detail(finest), self.strides[0] / SHAPE_STRIDE)
        meaning = _enlarged(self.shape_meaning(merged), self.architecture.stride / SHAPE_STRIDE)
        shapes = self.shape_output(self.shape_tower(detail + meaning)).float()
        return shapes * shapes.new_tensor([1, 1, 1, 1, USUAL_REACH, USUAL_REACH])[:, None, None]


def _start_at(output: nn.Conv2d, value: float) -> None:
    assert output.bias is not None
    nn.init.normal_(output.weight, std=0.01)
    nn.init.constant_(output.bias, value)


def _levels(architecture: LightArchitecture) -> tuple[list[int], list[int]]:
    """The places and strides of the backbone's feature maps that are used: the last one of each stride."""
    if architecture.stride not in (4, 8, 16) or architecture.depth not in (16, 32):
        raise InputError("model.stride must be 4, 8, 16 or auto, and model.depth 16 or 32.")
    finest = SHAPE_STRIDE if architecture.masks else architecture.stride
    strides = strides_of(architecture.backbone)
    last_of = {stride: place for place, stride in enumerate(strides) if finest <= stride <= architecture.depth}
    if not last_of or max(last_of) < architecture.stride or any(COARSEST_STRIDE % stride for stride in last_of):
        raise InputError(
            f"The backbone '{architecture.backbone}' has the strides {strides}, and the detector needs powers of two, "
            f"one of them from {architecture.stride} to model.depth={architecture.depth}."
        )
    return list(last_of.values()), list(last_of)


def read_network(path: str | Path) -> tuple[LightNetwork, Weights]:
    stored = read_weights(path, KIND)
    network = LightNetwork(LightArchitecture(**stored.architecture))
    stored.load_into(network)
    return network, stored
