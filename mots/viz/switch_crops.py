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
from mots.viz.overlay import colour_of

log = logging.getLogger(__name__)
SIDE, CONTEXT = 112, 1.3


def add_crops(switches: list[dict[str, Any]], sequence: Sequence) -> None:
    """Only the frames on either side of a switch are decoded."""
    moments = defaultdict(list)
    for switch in switches if sequence.footage else []:
        for moment in (switch["before"], switch["after"]):
            moments[moment["frame"]].append(moment)
    try:
        for index, shown in moments.items():
            image = next(sequence.read(range(index, index + 1), pixels=True)).image
            assert image is not None
            for moment in shown:
                moment["jpeg"] = _picture(image, np.array(moment["box"]), colour_of(moment["id"]))
    except InputError as error:
        log.warning("The report lacks some pictures: %s", error)


def _picture(image: np.ndarray, box: np.ndarray, colour: tuple[int, int, int]) -> str:
    side = max(box_sizes(box).max(), 1) * CONTEXT
    window = boxes_around(box_centres(box), np.full(2, side))
    picture = cut(image, window, (SIDE, SIDE))
    corners = np.rint((box.reshape(2, 2) - window[:2]) * SIDE / side).astype(int)
    cv2.rectangle(picture, corners[0], corners[1], colour, 2)
    return base64.b64encode(cv2.imencode(".jpg", picture[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, 75])[1]).decode()
