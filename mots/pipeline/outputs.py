"""The files that a run writes for one sequence."""

import logging
import time
from collections.abc import Iterator
from contextlib import ExitStack
from copy import copy
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mots.datasets.sequence import Sequence
from mots.files import write_text
from mots.io.track_files import read_tracks
from mots.io.writing import SUFFIXES, Writer, settled, track_writer
from mots.pipeline.job import Job
from mots.structures import Detections, Frame, Tracks
from mots.structures.classes import Classes
from mots.viz.overlay import Overlay

log = logging.getLogger(__name__)
MASK_FORMAT = "mot"
DOUBTFUL_QUALITY = 0.5


@dataclass(frozen=True)
class RunFolder:
    """Where a sequence's files lie."""

    output: Path
    sequence: Sequence

    def _path(self, folder: str, suffix: str) -> Path:
        return self.output / folder / f"{self.sequence.name}{suffix}"

    def tracks(self, has_masks: bool) -> Path:
        return self._path("tracks", SUFFIXES[MASK_FORMAT if has_masks else self.sequence.track_format])

    @property
    def boxes(self) -> Path:
        """In a run with masks: every track with its own box, also those whose mask is left out."""
        return self._path("boxes", SUFFIXES[self.sequence.track_format])

    @property
    def classes(self) -> Path:
        """The names of the class numbers, if the run found classes that the sequence does not list."""
        return self._path("classes", ".txt")

    @property
    def detections(self) -> Path:
        return self._path("detections", ".txt")

    @property
    def video(self) -> Path:
        return self._path("videos", ".mp4")

    @property
    def receipt(self) -> Path:
        return self._path("sequences", ".json")

    @property
    def results(self) -> list[Path]:
        """Every file of tracks or class names that a run may write for the sequence."""
        return list(dict.fromkeys([self.tracks(False), self.tracks(True), self.boxes, self.classes]))

    def read_classes(self) -> Classes | None:
        return Classes(self.classes.read_text(encoding="utf-8").splitlines()) if self.classes.is_file() else None


def for_mask_file(frame: Frame, tracks: Tracks, min_quality: float) -> Tracks:
    """Without the masks that are expected to be worse than `min_quality`, and with each pixel in one mask only."""
    if tracks.masks is None or "mask_quality" not in tracks.extras:
        return settled(tracks)
    is_left_out = tracks.extras["mask_quality"] < min_quality  # false for NaN, which nobody estimated
    if min_quality > 0 and not frame.is_predicted:
        is_left_out |= tracks.detection_index < 0  # the detector missed it, so its mask is an old one
    tracks = copy(tracks[~is_left_out])
    assert tracks.masks is not None
    # A doubtful mask, or a rectangle in the place of one, takes no pixel from a good one, whatever their scores.
    is_doubtful = ~(tracks.extras["mask_quality"] >= DOUBTFUL_QUALITY)
    handicap = np.ptp(tracks.scores) + 1 if len(tracks) else 0
    tracks.masks = tracks.masks.without_overlap(tracks.scores - handicap * is_doubtful)
    return tracks[tracks.masks.areas > 0]


def without_masks(tracks: Tracks) -> Tracks:
    tracks = copy(tracks)
    tracks.masks = None
    return tracks


class Outputs:
    """The files get their names when the stack closes without an error."""

    def __init__(self, stack: ExitStack, folder: RunFolder, job: Job, classes: Classes) -> None:
        self.folder = folder
        self.seconds = 0.0
        self.has_masks = False
        self.masks_left_out = 0
        self.second_pass: Iterator[Frame] | None = None
        """Gives the images again, where the frames come without them."""
        self._stack = stack
        self._job = job
        sequence = folder.sequence
        self._sequence = sequence
        self._numbering = replace(sequence.numbering, classes=classes)
        self._min_mask_quality = job.inputs.min_mask_quality_for(sequence)
        self._highest_class = 0
        self._tracks: Writer | None = None
        self._boxes: Writer | None = None
        self._detections = self._open(folder.detections, "mot") if job.export_detections else None
        self._video = None
        if job.render:
            from mots.io.video import write_video  # PyAV is slow to import

            self._video = stack.enter_context(write_video(folder.video, sequence.fps))
            self._overlay = Overlay(sequence.fps, sequence.numbering.image_size, classes)
            if sequence.footage is None:
                log.info("%s has no frames, so its tracks are drawn on a plain background.", sequence.name)

    def note_detections(self, frame: Frame) -> None:
        if frame.detections is None:
            return
        self.has_masks = self.has_masks or (frame.detections.masks is not None and self._tracks is None)
        if self._detections:
            self._note_classes(frame.detections)
            self._detections.write(frame.index, frame.detections)

    def write(self, finished: list[tuple[Frame, Tracks]]) -> None:
        start = time.perf_counter()
        for frame, tracks in finished:
            if len(tracks):
                self._write_tracks(frame, tracks)
            if self._video:
                image = next(self.second_pass).image if self.second_pass else frame.image
                self._video.write(self._overlay.draw(image, tracks), frame.timestamp)
        self.seconds += time.perf_counter() - start

    def finish(self) -> list[Path]:
        """Returns the paths of the files. Those of an earlier run that would contradict them are removed."""
        if self._tracks is None:
            self._open_track_files()
        results = [self.folder.tracks(self.has_masks), *[self.folder.boxes] * self.has_masks]
        if self._highest_class >= len(self._sequence.classes):
            write_text(self.folder.classes, "".join(f"{name}\n" for name in self._numbering.classes))
            results.append(self.folder.classes)
        for path in set(self.folder.results) - set(results):
            path.unlink(missing_ok=True)
        return results + [self.folder.detections] * self._job.export_detections + [self.folder.video] * self._job.render

    def write_id_maps(self, frames: range) -> None:
        """From the finished track file."""
        from mots.io.id_maps import write_id_maps

        name = self._sequence.name
        tracks = read_tracks(self.folder.tracks(self.has_masks), self._numbering)
        if tracks.masks is None:
            log.warning("%s has no masks, so no id maps are written.", name)
            return
        if self._sequence.is_live:
            frames = range(frames.start, tracks.frames[-1] + 1)
        first_frame = self._numbering.first_frame
        folder = self.folder.output / "id_maps" / name
        write_id_maps(folder, tracks, frames, first_frame, tracks.masks.size, self._numbering)

    def _write_tracks(self, frame: Frame, tracks: Tracks) -> None:
        if self._tracks is None:
            self.has_masks = tracks.masks is not None
            self._open_track_files()
        assert self._tracks is not None
        self._note_classes(tracks)
        if self._boxes is None:
            self._tracks.write(frame.index, tracks if tracks.masks is None else without_masks(tracks))
            return
        self._boxes.write(frame.index, without_masks(tracks))
        masked = for_mask_file(frame, tracks, self._min_mask_quality) if tracks.masks is not None else tracks[:0]
        self.masks_left_out += len(tracks) - len(masked)
        self._tracks.write(frame.index, masked)

    def _open_track_files(self) -> None:
        """As late as can be, since only the first track tells whether there are masks."""
        box_format = self._sequence.track_format
        self._tracks = self._open(self.folder.tracks(self.has_masks), MASK_FORMAT if self.has_masks else box_format)
        if self.has_masks:
            self._boxes = self._open(self.folder.boxes, box_format)

    def _open(self, path: Path, file_format: str) -> Writer:
        return self._stack.enter_context(track_writer(path, self._numbering, file_format))

    def _note_classes(self, rows: Tracks | Detections) -> None:
        if len(self._numbering.classes) > len(self._sequence.classes):
            self._highest_class = int(np.max(rows.classes, initial=self._highest_class))
