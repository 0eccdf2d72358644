"""Small, fixed-size cuts from a frame."""

import cv2
import numpy as np

from mots.structures import Detections, Masks
from mots.structures.masks import Size


def cut(image: np.ndarray, window: np.ndarray, size: Size, origin: tuple[int, int] = (0, 0)) -> np.ndarray:
    """The window (x1, y1, x2, y2), resampled to `size`. Past the image's edge its border repeats.

    `origin` is where the image's top left corner lies, if it is itself a part of the frame.
    """
    height, width = size
    left, top, right, bottom = window.tolist()
    step_x = (right - left) / width
    step_y = (bottom - top) / height
    # Bilinear sampling aliases when it shrinks much, so sample finer and then average.
    fine = 2 if max(step_x, step_y) > 2 else 1
    step_x /= fine
    step_y /= fine
    left = left - origin[0] + step_x / 2 - 0.5
    top = top - origin[1] + step_y / 2 - 0.5
    patch = cv2.warpAffine(
        image,
        np.array([[step_x, 0, left], [0, step_y, top]]),
        (width * fine, height * fine),
        flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP,
        borderMode=cv2.BORDER_REPLICATE,
    )
    return patch if fine == 1 else cv2.resize(patch, (width, height), interpolation=cv2.INTER_AREA)


def cut_all(image: np.ndarray, windows: np.ndarray, size: Size) -> np.ndarray:
    return np.array([cut(image, window, size) for window in windows], np.uint8).reshape(-1, *size, 3)


def cut_mask(masks: Masks, index: int, window: np.ndarray, size: Size) -> np.ndarray:
    """How much of each pixel of the same cut the mask covers, from 0 to 255."""
    left, top, right, bottom = masks.boxes[index].astype(int).tolist()
    patch = masks.patch(index, (left - 1, top - 1, right + 1, bottom + 1)).view(np.uint8) * np.uint8(255)
    return cut(patch, window, size, (left - 1, top - 1))


def cut_detections(image: np.ndarray, detections: Detections, size: Size) -> np.ndarray:
    """RGBA crops of the masks' tight boxes with the mask as alpha, or of the boxes with an alpha of 255."""
    masks = detections.masks
    boxes = detections.boxes if masks is None else masks.boxes
    crops = np.full((len(boxes), *size, 4), 255, np.uint8)
    for row, box in enumerate(boxes):
        crops[row, ..., :3] = cut(image, box, size)
        if masks is not None:
            crops[row, ..., 3] = cut_mask(masks, row, box, size)
    return crops
