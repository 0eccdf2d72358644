"""From a box's centre and size to its corners."""

import numpy as np

from mots.jit import formula


@formula
def write_corners(box: tuple[float, float, float, float], boxes: np.ndarray, row: int) -> None:
    """`box` may be a named tuple."""
    x, y, width, height = box
    boxes[row, 0] = x - width / 2
    boxes[row, 1] = y - height / 2
    boxes[row, 2] = x + width / 2
    boxes[row, 3] = y + height / 2
