"""Between a recording and the benchmarks' files, which keep their own numbering of ids and classes."""

import logging
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar, cast

import numpy as np

from mots.datasets import Dataset, Sequence
from mots.datasets.tables import results_table
from mots.files import write_text
from mots.io.conventions import Numbering
from mots.io.reading import read_rows
from mots.io.text.columns import ColumnNames
from mots.io.writing import SUFFIXES, track_writer
from mots.ops.overlap import box_centres
from mots.results.folder import SequenceFiles, class_lines
from mots.results.record import FRAME
from mots.results.rows import ByTrack
from mots.structures import Masks, TrackTable

if TYPE_CHECKING:
    from mots.results.recording import Recording

log = logging.getLogger(__name__)
MASK_FORMAT = "mot"
Ids = TypeVar("Ids", int, np.ndarray)


def write_track_files(recording: "Recording", files: SequenceFiles) -> list[Path]:
    box_format = recording.sequence.track_format
    numbering = recording.numbering
    has_masks = recording.tracks.masks is not None
    box_path = files.path("boxes" if has_masks else "tracks", SUFFIXES[box_format])
    mask_path = files.path("tracks", SUFFIXES[MASK_FORMAT])
    with ExitStack() as stack:
        boxes = stack.enter_context(track_writer(box_path, numbering, box_format))
        masks = stack.enter_context(track_writer(mask_path, numbering, MASK_FORMAT)) if has_masks else None
        for frame in np.unique(recording.tracks.frames).tolist():
            tracks = recording.tracks_at(frame)
            if masks is not None and tracks.masks is not None:
                masks.write(frame, tracks[tracks.masks.areas > 0])
            boxes.write(frame, replace(tracks, masks=None))
    write_text(files.classes, class_lines(recording.classes))
    return [box_path, files.classes, *[mask_path] * has_masks]


def track_ids(mask_ids: Ids) -> Ids:
    """The ids of a run's tracks, from those in its mask file, which have the class in their thousands."""
    return mask_ids // 100_000 * 1000 + mask_ids % 1000


def read_track_file(
    path: Path, sequence: Sequence, columns: ColumnNames = None, numbering: Numbering | None = None
) -> TrackTable:
    """Anybody's tracks. A file does not say which rows were detected, so all count as such."""
    numbering = numbering or sequence.numbering
    dataset = cast("Dataset", sequence.dataset)
    rows = read_rows(path, numbering, "results", columns)
    written = None if sequence.ground_truth is None else sequence.read_ground_truth().labels
    numbers = dataset.numbers_in_truth(sequence, written)
    tracks = results_table(rows, numbering, numbers, dataset.region_names)
    tracks.names = tracks.names or numbering.class_list
    scores = np.ones(len(tracks)) if rows.scores is None else rows.scores
    tracks.attributes = {"score": scores, "detected": np.ones(len(tracks), bool)}
    regions = tracks.names.ids_of(["ignore region", *dataset.region_names])
    if (is_region := np.isin(tracks.classes, regions)).any():
        log.info("%s: %d rows mark regions to ignore, and are left out.", path, is_region.sum())
        tracks = tracks[~is_region]
    return _with_distinct_ids(tracks, path)


def _with_distinct_ids(tracks: TrackTable, path: Path) -> TrackTable:
    """Some files count the ids of each class from 1."""
    order = np.lexsort((tracks.ids, tracks.frames))
    if not ((np.diff(tracks.ids[order]) == 0) & (np.diff(tracks.frames[order]) == 0)).any():
        return tracks
    step = 10 ** len(str(tracks.ids.max()))
    log.info("%s counts the ids of each class apart, so each further class gets %d more.", path, step)
    return replace(tracks, ids=tracks.ids + step * np.unique(tracks.classes, return_inverse=True)[1])


def read_released_tracks(files: SequenceFiles, sequence: Sequence) -> TrackTable:
    """From a run that has no record, as those of releases 0.1.0 and 0.2.0."""
    numbering = replace(sequence.numbering, classes=files.read_classes() or sequence.classes)
    path = files.existing("tracks")
    assert path is not None
    tracks = read_track_file(path, sequence, numbering=numbering)
    if tracks.masks is not None:
        tracks.ids = track_ids(tracks.ids)
    box_path = files.existing("boxes")
    if box_path is None:
        return tracks
    boxes = read_track_file(box_path, sequence, numbering=numbering)
    if tracks.masks is not None:
        row_of = {key: row for row, key in enumerate(zip(tracks.frames.tolist(), tracks.ids.tolist()))}
        rows = [row_of.get(key, len(tracks)) for key in zip(boxes.frames.tolist(), boxes.ids.tolist())]
        boxes.masks = Masks.concatenate([tracks.masks, Masks.empty(1, tracks.masks.size)])[np.array(rows, int)]
    return boxes


def frames_for(tracks: TrackTable, sequence: Sequence, split: str) -> np.ndarray:
    """The frames of a split and all that have rows, with the footage's times."""
    span = sequence.frames(split, int(tracks.frames.max(initial=-1)) + 1)
    indices = np.union1d(np.arange(span.start, span.stop), tracks.frames)
    frames = np.zeros(len(indices), FRAME)
    frames["index"] = indices
    timestamps = getattr(sequence.footage, "timestamps", None)
    frames["time"] = indices / sequence.fps if timestamps is None else timestamps[indices]
    frames["clock"] = np.nan
    frames["warp"] = np.nan
    return frames


def add_velocities(tracks: TrackTable, times_of: Callable[[np.ndarray], np.ndarray]) -> None:
    velocities = ByTrack(tracks.ids).rates(box_centres(tracks.boxes), times_of(tracks.frames)).round(2)
    tracks.attributes |= {"vx": velocities[:, 0], "vy": velocities[:, 1]}
