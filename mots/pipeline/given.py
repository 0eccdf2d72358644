"""What files say about a sequence's frames: detections, and camera warps."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mots.datasets.sequence import Sequence
from mots.io.detection_files import DetectionFile
from mots.io.footage import ImageFootage
from mots.io.warp_files import read_warps
from mots.pipeline.cache import key_of
from mots.pipeline.digests import digests_in, named_digests
from mots.pipeline.job import Inputs
from mots.structures import Frame

log = logging.getLogger(__name__)


def given_files(sequence: Sequence, inputs: Inputs) -> tuple[Path | None, Path | None]:
    """The files of detections and of warps. A detector that was asked for by name outranks det/det.txt."""
    detections = sequence.detections if inputs.detector.get("fallback") else None
    if inputs.detections is not None:
        detections = sequence.file_in(Path(inputs.detections).expanduser(), "detections")
    warps = sequence.file_in(Path(inputs.camera_motion).expanduser(), "warps") if inputs.camera_motion else None
    return detections, warps


class Given:
    def __init__(self, sequence: Sequence, inputs: Inputs) -> None:
        self.sequence = sequence
        self.inputs = inputs
        self.detection_path, warp_path = given_files(sequence, inputs)
        self.paths = [path for path in (self.detection_path, warp_path) if path]
        is_cut_short = getattr(sequence.footage, "is_cut_short", False)
        length = None if is_cut_short else sequence.numbering.length  # the files are not to blame for a cut video
        self.detections = None
        if self.detection_path is not None:
            numbering = replace(sequence.numbering, length=length)
            if inputs.first_frame is not None:
                numbering = replace(numbering, first_frame=inputs.first_frame)
            self.detections = DetectionFile(self.detection_path, numbering, inputs.columns)
            self._fit_images_to(self.detections)
        self.frames = self.sequence.frames(inputs.split, self._rows_reach())
        length = None if is_cut_short else self.sequence.numbering.length
        self.warps = read_warps(warp_path, length, self.frames) if warp_path else None

    def _fit_images_to(self, detections: DetectionFile) -> None:
        """Images named IMG_4711 onward may go with a file that counts them from 1."""
        footage = self.sequence.footage
        if isinstance(footage, ImageFootage) and footage.has_gaps:
            row_frames = [index for index in range(detections.length) if len(detections[index])]
            self.sequence = self.sequence.fitted_to(np.array(row_frames, int))

    def _rows_reach(self) -> int:
        if self.sequence.numbering.length is not None:
            return 0
        truth = self.sequence.read_ground_truth().frames[-1:] + 1 if self.sequence.ground_truth else []
        return int(max([self.detections.length if self.detections else 0, *truth]))

    def detections_key(self) -> str:
        """Stands for the detections in the cache keys of what is computed from them."""
        assert self.detection_path is not None
        is_folder = self.detection_path.is_dir()
        digests: list[Any] = named_digests(self.detection_path) if is_folder else digests_in(self.detection_path)
        reading: list[Any] = [self.inputs.columns, self.inputs.first_frame]
        if reading == [None, None] and _has_plain_rows(self.detection_path):
            return digests[0]  # as in the released entries, which read every file as plain rows
        return key_of(digests, reading, self.sequence.name)

    def attached(self, frames: Iterator[Frame]) -> Iterator[Frame]:
        previous = None
        used_rows = 0
        for frame in frames:
            if self.detections is not None and not frame.is_predicted:
                frame.detections = self.detections[frame.index]
                used_rows += len(frame.detections)
            if self.warps is not None and previous is not None:
                frame.camera_motion = _warp_between(self.warps, previous, frame.index)
            previous = frame.index
            yield frame
        if self.detections is not None and self.detections.length and not used_rows:
            step = f" with detect_every={self.inputs.detect_every}" if self.inputs.detect_every > 1 else ""
            log.warning("%s: none of its rows lies on a frame that is detected%s.", self.detection_path, step)


def _has_plain_rows(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(1).isdigit()


def _warp_between(warps: dict[int, np.ndarray], earlier: int, later: int) -> np.ndarray | None:
    if later == earlier + 1:
        return warps.get(later)
    chained = np.eye(3)
    for index in range(earlier + 1, later + 1):  # over frames that the footage lacks
        if index in warps:
            chained = np.vstack([warps[index], [0, 0, 1]]) @ chained
    return chained[:2]
