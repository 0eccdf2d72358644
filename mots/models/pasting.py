"""From a network's small soft masks to run-length ones, without a full-frame array."""

from collections.abc import Iterable

import numpy as np

from mots.ops.crops import cut
from mots.structures import Masks
from mots.structures.masks import Size

QUALITY = "mask_quality"
"""In `Detections.extras`: the IoU that a mask is expected to have, or NaN where there is no estimate."""


def paste_masks(soft: Iterable[np.ndarray], windows: np.ndarray, size: Size) -> Masks:
    """soft[i] holds the probabilities in windows[i]."""
    rounded_out = np.column_stack([np.floor(windows[:, :2]), np.ceil(windows[:, 2:])])
    pixel_windows = rounded_out.clip(0, size[::-1] * 2).astype(int)
    patches = [_resample(*parts) for parts in zip(soft, windows, pixel_windows)]
    return Masks.from_patches(patches, pixel_windows[:, :2], size)


def _resample(probabilities: np.ndarray, window: np.ndarray, pixel_window: np.ndarray) -> np.ndarray:
    left, top, right, bottom = pixel_window
    extent = window[2:] - window[:2]
    if right <= left or bottom <= top or not (extent > 0).all():
        return np.zeros((0, 0), bool)
    cells_per_pixel = np.tile(probabilities.shape[::-1] / extent, 2)
    cells = (pixel_window - np.tile(window[:2], 2)) * cells_per_pixel
    padded = np.pad(probabilities, 1)  # or `cut` would repeat the edge's values beyond the window
    return cut(padded, cells + 1, (bottom - top, right - left)) > 0.5


def or_boxes(drawn: Masks, rows: np.ndarray, boxes: np.ndarray) -> Masks:
    """A mask for each box: `drawn` for those in `rows`, and a rectangle of one pixel or more for the others."""
    others = np.setdiff1d(np.arange(len(boxes)), rows)
    corners = np.rint(boxes[others])
    corners[:, 2:] = np.maximum(corners[:, 2:], corners[:, :2] + 1)
    masks = Masks.concatenate([drawn, Masks.from_boxes(corners, drawn.size)])
    return masks[np.argsort(np.concatenate([rows, others]))]
