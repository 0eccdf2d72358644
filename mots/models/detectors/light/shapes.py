"""Masks from the network's one foreground map. Each cell points at its box's centre, which says whose it is."""

import numpy as np

from mots.models.detectors.light.architecture import SHAPE_STRIDE, enlargement
from mots.models.pasting import or_boxes, paste_masks
from mots.ops.overlap import box_centres, box_sizes
from mots.structures import Masks
from mots.structures.masks import Size

AIM = 0.2  # the deviation of a cell's pointer, as a share of the box's sides
STRAY = 1e-3  # the claim of an object that has no detection
MARGIN = 0.05  # of a box's sides, by which its mask may reach beyond it


def draw_masks(shapes: np.ndarray, boxes: np.ndarray, scores: np.ndarray, size: Size) -> tuple[Masks, np.ndarray]:
    """A mask in a frame of `size` for each box in input pixels, and the IoU that it is expected to have."""
    grid = shapes.shape[1], shapes.shape[2]
    windows = _windows(boxes, grid)
    claims = [_claim(shapes, box, window) * score for box, window, score in zip(boxes, windows, scores)]
    all_claims = np.full(grid, STRAY, np.float32)
    for (left, top, right, bottom), claim in zip(windows, claims):
        all_claims[top:bottom, left:right] += claim
    soft = [
        _probabilities(shapes[:4, top:bottom, left:right], claim / all_claims[top:bottom, left:right])
        for (left, top, right, bottom), claim in zip(windows, claims)
    ]
    masks = paste_masks(soft, windows * enlargement(size, grid), size)
    drawn = np.flatnonzero(masks.areas > 0)
    quality = np.zeros(len(boxes))
    quality[drawn] = [_expected_iou(soft[row]) for row in drawn]
    return or_boxes(masks[drawn], drawn, boxes / SHAPE_STRIDE * enlargement(size, grid)), quality


def _windows(boxes: np.ndarray, grid: Size) -> np.ndarray:
    """In whole cells."""
    margins = MARGIN * box_sizes(boxes)
    first = np.floor((boxes[:, :2] - margins) / SHAPE_STRIDE)
    last = np.ceil((boxes[:, 2:] + margins) / SHAPE_STRIDE)
    return np.hstack([first, last]).clip(0, grid[::-1] * 2).astype(int)


def _claim(shapes: np.ndarray, box: np.ndarray, window: np.ndarray) -> np.ndarray:
    """How well each cell of the window points at this box's centre, from 0 to 1."""
    left, top, right, bottom = window
    centre_x, centre_y = box_centres(box)
    deviation_x, deviation_y = AIM * np.maximum(box_sizes(box), SHAPE_STRIDE)
    pointer_x, pointer_y = shapes[4:, top:bottom, left:right]
    miss_x = ((np.arange(left, right) + 0.5) * SHAPE_STRIDE + pointer_x - centre_x) / deviation_x
    miss_y = ((np.arange(top, bottom)[:, None] + 0.5) * SHAPE_STRIDE + pointer_y - centre_y) / deviation_y
    return np.exp(-0.5 * (miss_x**2 + miss_y**2)).astype(np.float32)


def _probabilities(quarters: np.ndarray, share: np.ndarray) -> np.ndarray:
    """Twice as fine as the cells."""
    height, width = share.shape
    owned = share * (0.5 + 0.5 * np.tanh(quarters / 2))
    return owned.reshape(2, 2, height, width).transpose(2, 0, 3, 1).reshape(2 * height, 2 * width)


def _expected_iou(probabilities: np.ndarray) -> float:
    is_inside = probabilities > 0.5
    return float(probabilities[is_inside].sum() / (is_inside.sum() + probabilities[~is_inside].sum()))
