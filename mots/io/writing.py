"""Writes tracks and detections a frame at a time, in the formats that data sets ask for."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from pathlib import Path
from typing import TextIO

from mots.errors import unknown_name
from mots.files import atomic
from mots.io.conventions import Numbering
from mots.io.formats import able_to
from mots.io.formats.base import FrameWriter
from mots.io.formats.mot import MotWriter as Writer
from mots.io.formats.parts.row_writer import Objects
from mots.structures import Tracks

SUFFIXES = {name: format_.suffix for name, format_ in able_to("writer").items()}
_DEFAULT_NUMBERING = Numbering()


def frame_writer(file: TextIO, numbering: Numbering, format: str = "mot") -> FrameWriter:
    """For a file that the caller opens and closes, after calling `finish`."""
    if format not in SUFFIXES:
        raise unknown_name("format", format, SUFFIXES)
    return able_to("writer")[format].writer(file, numbering)


@contextmanager
def track_writer(path: Path, numbering: Numbering, format: str = "mot") -> Iterator[FrameWriter]:
    """The file appears under its name when the block ends without an error."""
    with atomic(path) as temporary, temporary.open("w", encoding="utf-8", newline="\n") as file:
        writer = frame_writer(file, numbering, format)
        yield writer
        writer.finish()


detection_writer = track_writer


def settled(tracks: Tracks) -> Tracks:
    """Each contested pixel goes to the higher score, and a track left with none is not shown."""
    if tracks.masks is None:
        return tracks
    masks = tracks.masks.without_overlap(tracks.scores)
    tracks = copy(tracks)
    tracks.masks = masks
    return tracks if masks.areas.all() else tracks[masks.areas > 0]


def write_tracks(file: TextIO, frame_number: int, tracks: Objects) -> None:
    """One frame of MOTChallenge or mask rows, with the default classes."""
    Writer(file, _DEFAULT_NUMBERING).write(frame_number - _DEFAULT_NUMBERING.first_frame, tracks)


write_detections = write_tracks
