"""What a format states."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Protocol, TextIO

import numpy as np

from mots.errors import file_error
from mots.io.conventions import Numbering
from mots.io.rows import FileRows, Kind
from mots.io.sequence_tracks import SequenceTracks
from mots.io.text.columns import ColumnNames, Header, find_header
from mots.io.text.files import open_text
from mots.io.text.layout import Layout, read_layout
from mots.structures import Detections, Masks, Tracks
from mots.structures.masks import Size

HEAD_SIZE = 1 << 13
_JSON_START = re.compile(rb"\s*(\[\s*[\[\]{]|\{\s*[\"}])")
_JSON_MEMBER = re.compile(rb'^\s*\[?\s*\{\s*"\w+"\s*:', re.MULTILINE)  # after a line that JSON does not allow


@dataclass(frozen=True)
class Request:
    """What a file is read for."""

    numbering: Numbering
    kind: Kind

    @property
    def wants_ids(self) -> bool:
        return self.kind != "detections" and self.numbering.needs_ids


class Source:
    """A file or folder that is about to be read. What several formats look at is worked out once."""

    def __init__(self, path: Path, columns: ColumnNames = None, request: Request | None = None) -> None:
        self.path = path
        self.columns = columns
        """The user's names for the columns of a table."""
        self.request = request or Request(Numbering(), "truth")
        self.is_folder = path.is_dir()

    @cached_property
    def head(self) -> bytes:
        """The file's start, in which ASCII characters are single bytes. Empty for a folder."""
        if self.is_folder:
            return b""
        with open_text(self.path) as file:
            return file.read(HEAD_SIZE)

    @cached_property
    def is_json(self) -> bool:
        return bool(_JSON_START.match(self.head) or _JSON_MEMBER.search(self.head[:1000]))

    @cached_property
    def layout(self) -> Layout:
        """Of a text table. It refuses any other file."""
        return read_layout(self.path)

    @cached_property
    def header(self) -> Header | None:
        return find_header(self.path, self.layout)

    @property
    def is_table(self) -> bool:
        """Whether nothing else is left for it to be. Formats of tables therefore have the last ranks."""
        return not self.is_folder and not self.is_json


@dataclass(frozen=True)
class Video:
    """What a file says about one of the videos that it labels."""

    name: str = ""
    aliases: tuple[str, ...] = ()
    image_size: Size | None = None
    fps: float | None = None
    first_frame: int = 1
    """The number of the first frame in the rows of tracks that go with it."""
    numbers_its_frames: bool = True
    """Whether the file has a numbering of its own, so that it says nothing of how other files count."""
    classes: tuple[str, ...] = ()
    numbers_its_classes: bool = False
    """Whether a place in `classes` is the class's number in other files too."""
    has_ids: bool = True
    images: Path | None = None


@dataclass(frozen=True)
class Still:
    """The labels of one image."""

    image: str
    """As the file names it."""
    size: Size
    boxes: np.ndarray
    classes: np.ndarray
    """Places in the file's list of classes, or IGNORED."""
    draw_masks: Callable[[], Masks] | None = None
    """An object that has only a box gets an empty mask."""


class FrameWriter(Protocol):
    def write(self, frame_index: int, objects: Tracks | Detections) -> None: ...

    def finish(self) -> None: ...


class Format:
    """A subclass in a module of this package is found by itself. It overrides what it can do."""

    name: str
    suffix: str = ""
    """Of the files that it writes. Empty if it writes a folder."""
    rank: int = 50
    """Formats are asked in the order of their ranks, and the first that recognises a file reads it."""
    takes_columns: bool = False
    """Whether the key `columns` applies."""

    def recognises(self, source: Source) -> bool:
        return False

    def read(self, source: Source, request: Request) -> FileRows:
        """The rows of the sequence `request.numbering.name`, in any order."""
        raise file_error(source.path, f"is in the format {self.name}, which is only written")

    def videos(self, source: Source) -> Sequence[Video]:
        """Empty if the format does not tell videos apart."""
        return ()

    def stills(self, source: Source) -> tuple[list[Still], list[str]] | None:
        """The labelled images and the names of their classes. None if the file labels no image files."""
        return None

    def writer(self, file: TextIO, numbering: Numbering) -> FrameWriter:
        """For a data set's `track_format`: writes a frame at a time, while the tracker runs."""
        raise NotImplementedError

    def export(self, path: Path, sequence: SequenceTracks) -> None:
        """For the key `export`: writes a finished sequence to a path that does not exist yet."""
        raise NotImplementedError

    def check_export(self) -> None:
        """Raises an InputError if a library that `export` needs is missing."""
