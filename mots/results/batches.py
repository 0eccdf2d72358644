"""Reads a live run of days a file at a time."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mots.results.folder import SequenceFiles
from mots.results.record import read_record
from mots.results.recording import Recording
from mots.results.run import recording_of
from mots.structures import TrackTable

LONGEST_ABSENCE = 120.0  # seconds before a file's end; a track that was seen since may go on in the next


def batches_of(files: SequenceFiles) -> Iterator[Recording]:
    """Recordings without masks, among which each track is whole in one."""
    paths = files.records
    waiting: tuple[np.ndarray, TrackTable] | None = None
    for path in paths:
        header, frames, tracks = read_record([path])
        tracks.masks = None
        tracks.attributes.pop("mask_quality", None)
        if waiting is not None:
            frames = np.concatenate([waiting[0], frames])
            tracks = _joined(waiting[1], tracks)
        if path != paths[-1] and len(tracks):
            recent = frames["index"][np.searchsorted(frames["time"], frames["time"][-1] - LONGEST_ABSENCE)]
            goes_on = np.isin(tracks.ids, tracks.ids[tracks.frames >= recent])
            waiting = frames[frames["index"] >= tracks.frames[goes_on].min(initial=recent)], tracks[goes_on]
            tracks = tracks[~goes_on]
        yield recording_of(files, header, frames, tracks)


def _joined(earlier: TrackTable, later: TrackTable) -> TrackTable:
    names = ("frames", "ids", "boxes", "classes")
    columns = {name: np.concatenate([getattr(earlier, name), getattr(later, name)]) for name in names}
    attributes = {name: np.concatenate([earlier.attributes[name], later.attributes[name]]) for name in later.attributes}
    return replace(later, **columns, attributes=attributes)  # type: ignore[arg-type]
