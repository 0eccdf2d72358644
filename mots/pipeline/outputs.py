"""The files that a run writes for one sequence."""

import logging
import time
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np

from mots.datasets.sequence import Sequence
from mots.files import partial_path, remove_partials, write_text
from mots.io.formats.base import FrameWriter
from mots.io.track_files import read_tracks
from mots.io.writing import SUFFIXES, frame_writer, settled, track_writer
from mots.pipeline.job import Job
from mots.pipeline.live import LiveTable
from mots.results.folder import SequenceFiles, class_lines, remove_summaries
from mots.results.record import Header, RecordWriter
from mots.results.track_files import MASK_FORMAT
from mots.structures import Detections, Frame, Masks, Tracks
from mots.structures.classes import Classes
from mots.viz.overlay import Overlay

log = logging.getLogger(__name__)
DOUBTFUL_QUALITY = 0.5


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


def _with_masks_of(tracks: Tracks, masked: Tracks) -> Tracks:
    """Every row, with the mask that it has in `masked`, which is a selection of the rows. The others' are empty."""
    if masked.masks is None or len(masked) == len(tracks):
        return masked if masked.masks is not None else tracks
    is_kept = np.isin(tracks.ids, masked.ids)
    rows = np.where(is_kept, is_kept.cumsum() - 1, len(masked))
    return replace(tracks, masks=Masks.concatenate([masked.masks, Masks.empty(1, masked.masks.size)])[rows])


class Outputs:
    """The files are written under hidden names, and replace those of an earlier run together, in `commit`.

    A live source cannot be read again, so its rows go straight to their files, which roll over.
    """

    def __init__(
        self, files: SequenceFiles, sequence: Sequence, job: Job, classes: Classes, inputs: Iterable[Path] = ()
    ) -> None:
        """`inputs` are files that the run reads. They stay, even if an earlier run into this folder wrote them."""
        self.files = files
        self.seconds = 0.0
        self.has_masks = False
        self.masks_left_out = 0
        self._job = job
        self._sequence = sequence
        self._inputs = list(inputs)
        self._numbering = replace(sequence.numbering, classes=classes)
        self._min_mask_quality = job.inputs.min_mask_quality_for(sequence)
        self._highest_class = 0
        self._stack = ExitStack()
        self._staged: dict[Path, Path] = {}
        self._paths: list[Path] = []
        """Of the files that are open."""
        self._growing: list[IO[Any]] = []
        self._rolled = 0
        self._began: float | None = None

    def open(self, mode: str, draws: bool) -> None:
        sequence = self._sequence
        classes = self._numbering.class_list
        size = sequence.numbering.image_size
        self._header = Header(
            float(sequence.fps),
            sequence.first_frame,
            None if size is None else [int(side) for side in size],
            list(classes),
            mode,
            sequence.is_live,
            {} if sequence.is_live else self._job.origin,
            self._job.inputs.camera_motion is not None,
        )
        self._overlay = Overlay(sequence.fps, size, classes) if draws else None
        if draws and sequence.footage is None:
            log.info("%s has no frames, so its tracks are drawn on a plain background.", sequence.name)
        for path in (*self.files.results, self.files.path("detections", ".txt"), self.files.video):
            remove_partials(path)
        if sequence.is_live:
            remove_summaries(self.files.output, ["metrics.json", "report.json", "report.html"])
            if classes != sequence.classes:
                write_text(self.files.classes, class_lines(classes))
        self._open_files()

    def other_file(self, folder: str, suffix: str) -> Path:
        """For a reviser to write to."""
        path = self.files.path(folder, suffix)
        return self._staged.get(path) or self._stage(path)

    def note_detections(self, frame: Frame) -> Frame:
        if frame.detections is not None:
            self.has_masks = self.has_masks or (frame.detections.masks is not None and self._tracks is None)
            if self._detections and not frame.is_predicted:
                self._note_classes(frame.detections)
                self._detections.write(frame.index, frame.detections)
        return frame

    def write(self, frame: Frame, tracks: Tracks, clock: float) -> None:
        start = time.perf_counter()
        if self._sequence.is_live:
            self._roll_over_if_due(frame)
        written = self._write_tracks(frame, tracks) if len(tracks) else tracks
        self._record.write(frame, written, clock)
        if self._table:
            self._table.write(frame, tracks, clock)
            self._record.flush()
            for file in self._growing:
                file.flush()
        if self._video and self._overlay:
            self._video.write(self._overlay.draw(frame.image, tracks), frame.timestamp)
        self.seconds += time.perf_counter() - start

    def commit(self) -> list[Path]:
        """Returns the paths of the files, but for the video. What described the earlier tracks is removed."""
        self._close_files()
        listed = self._sequence.classes.names
        if self._highest_class >= len(listed) or self._numbering.class_list[: len(listed)] != listed:
            self._stage(self.files.classes).write_text(class_lines(self._numbering.class_list), encoding="utf-8")
        staged = {path: hidden for path, hidden in self._staged.items() if hidden.exists()}
        if not self._sequence.is_live:
            self.files.remove_stale(kept=[*self._inputs, *staged])
        for path, hidden in staged.items():
            hidden.replace(path)
        return [path for path in dict.fromkeys([*self._paths, *staged]) if path != self.files.video]

    def close(self) -> None:
        """Discards what was not committed."""
        with suppress(Exception):  # as on a full disk; the error that brought us here says more
            self._stack.close()
        for hidden in self._staged.values():
            hidden.unlink(missing_ok=True)

    def write_id_maps(self, frames: range) -> None:
        """From the finished track file."""
        from mots.io.formats.id_maps import write_id_maps

        tracks = read_tracks(self._track_path(), self._numbering)
        if tracks.masks is None:
            log.warning("%s has no masks, so no id maps are written.", self.files.name)
            return
        if self._sequence.is_live:
            frames = range(tracks.frames[0] if self._rolled else frames.start, tracks.frames[-1] + 1)
        folder = self.files.path("id_maps", "")
        write_id_maps(folder, tracks, frames, self._numbering.first_frame, tracks.masks.size, self._numbering)
        self.files.note_derived([folder])

    def _write_tracks(self, frame: Frame, tracks: Tracks) -> Tracks:
        """Returns them with their masks as written."""
        if self._tracks is None:
            self.has_masks = tracks.masks is not None
            self._open_track_files()
        assert self._tracks is not None
        self._note_classes(tracks)
        boxes = tracks if tracks.masks is None else without_masks(tracks)
        if self._boxes is None:
            self._tracks.write(frame.index, boxes)
            return boxes
        self._boxes.write(frame.index, boxes)
        masked = for_mask_file(frame, tracks, self._min_mask_quality) if tracks.masks is not None else tracks[:0]
        self.masks_left_out += len(tracks) - len(masked)
        self._tracks.write(frame.index, masked)
        return _with_masks_of(tracks, masked)

    def _open_files(self) -> None:
        files = self.files
        self._paths = []
        self._growing = []
        self._tracks: FrameWriter | None = None
        self._boxes: FrameWriter | None = None
        self._record = RecordWriter(self._open_file(files.record, "wb"), self._header)
        self._detections = None
        if self._job.export_detections:
            self._detections = self._open_rows(files.path("detections", ".txt"), "mot")
        self._table = None
        if self._sequence.is_live:
            file = self._open_file(files.path("live", ".csv"), "w", encoding="utf-8", newline="")
            self._table = LiveTable(file, files.name, self._numbering.first_frame, self._numbering.class_list)
        self._video = None
        if self._overlay:
            from mots.io.video import write_video  # PyAV is slow to import

            self._video = self._stack.enter_context(write_video(self._place_for(files.video), self._sequence.fps))

    def _close_files(self) -> None:
        if self._tracks is None:
            self._open_track_files()
        self._record.finish()
        self._stack.close()

    def _roll_over_if_due(self, frame: Frame) -> None:
        self._began = frame.timestamp if self._began is None else self._began
        if frame.timestamp - self._began < self._job.roll_over:
            return
        self._began = frame.timestamp
        self._rolled += 1
        self._close_files()
        for path in self._paths:
            rolled = self.files.rolled(path, self._rolled)
            rolled.parent.mkdir(exist_ok=True)
            path.replace(rolled)
        self._open_files()

    def _track_path(self) -> Path:
        return self.files.path("tracks", SUFFIXES[MASK_FORMAT if self.has_masks else self._sequence.track_format])

    def _open_track_files(self) -> None:
        """As late as can be, since only the first track tells whether there are masks."""
        box_format = self._sequence.track_format
        self._tracks = self._open_rows(self._track_path(), MASK_FORMAT if self.has_masks else box_format)
        if self.has_masks:
            self._boxes = self._open_rows(self.files.path("boxes", SUFFIXES[box_format]), box_format)

    def _open_rows(self, path: Path, file_format: str) -> FrameWriter:
        if self._sequence.is_live and file_format == "mot":
            return frame_writer(self._open_file(path, "w", encoding="utf-8", newline="\n"), self._numbering)
        return self._stack.enter_context(track_writer(self._place_for(path), self._numbering, file_format))

    def _open_file(self, path: Path, mode: str, **options: Any) -> Any:
        file = self._stack.enter_context(self._place_for(path).open(mode, **options))
        self._growing.append(file)
        return file

    def _place_for(self, path: Path) -> Path:
        self._paths.append(path)
        path.parent.mkdir(parents=True, exist_ok=True)
        return path if self._sequence.is_live else self._stage(path)

    def _stage(self, path: Path) -> Path:
        path.parent.mkdir(parents=True, exist_ok=True)
        self._staged[path] = partial_path(path)
        return self._staged[path]

    def _note_classes(self, rows: Tracks | Detections) -> None:
        if len(self._numbering.classes) > len(self._sequence.classes):
            self._highest_class = int(np.max(rows.classes, initial=self._highest_class))
