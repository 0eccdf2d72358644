"""From a box's centre and size to its corners, and from one frame's point to the next's."""

import numpy as np

from mots.jit import formula, inner


@formula
def write_corners(box: tuple[float, float, float, float], boxes: np.ndarray, row: int) -> None:
    """`box` may be a named tuple."""
    x, y, width, height = box
    boxes[row, 0] = x - width / 2
    boxes[row, 1] = y - height / 2
    boxes[row, 2] = x + width / 2
    boxes[row, 3] = y + height / 2


@inner
def warped_point(warp: np.ndarray, x: float, y: float) -> tuple[float, float]:
    return warp[0, 0] * x + warp[0, 1] * y + warp[0, 2], warp[1, 0] * x + warp[1, 1] * y + warp[1, 2]
