"""What the detectors share: the protocol, and input size."""

import logging
from collections.abc import Sequence
from typing import Protocol

import cv2
import numpy as np

from mots.errors import InputError, first_line
from mots.structures import Detections
from mots.structures.classes import COCO

log = logging.getLogger(__name__)
LONGEST_TO_SHORTEST = 1333 / 800
NEARLY_FULL = 0.9
MORE_QUERIES = "That is its number of queries. Train detector=light for crowds: it has no limit."


class Detector(Protocol):
    class_names: Sequence[str] = COCO
    """Of the ids in the detections."""

    def detect(self, images: list[np.ndarray]) -> list[Detections]:
        """The images are RGB, and all of one size."""


class Capacity:
    """Says once that a frame has nearly as many detections as the model can give."""

    def __init__(self, remedy: str) -> None:
        self._remedy = remedy
        self._has_warned = False

    def check(self, count: int, most: int) -> None:
        if count >= NEARLY_FULL * most and not self._has_warned:
            self._has_warned = True
            log.warning("A frame has %d detections, and the detector gives %d at most. %s", count, most, self._remedy)


def shrink(image: np.ndarray, short_side: int) -> np.ndarray:
    height, width = image.shape[:2]
    scale = min(short_side / min(height, width), short_side * LONGEST_TO_SHORTEST / max(height, width))
    size = (max(round(width * scale), 1), max(round(height * scale), 1))
    return image if scale >= 1 else cv2.resize(image, size, interpolation=cv2.INTER_AREA)


def download_error(what: str, error: BaseException) -> InputError:
    return InputError(
        f"{what} could not be loaded ({first_line(error)}). "
        "Download it by other means and give detector.weights=<the local copy>."
    )
