"""The rows of a file of truth, results or detections, whatever its format, before anyone interprets them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from enum import Enum
from pathlib import Path
from typing import Any, Literal, Protocol

import numpy as np

from mots.errors import InputError
from mots.io.text.records import Located
from mots.structures import Masks
from mots.structures.masks import Size

Kind = Literal["truth", "results", "detections"]
NO_ID = -1
NO_CLASS = -1


class ClassCoding(Enum):
    """What the numbers in `FileRows.classes` are."""

    NAMES = "places in the file's own class_names"
    INDEX = "a detector's places in the sequence's class list"
    NUMBERS = "the data's own numbers, if it has any"
    CATEGORY_IDS = "COCO category ids without a list of categories"
    MASK_NUMBERS = "the numbers of mask files"


class StoredMasks(Protocol):
    """Masks that are decoded only when asked for."""

    size: Size

    def decode(self, origins: np.ndarray) -> Masks: ...


@dataclass(eq=False)
class FileRows(Located):
    path: Path
    format: str
    source: Located
    origins: np.ndarray
    """Each row's place in `source`, which knows its line."""
    frames: np.ndarray
    """From 0."""
    ids: np.ndarray
    boxes: np.ndarray
    """x1, y1, x2, y2."""
    scores: np.ndarray | None
    classes: np.ndarray
    """As written; NO_CLASS where the row states none."""
    class_coding: ClassCoding = ClassCoding.NUMBERS
    class_names: tuple[str, ...] | None = None
    list_places: np.ndarray | None = None
    """This package's own field for the class: a place in the sequence's class list, or NO_CLASS."""
    fields: dict[str, np.ndarray] = field(default_factory=dict)
    """The other columns that the file has, such as flag, visibility, truncation, occlusion and crowd."""
    length: int | None = None
    """The number of frames, where the file lists the empty ones too."""
    masks: Masks | None = None
    stored_masks: StoredMasks | None = None
    has_own_boxes: bool = False
    """The masks come with boxes, as a labelling tool's do. They may overlap, and an empty one leaves just the box."""
    embeddings: np.ndarray | None = None
    is_region: np.ndarray | None = None
    """Marks the rows that the format itself calls regions to ignore."""
    is_untracked: np.ndarray | None = None
    """Marks the detections that a tracker wrote among its results, without an id."""
    labelled_frames: Sequence[int] | None = None
    """Rising, where the file lists the frames that it labels. Nothing is known of the others."""
    left_out: dict[str, int] = field(default_factory=dict)
    """The number of rows of the file that are not among these, by reason."""

    @classmethod
    def of(cls, path: Path, format: str, source: Located, frames: np.ndarray, boxes: np.ndarray) -> "FileRows":
        """A row for each of `source`, as yet without an id, a score or a class."""
        count = len(frames)
        ids = np.full(count, NO_ID)
        return cls(path, format, source, np.arange(count), frames, ids, boxes, None, np.full(count, NO_CLASS))

    def __len__(self) -> int:
        return len(self.frames)

    def __getitem__(self, index: Any) -> "FileRows":
        columns = {entry.name: getattr(self, entry.name) for entry in fields(self)}
        rows = np.arange(len(self))[index].reshape(-1)
        chosen = {name: column.take(rows, axis=0) for name, column in columns.items() if isinstance(column, np.ndarray)}
        masks = None if self.masks is None else self.masks[rows]
        other_fields = {name: column[rows] for name, column in self.fields.items()}
        return replace(self, **chosen, masks=masks, fields=other_fields)  # type: ignore[arg-type]

    def set_optional_scores(self, scores: np.ndarray) -> None:
        """No score counts in the scoring of results, so a missing one is no error there."""
        if np.isfinite(scores).any():
            self.scores = np.where(np.isfinite(scores), scores, 1.0)

    def error(self, row: int, cause: str) -> InputError:
        return self.source.error(int(self.origins[row]), cause)

    def sorted_by_frame(self) -> "FileRows":
        if (self.frames[1:] >= self.frames[:-1]).all():
            return self
        return self[_stable_order(self.frames)]

    def refuse_repeated_ids(self, among: np.ndarray | None = None) -> None:
        """The rows must be sorted by frame. `among` marks those to check."""
        rows = np.arange(len(self)) if among is None else np.flatnonzero(among)
        by_id = rows[_stable_order(self.ids[rows])]
        repeats = by_id[1:][(np.diff(self.ids[by_id]) == 0) & (np.diff(self.frames[by_id]) == 0)]
        if len(repeats):
            raise self.error(repeats.min(), f"id {self.ids[repeats.min()]} appears twice in this frame")


def _stable_order(numbers: np.ndarray) -> np.ndarray:
    if len(numbers) and numbers.max() - numbers.min() < 1 << 16:
        numbers = (numbers - numbers.min()).astype(np.uint16)  # NumPy sorts these in linear time
    return np.argsort(numbers, kind="stable")
