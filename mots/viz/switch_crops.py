"""Adds pictures from before and after to a sequence's identity switches."""

import base64
import logging
from collections import defaultdict
from typing import Any

import cv2
import numpy as np

from mots.datasets.sequence import Sequence
from mots.errors import InputError
from mots.ops.crops import cut
from mots.ops.overlap import box_centres, box_sizes, boxes_around
from mots.results.recording import images_at
from mots.viz.overlay import colour_of

log = logging.getLogger(__name__)
SIDE = 112
BEYOND_THE_EDGE = 48  # a dark grey
CONTEXT = 1.3


def add_crops(switches: list[dict[str, Any]], sequence: Sequence) -> None:
    moments = defaultdict(list)
    for switch in switches if sequence.footage else []:
        for moment in (switch["before"], switch["after"]):
            moments[moment["frame"]].append(moment)
    try:
        for index, image in images_at(sequence, moments):
            for moment in moments[index]:
                moment["jpeg"] = picture_of(image, np.array(moment["box"]), colour_of(moment["id"]))
    except InputError as error:
        log.warning("The report lacks some pictures: %s", error)


def picture_of(image: np.ndarray, box: np.ndarray, colour: tuple[int, int, int], pixels: int = SIDE) -> str:
    """A square around the box, as a JPEG in base 64."""
    side = max(box_sizes(box).max(), 1) * CONTEXT
    window = boxes_around(box_centres(box), np.full(2, side))
    picture = cut(image, window, (pixels, pixels))
    picture[~_is_in_image(window, image.shape[:2], pixels)] = BEYOND_THE_EDGE
    corners = np.rint((box.reshape(2, 2) - window[:2]) * pixels / side).astype(int)
    cv2.rectangle(picture, corners[0], corners[1], colour, 2)
    return as_jpeg(picture)


def as_jpeg(picture: np.ndarray) -> str:
    return base64.b64encode(cv2.imencode(".jpg", picture[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, 75])[1]).decode()


def _is_in_image(window: np.ndarray, size: tuple[int, ...], pixels: int) -> np.ndarray:
    """For each pixel of the picture. `cut` repeats the image's border beyond it, which would look like a smear."""
    xs, ys = (window[:2] + (np.arange(pixels)[:, None] + 0.5) / pixels * box_sizes(window)).T
    return ((ys >= 0) & (ys < size[0]))[:, None] & (xs >= 0) & (xs < size[1])
