"""What each cell of the network's maps should say about a crop."""

import numpy as np

from mots.models.detectors.light.architecture import SHAPE_STRIDE, LightArchitecture
from mots.ops.overlap import box_centres, box_sizes
from mots.structures.classes import IGNORED
from mots.training.detector.crops import NOBODY, Picture

SPREAD = 0.18  # of an object's heat, as a share of its sides
LEAST_SPREAD = 0.45  # cells
LEAST_HEAT = 0.1
LEAST_INSIDE = 0.25  # the share of a box that a crop must hold, or the object is ignored


def targets_of(crop: Picture, architecture: LightArchitecture) -> dict[str, np.ndarray]:
    side = len(crop.image)
    inside = crop.boxes.clip(0, side)
    share_inside = box_sizes(inside).prod(axis=1) / np.maximum(box_sizes(crop.boxes).prod(axis=1), 1e-9)
    is_object = (crop.classes != IGNORED) & (share_inside >= LEAST_INSIDE)
    boxes = inside if architecture.clips_boxes else crop.boxes
    stride = architecture.stride
    heat, rows = _heat(inside, np.flatnonzero(is_object), side, stride)
    centres = _cell_centres(side, stride)
    owned = np.vstack([boxes, np.zeros(4)])[rows]
    total_heat = np.bincount(rows.ravel(), heat.ravel(), len(boxes) + 1)[rows]
    is_unknown = _covered(inside[~is_object], side, stride) & ~_covered(inside[is_object], side, stride)
    targets = {
        "heat": heat,
        "labels": np.append(crop.classes.clip(0), 0)[rows],
        "reaches": np.concatenate([centres - owned[..., :2], owned[..., 2:] - centres], axis=2).astype(np.float32),
        "box_weights": (heat / np.sqrt(np.maximum(total_heat, 1))).astype(np.float32),
        "is_known": ~is_unknown | (heat > 0),
    }
    return targets | (_shape_targets(crop, boxes, inside) if architecture.masks else {})


def _cell_centres(side: int, stride: int) -> np.ndarray:
    """(rows, columns, 2): x and y."""
    steps = np.arange(stride / 2, side, stride)
    return np.stack(np.meshgrid(steps, steps), axis=2)


def _heat(boxes: np.ndarray, objects: np.ndarray, side: int, stride: int) -> tuple[np.ndarray, np.ndarray]:
    """A Gaussian on each object, 1 at its best cell. Returns the heat, and each cell's row, or len(boxes) for none."""
    steps = np.arange(stride / 2, side, stride)
    heat = np.zeros((len(steps), len(steps)), np.float32)
    rows = np.full(heat.shape, len(boxes))
    sizes = box_sizes(boxes)
    for row in sorted(objects, key=lambda row: -sizes[row].prod()):  # so a cell that two need goes to the smaller
        spreads = np.maximum(SPREAD * sizes[row], LEAST_SPREAD * stride)
        distances = np.abs(steps - box_centres(boxes[row])[:, None])
        along = np.exp(-0.5 * (distances / spreads[:, None]) ** 2)
        is_nearest = distances == distances.min(axis=1, keepdims=True)
        along *= is_nearest | (distances < sizes[row, :, None] / 2)  # a cell cannot draw a box that it lies outside of
        along_x, along_y = along / along.max(axis=1, keepdims=True)
        own = np.outer(along_y, along_x).astype(np.float32)
        wins = own >= np.maximum(heat, LEAST_HEAT)
        heat[wins] = own[wins]
        rows[wins] = row
    return heat, rows


def _covered(boxes: np.ndarray, side: int, stride: int) -> np.ndarray:
    is_covered = np.zeros((side // stride, side // stride), bool)
    for box in boxes[(box_sizes(boxes) > 0).all(axis=1)] / stride:
        left, top = np.floor(box[:2]).astype(int)
        right, bottom = np.ceil(box[2:]).astype(int)
        is_covered[top:bottom, left:right] = True
    return is_covered


def _shape_targets(crop: Picture, boxes: np.ndarray, inside: np.ndarray) -> dict[str, np.ndarray]:
    side = len(crop.image)
    cells = side // SHAPE_STRIDE
    half = SHAPE_STRIDE // 2
    owners = np.full((side, side), NOBODY) if crop.owners is None else crop.owners
    foreground = (owners != NOBODY).reshape(cells, 2, half, cells, 2, half).mean(axis=(2, 5), dtype=np.float32)
    cell_owners = owners[half::SHAPE_STRIDE, half::SHAPE_STRIDE]
    owned = np.vstack([[0, 0, 1, 1], boxes])[cell_owners]
    # Masks are only ever drawn in and just around boxes, so the rest of the image teaches little.
    near = (inside[~crop.lacks_mask] + np.array([-2, -2, 2, 2]) * SHAPE_STRIDE).clip(0, side)
    is_near = _covered(near[(box_sizes(inside[~crop.lacks_mask]) > 0).all(axis=1)], side, SHAPE_STRIDE)
    is_unknown = _covered(inside[crop.lacks_mask], side, SHAPE_STRIDE) & (cell_owners == NOBODY)
    return {
        "foreground": foreground.transpose(1, 3, 0, 2).reshape(4, cells, cells),
        "has_shape": is_near & ~is_unknown,
        "pointers": (box_centres(owned) - _cell_centres(side, SHAPE_STRIDE)).astype(np.float32),
        "owner_sizes": np.maximum(box_sizes(owned), SHAPE_STRIDE).astype(np.float32),
        "is_owned": cell_owners != NOBODY,
    }
