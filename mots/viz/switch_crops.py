"""Adds pictures from before and after to a sequence's identity switches."""

import base64
import logging
from collections import defaultdict
from typing import Any

import cv2
import numpy as np

from mots.datasets.sequence import Sequence
from mots.errors import InputError
from mots.io.footage import ImageFootage
from mots.ops.crops import cut
from mots.ops.overlap import box_centres, box_sizes, boxes_around
from mots.viz.overlay import colour_of

log = logging.getLogger(__name__)
SIDE = 112
BEYOND_THE_EDGE = 48  # a dark grey
CONTEXT = 1.3
LONGEST_SKIP = 100  # frames of a video that are decoded to get to the next switch; further on we seek


def add_crops(switches: list[dict[str, Any]], sequence: Sequence) -> None:
    moments = defaultdict(list)
    for switch in switches if sequence.footage else []:
        for moment in (switch["before"], switch["after"]):
            moments[moment["frame"]].append(moment)
    try:
        for frames in _stretches(sorted(moments), isinstance(sequence.footage, ImageFootage)):
            for frame in sequence.read(frames, pixels=True):
                assert frame.image is not None
                for moment in moments.get(frame.index, []):
                    moment["jpeg"] = _picture(frame.image, np.array(moment["box"]), colour_of(moment["id"]))
    except InputError as error:
        log.warning("The report lacks some pictures: %s", error)


def _stretches(indices: list[int], are_images: bool) -> list[range]:
    """Ranges that cover the indices. A video decodes faster straight through than by going back to a keyframe."""
    breaks = np.flatnonzero(np.diff(indices) > (1 if are_images else LONGEST_SKIP)) + 1
    return [range(run[0], run[-1] + 1) for run in np.split(np.array(indices, int), breaks) if len(run)]


def _picture(image: np.ndarray, box: np.ndarray, colour: tuple[int, int, int]) -> str:
    side = max(box_sizes(box).max(), 1) * CONTEXT
    window = boxes_around(box_centres(box), np.full(2, side))
    picture = cut(image, window, (SIDE, SIDE))
    picture[~_is_in_image(window, image.shape[:2])] = BEYOND_THE_EDGE
    corners = np.rint((box.reshape(2, 2) - window[:2]) * SIDE / side).astype(int)
    cv2.rectangle(picture, corners[0], corners[1], colour, 2)
    return base64.b64encode(cv2.imencode(".jpg", picture[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, 75])[1]).decode()


def _is_in_image(window: np.ndarray, size: tuple[int, ...]) -> np.ndarray:
    """For each pixel of the picture. `cut` repeats the image's border beyond it, which would look like a smear."""
    xs, ys = (window[:2] + (np.arange(SIDE)[:, None] + 0.5) / SIDE * box_sizes(window)).T
    return ((ys >= 0) & (ys < size[0]))[:, None] & (xs >= 0) & (xs < size[1])
