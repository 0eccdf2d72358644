"""What the embedders that look at crops have in common."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from mots.errors import InputError, first_line
from mots.models.inference import Runtime
from mots.ops.crops import cut_detections
from mots.structures import Detections
from mots.structures.masks import Size


class CropEmbedder:
    runtime: Runtime
    crop_size: Size

    def describe(self, frame: np.ndarray, detections: Detections) -> np.ndarray:
        return self.embed(cut_detections(frame, detections, self.crop_size))

    def embed(self, crops: np.ndarray) -> np.ndarray:
        """Unit vectors for RGBA crops. A tracker that keeps crops calls this only once it needs their vectors."""
        batch = crops if len(crops) else np.zeros((1, *self.crop_size, 4), np.uint8)  # few networks take no rows
        return self.runtime.run(self._vectors, batch)[0].numpy()[: len(crops)]

    def _vectors(self, crops: Tensor) -> Tensor:
        raise NotImplementedError


class PretrainedEmbedder(CropEmbedder):
    """For a network that knows nothing of masks. What lies outside the mask is painted in the mean colour."""

    def __init__(self, network: Any, size: Any, mean: Sequence[float], deviation: Sequence[float], device: str) -> None:
        """`mean` and `deviation` are of pixels from 0 to 1."""
        self.crop_size = _checked_size(size)
        self.network = network
        self.runtime = Runtime(device)
        self.runtime.prepare(network)
        self._mean = self.runtime.tensor(np.array(mean, np.float32))
        self._deviation = self.runtime.tensor(np.array(deviation, np.float32))
        try:
            self.embed(np.zeros((1, *self.crop_size, 4), np.uint8))
        except (AssertionError, RuntimeError, TypeError, ValueError) as error:
            raise InputError(
                f"The embedder's {type(network).__name__} cannot describe crops of size {list(self.crop_size)}: "
                f"{first_line(error)}"
            ) from None

    def _vectors(self, crops: Tensor) -> Tensor:
        values = crops.to(torch.float32) / 255
        pixels = (values[..., :3] - self._mean) / self._deviation * values[..., 3:]
        return functional.normalize(self._features(pixels.permute(0, 3, 1, 2)).float().flatten(1))

    def _features(self, pixels: Tensor) -> Tensor:
        return self.network(pixels)


def _checked_size(size: Any) -> Size:
    sides = [size, size] if isinstance(size, int) else size
    if not (isinstance(sides, list | tuple) and len(sides) == 2 and all(type(n) is int and n > 0 for n in sides)):
        raise InputError(f"embedder.size must be [height, width] in whole pixels, not {size}.")
    return sides[0], sides[1]
