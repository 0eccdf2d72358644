"""Between masks and the shapes that labelling tools draw."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from mots.errors import InputError
from mots.io.text.cells import as_numbers
from mots.io.text.records import Located
from mots.structures import Masks
from mots.structures.masks import BrokenRle, Size

LONGEST_OUTLINE = 10_000_000  # pixels; drawing takes memory in proportion


Shape = list[np.ndarray] | Masks
"""The corners of an object's polygons, or its mask."""


class DrawnMasks:
    """Masks that are drawn only when they are asked for. `shape_of` takes a row of `source`."""

    def __init__(self, size: Size, shape_of: Callable[[int], Shape], source: Located) -> None:
        self.size = size
        self._shape_of = shape_of
        self._source = source

    def shapes(self, origins: np.ndarray) -> list[Shape]:
        shapes = []
        for origin in origins.tolist():
            try:
                shapes.append(self._shape_of(origin))
            except BrokenRle as error:
                raise self._source.error(origin, f"the RLE is broken: {error.cause}") from None
            except InputError as error:
                raise self._source.error(origin, str(error)) from None
        return shapes

    def decode(self, origins: np.ndarray) -> Masks:
        return drawn(self.shapes(origins), self.size)


def drawn(shapes: Sequence[Shape], size: Size) -> Masks:
    masks = [shape if isinstance(shape, Masks) else polygon_mask(shape, size) for shape in shapes]
    return Masks.concatenate([Masks.empty(0, size), *masks])


def polygon_corners(numbers: Any) -> np.ndarray:
    """N x 2, from x, y, x, y and so on."""
    values = as_numbers(numbers) if isinstance(numbers, list | np.ndarray) else np.zeros(1)
    if len(values) % 2 or not len(values) or not np.isfinite(values).all():
        raise InputError("a polygon must be an x and a y for each corner")
    corners = values.reshape(-1, 2)
    if abs(corners).max() > LONGEST_OUTLINE or abs(corners[1:] - corners[:-1]).sum() > LONGEST_OUTLINE:
        raise InputError(f"the polygon's outline is longer than {LONGEST_OUTLINE} pixels")
    return corners


def extent(corners: np.ndarray) -> list[float]:
    return [*corners.min(axis=0), *corners.max(axis=0)]


def polygon_mask(polygons: Sequence[np.ndarray], size: Size) -> Masks:
    """One mask, drawn as COCO draws it."""
    from pycocotools import mask as coco_mask

    sides = np.array(size[::-1])
    near = [corners.clip(-sides, 2 * sides) for corners in polygons if len(corners) > 2]
    if not near:
        return Masks.empty(1, size)
    encoded = coco_mask.frPyObjects([corners.ravel().tolist() for corners in near], *size)
    return Masks.from_rle([coco_mask.merge(encoded)["counts"]], size)


def run_lengths(counts: Any, pixels: int) -> np.ndarray:
    """Checked lengths of runs, background first."""
    lengths = as_numbers(counts)
    is_whole = np.isfinite(lengths).all() and (lengths >= 0).all() and (lengths == np.rint(lengths)).all()
    if not is_whole or lengths.sum() != pixels:
        raise InputError(f"the RLE is broken: it must be whole numbers that add up to {pixels} pixels")
    return lengths.astype(np.int64)


def outline(masks: Masks, row: int) -> np.ndarray:
    """One polygon along the edges of the mask's pixels, which gives exactly that mask when it is drawn.

    Further pieces and holes hang on it by lines without width.
    """
    import cv2  # slow to import

    window = masks.boxes[row].astype(int)
    doubled = masks.patch(row, window).astype(np.uint8).repeat(2, axis=0).repeat(2, axis=1)
    contours, _ = cv2.findContours(doubled, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)
    rings = [_without_repeats((contour[:, 0] + 1) // 2) for contour in contours]
    polygon, *others = sorted(rings, key=len, reverse=True)
    for ring in others:
        polygon = _joined(polygon, ring)
    return polygon + window[:2]


def _without_repeats(ring: np.ndarray) -> np.ndarray:
    return ring[(ring != np.roll(ring, 1, axis=0)).any(axis=1)]


def _joined(polygon: np.ndarray, ring: np.ndarray) -> np.ndarray:
    start = abs(polygon - ring[0]).sum(axis=1).argmin()
    entry = abs(ring - polygon[start]).sum(axis=1).argmin()
    return np.concatenate([polygon[: start + 1], ring[entry:], ring[: entry + 1], polygon[start:]])


def box_corners(box: Sequence[float] | np.ndarray) -> np.ndarray:
    left, top, right, bottom = box
    return np.array([[left, top], [right, top], [right, bottom], [left, bottom]])


def around_turned(boxes: np.ndarray, degrees: np.ndarray, pivots: np.ndarray) -> np.ndarray:
    """The upright boxes around boxes that are turned clockwise about their pivots."""
    turns = np.exp(1j * np.radians(degrees))[:, None]
    centres = (pivots[:, 0] + 1j * pivots[:, 1])[:, None]
    corners = boxes[:, [0, 2, 2, 0]] + 1j * boxes[:, [1, 1, 3, 3]]
    corners = centres + (corners - centres) * turns
    around = np.column_stack([corners.real.min(1), corners.imag.min(1), corners.real.max(1), corners.imag.max(1)])
    return np.where(degrees[:, None] == 0, boxes, around)
