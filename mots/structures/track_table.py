"""The tracks of a whole sequence, true or found."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from mots.structures.classes import IGNORED, Classes
from mots.structures.masks import Masks


@dataclass(slots=True, eq=False)
class TrackTable:
    """Rows are sorted by frame, and keep the file's order within a frame."""

    frames: np.ndarray
    """From 0."""
    ids: np.ndarray
    boxes: np.ndarray
    classes: np.ndarray
    """Places in `names`. In ground truth, IGNORED marks an ignore region."""
    masks: Masks | None = None
    labels: np.ndarray | None = None
    """The file's own class numbers, whose meaning the data set knows."""
    counted: np.ndarray | None = None
    """Ground truth only: false where the row is flagged as not to be scored."""
    visibility: np.ndarray | None = None
    attributes: dict[str, np.ndarray] = field(default_factory=dict)
    """The file's other columns, such as "occluded"."""
    names: Classes | None = None
    """None: the list of the sequence that the rows belong to."""
    has_own_boxes: bool = False
    """Whether the boxes were given beside the masks, so that they can be scored in their place."""
    labelled_frames: Sequence[int] | None = None
    """Ground truth only: the frames that its file lists, rising. None: every frame is labelled."""
    left_out: dict[str, int] = field(default_factory=dict)
    """The number of rows of the file that are not in the table, by reason."""

    def __len__(self) -> int:
        return len(self.frames)

    def __getitem__(self, index: Any) -> "TrackTable":
        columns = {entry.name: getattr(self, entry.name) for entry in fields(self)}
        columns |= {name: column[index] for name, column in columns.items() if isinstance(column, np.ndarray | Masks)}
        columns["attributes"] = {name: column[index] for name, column in self.attributes.items()}
        return TrackTable(**columns)

    def rows_in(self, frames: range) -> slice:
        return slice(*np.searchsorted(self.frames, [frames.start, frames.stop]))

    def within(self, frames: range) -> "TrackTable":
        rows = self.rows_in(frames)
        return self if rows.stop - rows.start == len(self) else self[rows]

    def at(self, frame: int) -> "TrackTable":
        return self[self.rows_in(range(frame, frame + 1))]

    def numbered_by(self, classes: Classes) -> "TrackTable":
        """The same rows with the ids of another list, which is extended by the names that it lacks."""
        if self.names is None or self.names == classes:
            return replace(self, names=classes)
        present, rows = np.unique(self.classes, return_inverse=True)
        is_object = present != IGNORED
        present_names = [self.names.name_of(class_) for class_ in present[is_object].tolist()]
        classes = classes.extended(present_names)
        present[is_object] = classes.ids_of(present_names)
        return replace(self, classes=present[rows], names=classes)
