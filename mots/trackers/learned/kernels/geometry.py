"""A box as four numbers that are passed by value, and the scale-free measures between two of them."""

from typing import NamedTuple

import numpy as np

from mots.jit import formula
from mots.ops.box_filter import SMALLEST_SIDE
from mots.ops.kalman import Record

BOX = np.dtype([(name, float) for name in ("x", "y", "width", "height")], align=True)


class Box(NamedTuple):
    """The centre and the size; or something measured on each of them, such as an error."""

    x: float
    y: float
    width: float
    height: float


@formula
def from_corners(boxes: np.ndarray, row: int) -> Box:
    return Box(
        (boxes[row, 0] + boxes[row, 2]) / 2,
        (boxes[row, 1] + boxes[row, 3]) / 2,
        max(boxes[row, 2] - boxes[row, 0], SMALLEST_SIDE),
        max(boxes[row, 3] - boxes[row, 1], SMALLEST_SIDE),
    )


@formula
def load(record: Record) -> Box:
    return Box(record.x, record.y, record.width, record.height)


@formula
def store(record: Record, box: Box) -> None:
    record.x = box.x
    record.y = box.y
    record.width = box.width
    record.height = box.height


@formula
def turned(box: Box, is_wide: bool) -> Box:
    """Exchanges x and y for a wide object. The networks see every object upright, so they treat x and y alike."""
    return Box(box.y, box.x, box.height, box.width) if is_wide else box


@formula
def moved(box: Box, x: float, y: float) -> Box:
    return Box(box.x + x, box.y + y, box.width, box.height)


@formula
def warped(box: Box, warp: np.ndarray) -> Box:
    return Box(
        warp[0, 0] * box.x + warp[0, 1] * box.y + warp[0, 2],
        warp[1, 0] * box.x + warp[1, 1] * box.y + warp[1, 2],
        box.width * np.sqrt(warp[0, 0] ** 2 + warp[1, 0] ** 2),
        box.height * np.sqrt(warp[0, 1] ** 2 + warp[1, 1] ** 2),
    )


@formula
def area(box: Box) -> float:
    return box.width * box.height


@formula
def shared_area(a: Box, b: Box) -> float:
    across = min((a.width + b.width) / 2 - abs(a.x - b.x), a.width, b.width)
    down = min((a.height + b.height) / 2 - abs(a.y - b.y), a.height, b.height)
    return max(across, 0.0) * max(down, 0.0)


@formula
def iou(a: Box, b: Box) -> float:
    shared = shared_area(a, b)
    return shared / (area(a) + area(b) - shared)


@formula
def offset(start: Box, end: Box) -> Box:
    """What leads from one box to another, in their mean width and height."""
    per_width = 2 / (start.width + end.width)
    per_height = 2 / (start.height + end.height)
    return Box(
        (end.x - start.x) * per_width,
        (end.y - start.y) * per_height,
        (end.width - start.width) * per_width,
        (end.height - start.height) * per_height,
    )


@formula
def edge_steps(step: Box) -> Box:
    """How far an `offset` moves the left, top, right and bottom edge, whichever way."""
    return Box(
        abs(step.x - step.width / 2),
        abs(step.y - step.height / 2),
        abs(step.x + step.width / 2),
        abs(step.y + step.height / 2),
    )


@formula
def length(x: float, y: float) -> float:
    return np.sqrt(x * x + y * y)


@formula
def distance(a: Box, b: Box) -> float:
    """Between the centres, in box sizes."""
    between = offset(a, b)
    return length(between.x, between.y)


@formula
def margin_to_border(box: Box, scene: Record) -> float:
    """In box sizes; negative once the box sticks out. Without the image's size only the left and top are known."""
    margin = min(box.x / box.width, box.y / box.height)
    if scene.width > 0:
        margin = min(margin, (scene.width - box.x) / box.width, (scene.height - box.y) / box.height)
    return min(max(margin - 0.5, -2.0), 2.0)


def corners_of(boxes: np.ndarray) -> np.ndarray:
    """From records of BOX to x1, y1, x2, y2, outside compiled code."""
    centres = np.column_stack([boxes["x"], boxes["y"]])
    halves = np.column_stack([boxes["width"], boxes["height"]]) / 2
    return np.hstack([centres - halves, centres + halves])
