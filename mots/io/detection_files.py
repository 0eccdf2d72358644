"""Detections from a file or label folder of any format."""

import logging
from pathlib import Path

import numpy as np

from mots.io.class_numbers import class_ids
from mots.io.conventions import Numbering
from mots.io.reading import read_undecoded_rows
from mots.io.rows import FileRows
from mots.io.text.columns import ColumnNames
from mots.structures import Detections
from mots.structures.classes import IGNORED

log = logging.getLogger(__name__)


class DetectionFile:
    """Index it by frame. Masks are decoded a frame at a time, so a long file takes little memory.

    `classes` is the sequence's class list, extended by the classes that only the file has.
    """

    def __init__(self, path: Path, numbering: Numbering, columns: ColumnNames = None) -> None:
        rows = _without_regions(read_undecoded_rows(path, numbering, "detections", columns))
        if not len(rows):
            log.warning("%s holds no detections.", path)
        self._class_ids, self.classes = class_ids(rows, numbering)
        rows.refuse(self._class_ids == IGNORED, "the class is 10, which marks an ignore region in ground truth")
        self._frames = rows.frames
        self._origins = rows.origins
        self._boxes = rows.boxes
        self._scores = np.ones(len(rows)) if rows.scores is None else rows.scores
        self._stored_masks = rows.stored_masks
        self._masks = rows.masks
        self._embeddings = rows.embeddings
        self.has_embeddings = rows.embeddings is not None
        if rows.embeddings is not None:
            cause = "the %d further numbers of each row are used as its embedding"
            log.info(f"%s: {cause}; columns= can leave them out.", path, rows.embeddings.shape[1])
        masks = rows.stored_masks or rows.masks
        self.has_masks = masks is not None
        self.image_size = numbering.image_size if masks is None else masks.size
        self.length = max(rows.length or 0, int(rows.frames.max(initial=-1)) + 1)
        """The number of frames up to the last one that the file has."""

    def __getitem__(self, frame: int) -> Detections:
        rows = slice(*self._frames.searchsorted([frame, frame + 1]))
        masks = None if self._masks is None else self._masks[np.arange(rows.start, rows.stop)]
        if self._stored_masks is not None:
            masks = self._stored_masks.decode(self._origins[rows])
        boxes = self._boxes[rows] if masks is None else None
        embeddings = None if self._embeddings is None else self._embeddings[rows]
        return Detections(boxes, self._scores[rows], self._class_ids[rows], masks, embeddings)


def _without_regions(rows: FileRows) -> FileRows:
    """KITTI rows of the type DontCare mark regions, not objects."""
    if rows.format != "kitti" or not rows.class_names:
        return rows
    is_region = np.array([name.lower() == "dontcare" for name in rows.class_names])[rows.classes]
    if is_region.any():
        log.info("%s: %d DontCare rows are no detections, and are left out.", rows.path, is_region.sum())
    return rows[~is_region]
