"""Detection files, with boxes or with masks, and files of camera warps."""

import logging
from pathlib import Path
from typing import TextIO

import numpy as np

from mots.io import conventions
from mots.io.conventions import Numbering
from mots.io.table import Table, read_layout
from mots.io.track_files import box_lines
from mots.structures import Detections
from mots.structures.classes import IGNORED
from mots.structures.limits import MAX_COORDINATE

log = logging.getLogger(__name__)
RLE_COLUMN = 9


class DetectionFile:
    """Index it by frame. Masks are decoded a frame at a time, so a long file takes little memory."""

    def __init__(self, path: Path, numbering: Numbering) -> None:
        layout = read_layout(path)
        self.has_masks = conventions.has_rle_in(layout, RLE_COLUMN)
        table = Table(path, layout, RLE_COLUMN if self.has_masks else 10, self.has_masks)
        if not len(table):
            log.warning("%s holds no detections.", path)
        frames = conventions.read_frames(table, numbering)
        self._order = np.argsort(frames, kind="stable")
        self._frames, self.image_size = frames[self._order], numbering.image_size
        if self.has_masks:
            self._scores, self._classes = table.numbers(5, "score"), conventions.read_mots_classes(table, 6)
            table.refuse(self._classes == IGNORED, "the class is 10, which marks an ignore region in ground truth")
            self.image_size, self._table = table.image_size(7, numbering.image_size), table
        else:
            conventions.check_box_header(path, layout)
            self._boxes, self._scores = conventions.read_boxes(table, 2), table.numbers(6, "score")
            table.refuse((self._boxes[:, 2:] < self._boxes[:, :2]).any(axis=1), "the box's width or height is negative")
            self._classes = conventions.read_box_classes(table)

    @property
    def length(self) -> int:
        """The number of frames up to the last one with a detection."""
        return int(self._frames[-1]) + 1 if len(self._frames) else 0

    def __getitem__(self, frame: int) -> Detections:
        rows = self._order[slice(*self._frames.searchsorted([frame, frame + 1]))]
        if self.has_masks and self.image_size:
            return Detections(None, self._scores[rows], self._classes[rows], self._table.masks(rows, self.image_size))
        return Detections(self._boxes[rows], self._scores[rows], self._classes[rows])


def write_detections(file: TextIO, frame_number: int, detections: Detections) -> None:
    if detections.masks is None:
        ids = np.full(len(detections), -1)
        file.write(box_lines(frame_number, ids, detections.boxes, detections.scores, detections.classes))
        return
    height, width = detections.masks.size
    rows = zip(detections.boxes, detections.scores, detections.classes, detections.masks.to_rle())
    for (left, top, right, bottom), score, class_, rle in rows:
        box = f"{left:g} {top:g} {right - left:g} {bottom - top:g}"
        file.write(f"{frame_number} {box} {score:g} {conventions.mots_class(class_)} {height} {width} {rle}\n")


def read_warps(path: Path, length: int | None) -> dict[int, np.ndarray]:
    """The 2x3 warp into each frame index from the one before."""
    table = Table(path, read_layout(path), 7)
    if not len(table):
        log.warning("%s holds no warps.", path)
    frames = conventions.read_frames(table, Numbering(first_frame=0, length=length))
    order = np.argsort(frames, kind="stable")
    repeated = np.zeros(len(frames), bool)
    repeated[order[1:]] = np.diff(frames[order]) == 0
    table.refuse(repeated, "frame {} has a second warp", frames)
    warps = np.column_stack([table.numbers(column, "matrix entry") for column in range(1, 7)]).reshape(-1, 2, 3)
    scales = abs(np.linalg.det(warps[:, :, :2]))
    plausible = (scales > 1e-4) & (scales < 1e4) & (abs(warps[:, :, 2]).sum(axis=1) < MAX_COORDINATE)
    table.refuse(~plausible, "the matrix is no camera motion; it must be row-major: a b x c d y")
    return dict(zip(frames.tolist(), warps))
