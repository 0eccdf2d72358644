"""3DII: one integral image per detection, over a coarse grid (equations 4 to 6)."""

import numpy as np

from mots.jit import kernel, leaf

COLUMNS = 16
ROWS = 8


@leaf
def _cells(boxes: np.ndarray, row: int, width: float, height: float) -> tuple[int, int, int, int]:
    """First and one-past-last cell in x and y. What lies outside the image counts to the cells at its edge."""
    x_scale = COLUMNS / width
    y_scale = ROWS / height
    return (
        int(min(max(boxes[row, 0] * x_scale, 0), COLUMNS - 1)),
        int(min(max(boxes[row, 1] * y_scale, 0), ROWS - 1)),
        int(min(max(boxes[row, 2] * x_scale, 0), COLUMNS - 1)) + 1,
        int(min(max(boxes[row, 3] * y_scale, 0), ROWS - 1)) + 1,
    )


@kernel
def _integral_image(detected: np.ndarray, width: float, height: float) -> np.ndarray:
    integral = np.zeros((ROWS + 1, COLUMNS + 1, len(detected)), np.uint8)  # the grid has 128 cells, so a sum fits
    for layer in range(len(detected)):
        left, top, right, bottom = _cells(detected, layer, width, height)
        for y in range(top, bottom):
            for x in range(left, right):
                integral[y + 1, x + 1, layer] = 1
    for y in range(1, ROWS + 1):
        for x in range(1, COLUMNS + 1):
            cell = integral[y, x]
            above = integral[y - 1, x]
            before = integral[y, x - 1]
            corner = integral[y - 1, x - 1]
            for layer in range(len(detected)):
                cell[layer] += above[layer] + before[layer] - corner[layer]
    return integral


@kernel
def nearby(predicted: np.ndarray, detected: np.ndarray, width: float, height: float) -> np.ndarray:
    """For each track, which detections share a grid cell with it."""
    integral = _integral_image(detected, width, height)
    near = np.empty((len(predicted), len(detected)), np.bool_)
    for track in range(len(predicted)):
        left, top, right, bottom = _cells(predicted, track, width, height)
        for layer in range(len(detected)):
            inside = integral[bottom, right, layer] + integral[top, left, layer]
            near[track, layer] = inside > integral[top, right, layer] + integral[bottom, left, layer]
    return near
