"""A sequence: its footage, if any, and the files that go with it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from mots.errors import file_error, unknown_name
from mots.files import visible_entries
from mots.io.conventions import Numbering
from mots.io.footage import Footage
from mots.io.track_files import read_tracks
from mots.structures import Frame, TrackTable
from mots.structures.limits import MAX_FRAME_NUMBER


def footage_name(name: str) -> str:
    """Without the detector that MOT17 appends."""
    return re.sub(r"-[A-Za-z]+$", "", name)


@dataclass(frozen=True)
class Sequence:
    name: str
    fps: float
    numbering: Numbering
    """Its length is None for a live source, and where only the files' rows tell it."""
    footage: Footage | None = None
    ground_truth: Path | None = None
    detections: Path | None = None
    is_live: bool = False

    def frames(self, split: str, rows_reach: int = 0) -> range:
        """The frame indices of a split. The second half is the frames after number N // 2 + 1."""
        length = MAX_FRAME_NUMBER if self.is_live else self.numbering.length or rows_reach
        middle = min(length // 2 + 1, length)
        splits = {"all": range(length), "first_half": range(middle), "second_half": range(middle, length)}
        if split not in splits:
            raise unknown_name("split", split, splits)
        return splits["all" if self.is_live else split]

    def read(self, frames: range, pixels: bool) -> Iterator[Frame]:
        if self.footage is None:
            return (Frame(index, index / self.fps) for index in frames)
        return self.footage.read(frames, pixels)

    def read_ground_truth(self) -> TrackTable:
        assert self.ground_truth is not None
        return read_tracks(self.ground_truth, self.numbering, ground_truth=True)

    def file_in(self, place: Path, what: str) -> Path:
        """`place` if it is a file, else this sequence's entry in it.

        MOT17-02.txt also serves MOT17-02-SDP and MOTS20-02, which are the same footage.
        """
        if place.is_file():
            return place
        if not place.is_dir():
            raise file_error(place, f"no such file or folder of {what}")
        entries = {entry.name.lower(): entry for entry in visible_entries(place)}
        for name in (self.name, footage_name(self.name), footage_name(self.name).replace("MOTS20-", "MOT17-")):
            if found := entries.get(f"{name.lower()}.txt") or entries.get(name.lower()):
                return found
        raise file_error(place / f"{self.name}.txt", f"no such file, so {self.name} has no {what}")
