"""What the detectors share: the protocol, their classes as ours, and input size."""

from collections.abc import Sequence
from typing import Protocol

import cv2
import numpy as np

from mots.errors import InputError, first_line, unknown_name
from mots.structures import Detections
from mots.structures.classes import class_id

UNWANTED = -1
LONGEST_TO_SHORTEST = 1333 / 800


class Detector(Protocol):
    def detect(self, images: list[np.ndarray]) -> list[Detections]:
        """The images are RGB, and all of one size."""


def class_table(names: Sequence[str], wanted: Sequence[str] | None) -> np.ndarray:
    """Our class for each of a model's labels, or UNWANTED. Wanted classes that the model lacks are passed over."""
    ours = [class_id(name) for name in names]
    chosen = set(ours) if wanted is None else set(map(class_id, wanted))
    for name in wanted or ():
        if class_id(name) is None or not chosen & set(ours) - {None}:
            raise unknown_name("class", name, [name for name in names if class_id(name) is not None])
    return np.array([class_ if class_ is not None and class_ in chosen else UNWANTED for class_ in ours])


def shrink(image: np.ndarray, short_side: int) -> np.ndarray:
    height, width = image.shape[:2]
    scale = min(short_side / min(height, width), short_side * LONGEST_TO_SHORTEST / max(height, width))
    size = max(round(width * scale), 1), max(round(height * scale), 1)
    return image if scale >= 1 else cv2.resize(image, size, interpolation=cv2.INTER_AREA)


def download_error(what: str, error: BaseException) -> InputError:
    return InputError(
        f"{what} could not be loaded ({first_line(error)}). "
        "Download it by other means and give detector.weights=<the local copy>."
    )
