"""A sequence: its footage, if any, and the files that go with it."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from mots.errors import InputError, unknown_name
from mots.evaluation import Rules
from mots.io.conventions import Numbering
from mots.io.footage import Footage, ImageFootage
from mots.io.matching import file_for
from mots.io.text.columns import ColumnNames
from mots.structures import Frame, TrackTable
from mots.structures.classes import Classes
from mots.structures.limits import MAX_FRAME_NUMBER


@dataclass(frozen=True)
class Overrides:
    """The user's keys."""

    fps: float | None = None
    classes: Classes | None = None
    video_options: dict[str, Any] = field(default_factory=dict)


class Owner(Protocol):
    """What a sequence asks of its data set. `Dataset` explains each."""

    rules: Rules
    track_format: str
    min_mask_quality: float
    overrides: Overrides

    def aliases(self, name: str) -> list[str]: ...

    def read_truth(self, sequence: "Sequence") -> TrackTable: ...

    def read_results(self, sequence: "Sequence", path: Path, truth: TrackTable, columns: ColumnNames) -> TrackTable: ...

    def rules_for(self, truth: TrackTable) -> Rules: ...

    def is_object(self, truth: TrackTable) -> np.ndarray: ...

    def is_ignored(self, truth: TrackTable) -> np.ndarray: ...


@dataclass(frozen=True)
class Sequence:
    """`Dataset.sequence` makes one."""

    name: str
    fps: float
    numbering: Numbering
    """Its length is None for a live source, and where only the files' rows tell it."""
    footage: Footage | None = None
    ground_truth: Path | None = None
    detections: Path | None = None
    is_live: bool = False
    dataset: Owner = field(compare=False, kw_only=True)
    wanted_classes: tuple[str, ...] | None = None
    """The names that the user or the data set lists, if either does."""

    @property
    def classes(self) -> Classes:
        names = self.numbering.classes
        return names if isinstance(names, Classes) else Classes(names)

    @property
    def first_frame(self) -> int:
        return self.numbering.first_frame

    @property
    def track_format(self) -> str:
        return self.dataset.track_format

    @property
    def min_mask_quality(self) -> float:
        return self.dataset.min_mask_quality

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

    def fitted_to(self, row_frames: np.ndarray) -> "Sequence":
        """With its images counted by their order, if a file with rows at these frame indices plainly counts so."""
        if (
            not isinstance(self.footage, ImageFootage)
            or (footage := self.footage.fitted_to(row_frames)) is self.footage
        ):
            return self
        numbering = replace(self.numbering, length=footage.length, image_names=footage.names)
        return replace(self, footage=footage, numbering=numbering)

    def file_in(self, place: Path, what: str) -> Path:
        """`place` if it is a file, else this sequence's entry in it."""
        return file_for(place, [self.name, *self.dataset.aliases(self.name)], what)

    def read_ground_truth(self) -> TrackTable:
        """Every row. Its list of names starts with the sequence's."""
        if self.ground_truth is None:
            raise InputError(f"{self.name} has no ground truth.")
        return self.dataset.read_truth(self).numbered_by(self.classes)

    def read_labels(self) -> TrackTable:
        """As `read_ground_truth`, for a detector's training: the rows need no ids, and their masks may overlap."""
        return replace(self, numbering=replace(self.numbering, needs_ids=False)).read_ground_truth()

    def labelled_frames(self, truth: TrackTable | None = None) -> np.ndarray:
        """The indices of the frames that the truth lists, or else has a row on. Nothing is known of the others."""
        truth = self.read_labels() if truth is None else truth
        return np.unique(truth.frames) if truth.labelled_frames is None else np.array(truth.labelled_frames, np.int64)

    def read_results(
        self,
        path: Path,
        truth: TrackTable,
        columns: ColumnNames = None,
        first_frame: int | None = None,
        classes: Classes | None = None,
    ) -> TrackTable:
        """Its `names` are None if the file states no classes."""
        size = self.numbering.image_size or (None if truth.masks is None else truth.masks.size)
        numbering = replace(self.numbering, image_size=size, classes=classes or self.classes)
        if first_frame is not None:
            numbering = replace(numbering, first_frame=first_frame, may_count_from_zero=False)
        return self.dataset.read_results(replace(self, numbering=numbering), path, truth, columns)

    def rules(self, truth: TrackTable) -> Rules:
        return self.dataset.rules_for(truth)

    def objects(self, truth: TrackTable | None = None, min_visibility: float = 0.0) -> TrackTable:
        """The rows to train on."""
        truth = self.read_ground_truth() if truth is None else truth
        is_object = self.dataset.is_object(truth)
        return truth[is_object if truth.visibility is None else is_object & (truth.visibility >= min_visibility)]

    def ignore_regions(self, truth: TrackTable | None = None) -> TrackTable:
        """What is neither an object nor background: marked regions, distractors, and objects that do not count."""
        truth = self.read_ground_truth() if truth is None else truth
        return truth[self.dataset.is_ignored(truth)]
