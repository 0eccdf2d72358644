"""The geometry of Siamese matching: a template, the region searched for it, and the map of responses."""

from dataclasses import dataclass

import numpy as np

from mots.ops.overlap import box_centres, box_iou, box_sizes, boxes_around
from mots.structures.masks import Size

PADDING = 1
"""Cells by which a template may hang over the region's edge."""


@dataclass(frozen=True)
class Geometry:
    """Crops are resampled so that every target's box becomes `template` pixels, whatever its size and shape."""

    template: Size
    search: Size
    stride: int

    @property
    def map_size(self) -> Size:
        rows, columns = (np.subtract(self.search, self.template) // self.stride + 1 + 2 * PADDING).tolist()
        return rows, columns

    def region(self, boxes: np.ndarray) -> np.ndarray:
        return boxes_around(box_centres(boxes), box_sizes(boxes) * np.divide(self.search, self.template)[::-1])

    def cell_boxes(self, box: np.ndarray) -> np.ndarray:
        """For each cell of the map, row by row, the box that the template would have there."""
        cells = np.indices(self.map_size).reshape(2, -1).T - (np.array(self.map_size) - 1) / 2
        return box + np.tile((cells * self.stride / self.template)[:, ::-1] * box_sizes(box), 2)

    def iou_maps(self, box: np.ndarray, others: np.ndarray) -> np.ndarray:
        """SAMOT's equation 9: for each other box, its IoU with each cell's."""
        return (
            box_iou(np.ascontiguousarray(others), self.cell_boxes(box)).reshape(-1, *self.map_size).astype(np.float32)
        )

    def peak(self, box: np.ndarray, heat: np.ndarray) -> np.ndarray:
        """The box at the largest response, placed between cells by its neighbours' responses."""
        row, column = np.unravel_index(heat.argmax(), heat.shape)
        weights = np.zeros(heat.shape)
        near = np.s_[max(row - 1, 0) : row + 2, max(column - 1, 0) : column + 2]
        weights[near] = heat[near] ** 2 + 1e-12
        return np.average(self.cell_boxes(box), axis=0, weights=weights.ravel())


SAMOT_GEOMETRY = Geometry(template=(64, 24), search=(80, 72), stride=8)
SIAMESE_GEOMETRY = Geometry(template=(96, 48), search=(128, 80), stride=16)
