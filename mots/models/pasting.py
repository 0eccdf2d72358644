"""From a network's small soft masks to run-length ones, without a full-frame array."""

import numpy as np

from mots.ops.crops import cut
from mots.structures import Masks
from mots.structures.masks import Size


def paste_masks(soft: np.ndarray, windows: np.ndarray, size: Size) -> Masks:
    """soft[i] holds the probabilities in windows[i]."""
    limits, patches = size[::-1] * 2, []
    whole = np.column_stack([np.floor(windows[:, :2]), np.ceil(windows[:, 2:])]).clip(0, limits).astype(int)
    for probabilities, window, (left, top, right, bottom) in zip(soft, windows, whole):
        extent = window[2:] - window[:2]
        if right <= left or bottom <= top or not (extent > 0).all():
            patches.append(np.zeros((0, 0), bool))
            continue
        cells = (np.array([left, top, right, bottom]) - np.tile(window[:2], 2)) * np.tile(
            probabilities.shape[::-1] / extent, 2
        )
        patches.append(cut(np.pad(probabilities, 1), cells + 1, (bottom - top, right - left)) > 0.5)
    return Masks.from_patches(patches, whole[:, :2], size)
