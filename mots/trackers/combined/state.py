"""What the compiled step works on."""

from typing import NamedTuple

import numpy as np

from mots.ops.box_filter import BOX_FILTER

CLASS_SLOTS = 16  # classes beyond these share their motion statistics, never their tracks
TRACK = np.dtype(
    [
        ("key", np.int64),
        ("id", np.int64),
        ("class_", np.int64),
        ("row", np.int64),  # this frame's detection
        ("confidence", float),
        ("mean_confidence", float),
        ("seen", float),  # seconds with detections
        ("unseen", float),  # seconds since the last one
        ("error_level", float),  # recent prediction errors, in units of a calm scene's
        ("last_errors", float, 4),  # of the predicted centre and size, in box heights
        ("box", BOX_FILTER),
        ("anchor_x", float),  # the centre when last seen, moved with the camera since
        ("anchor_y", float),
    ],
    align=True,
)
SCENE = np.dtype(
    [
        ("tracks", np.int64),
        ("births", np.int64),
        ("next_id", np.int64),
        ("frames", np.int64),
        ("top_score", float),
        ("graded", np.int64),  # whether any score other than 0 and 1 was seen
        ("width", float),
        ("height", float),
        ("longest_dropout", float),
        ("skipped", float),  # the seconds before this step that had no detector run
        ("error_level", float, CLASS_SLOTS),  # as a track's, for each class
        ("lag", float, CLASS_SLOTS),  # how alike successive errors are, from -1 to 1
        ("error_count", float, CLASS_SLOTS),  # how many errors that level has averaged
    ],
    align=True,
)


EARLIER_NAMES = {"unrest": "error_level", "unrest_weight": "error_count"}
"""Fields that saved states before version 3 have under another name."""


class Observed(NamedTuple):
    boxes: np.ndarray
    confidences: np.ndarray
    classes: np.ndarray


class Pairs(NamedTuple):
    tracks: np.ndarray
    rows: np.ndarray
    gains: np.ndarray
