"""The tracks of a whole sequence, true or found."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mots.structures.detections import select_rows
from mots.structures.masks import Masks


@dataclass(slots=True, eq=False)
class TrackTable:
    """Rows are sorted by frame, and keep the file's order within a frame."""

    frames: np.ndarray
    """From 0."""
    ids: np.ndarray
    boxes: np.ndarray
    classes: np.ndarray
    masks: Masks | None = None
    labels: np.ndarray | None = None
    """Box ground truth only: MOTChallenge's label, such as "static person"; see `mots.structures.labels`."""
    counted: np.ndarray | None = None
    """Box ground truth only: false where the file flags the row as not to be scored."""
    visibility: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.frames)

    def __getitem__(self, index: Any) -> "TrackTable":
        return select_rows(self, index)

    def rows_in(self, frames: range) -> slice:
        return slice(*np.searchsorted(self.frames, [frames.start, frames.stop]))

    def within(self, frames: range) -> "TrackTable":
        rows = self.rows_in(frames)
        return self if rows.stop - rows.start == len(self) else self[rows]

    def at(self, frame: int) -> "TrackTable":
        return self[self.rows_in(range(frame, frame + 1))]
