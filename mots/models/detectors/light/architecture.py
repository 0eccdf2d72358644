"""What describes a light detector, and how a frame is fitted to it."""

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from mots.structures.masks import Size

KIND = "detector"
COARSEST_STRIDE = 32
SHAPE_STRIDE = 4


@dataclass(frozen=True)
class LightArchitecture:
    backbone: str
    """timm's name."""
    depth: int
    """The backbone is cut off after its last stage of this stride."""
    channels: int
    stride: int
    """Input pixels from one predicted box to the next."""
    long_side: int
    """Frames are scaled to this many pixels."""
    classes: list[str]
    """Those that the network finds, in the order of its outputs."""
    numbering: list[str]
    """The labels' whole list of classes, whose places are the class ids."""
    masks: bool
    clips_boxes: bool
    """Whether the labels' boxes end at the image's edge, or go on around an object that is partly outside."""


class Maps(NamedTuple):
    """The network's outputs for one image, channels first."""

    logits: np.ndarray
    """One for each class and cell."""
    reaches: np.ndarray
    """From the cell's centre to the left, top, right and bottom of its object's box, in input pixels."""
    shapes: np.ndarray | None = None
    """On a grid of SHAPE_STRIDE: the foreground logits of a cell's four quarters, then x and y to its box's centre."""


def input_size(size: Size, long_side: int) -> Size:
    """Both sides are stretched to the nearest multiple of the coarsest stride, so nothing is padded.

    >>> input_size((1080, 1920), 960)
    (544, 960)
    """
    scale = long_side / max(size)
    height, width = (max(round(side * scale / COARSEST_STRIDE), 1) * COARSEST_STRIDE for side in size)
    return height, width


def resized(image: np.ndarray, size: Size) -> np.ndarray:
    """Bilinear sampling skips pixels when it shrinks by more than 2, and OpenCV averages quickly only by halves."""
    height, width = size
    if image.shape[0] > 2.1 * height or image.shape[1] > 2.1 * width:
        return cv2.resize(resized(image, (2 * height, 2 * width)), (width, height), interpolation=cv2.INTER_AREA)
    return cv2.resize(image, (width, height), interpolation=cv2.INTER_LINEAR)


def enlargement(size: Size, seen_at: Size) -> np.ndarray:
    """What a box in an image of the size `seen_at` is multiplied by, to lie in one of `size`."""
    return np.tile(np.divide(size, seen_at)[::-1], 2)
