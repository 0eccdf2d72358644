"""One sequence of a run: its frames, its tracks and its footage."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from mots.datasets import Sequence
from mots.errors import InputError
from mots.io.conventions import Numbering
from mots.io.footage import ImageFootage
from mots.results import tables
from mots.results.folder import SequenceFiles
from mots.results.rows import with_one_class
from mots.results.scene.file import Scene, read_scene
from mots.results.scene.placement import Placement
from mots.results.scene.views import Views
from mots.structures import Frame, Tracks, TrackTable
from mots.structures.classes import COCO, Classes
from mots.structures.masks import Size

if TYPE_CHECKING:
    from pandas import DataFrame

    from mots.results.journal import Journal

EXTRAS = {"mask_quality": "mask_quality", "track_name": "name"}
LONGEST_SKIP = 100  # frames of a video that are decoded to get to the next wanted one; further on we seek


@dataclass(eq=False)
class Recording:
    """Frames are indices from 0 here. Tables and files show them with `first_frame` added."""

    files: SequenceFiles
    fps: float
    first_frame: int
    image_size: Size | None
    frames: np.ndarray
    """A record for each frame that was tracked, with the fields index, time, clock and warp."""
    tracked: TrackTable
    """As the tracker and the revisers left them. Its attributes are score, detected, vx and vy, and where they are
    known detection (the row in the frame's detections) and mask_quality. A mask is empty where tracks/ has none."""
    open_sequence: Callable[[], Sequence]
    mode: str | None = None
    is_live: bool = False
    has_given_warps: bool = False
    """Whether the warps come from a file, and not from our estimate."""

    def __post_init__(self) -> None:
        tracked = with_one_class(self.tracked)
        self.has_class_changes = tracked is not self.tracked
        self.tracked = tracked

    @cached_property
    def tracks(self) -> TrackTable:
        """What every table, export, count, video and score is made from."""
        return self.open_journal().corrections.table() if self.files.corrections.is_file() else self.tracked

    def open_journal(self) -> "Journal":
        """To read or add to a person's corrections. `tracks` has those that there were when it was first used."""
        from mots.results.journal import Journal

        return Journal(self.files.corrections, self.tracked, self.first_frame)

    @property
    def is_corrected(self) -> bool:
        return self.tracks is not self.tracked

    @property
    def name(self) -> str:
        return self.files.name

    @property
    def classes(self) -> Classes:
        return self.tracks.names or COCO

    @cached_property
    def sequence(self) -> Sequence:
        """The source, opened again. Raises InputError if it is gone."""
        return self.open_sequence()

    @cached_property
    def has_footage(self) -> bool:
        try:
            return self.sequence.footage is not None
        except InputError:
            return False

    @property
    def numbering(self) -> Numbering:
        """For writers. It works without the source, and then knows no image names."""
        size = self.image_size or (None if self.tracks.masks is None else self.tracks.masks.size)
        try:
            numbering = self.sequence.numbering
        except InputError:
            numbering = Numbering(self.first_frame, name=self.name)
        return replace(numbering, length=numbering.length or self.span.stop, image_size=size, classes=self.classes)

    @property
    def span(self) -> range:
        indices = self.frames["index"]
        return range(int(indices[0]), int(indices[-1]) + 1) if len(indices) else range(0)

    def places_of(self, frames: np.ndarray) -> np.ndarray:
        """Where these frame indices stand in `frames`."""
        return np.searchsorted(self.frames["index"], frames)

    def times_of(self, frames: np.ndarray) -> np.ndarray:
        return self.frames["time"][self.places_of(frames)]

    def read_frames(self, span: range | None = None) -> Iterator[Frame]:
        """The tracked frames in a range of indices, with their RGB images if there is footage."""
        span = self.span if span is None else span
        wanted = self.frames[slice(*self.places_of(np.array([span.start, span.stop])))]
        if not self.has_footage or not len(wanted):
            yield from map(Frame, wanted["index"].tolist(), wanted["time"].tolist())
            return
        last = int(wanted["index"][-1])
        for frame in self.sequence.read(range(span.start, last + 1), pixels=True):
            yield frame
            if frame.index == last:  # a video that is cut short would go on to say so
                return

    def images_at(self, indices: Iterable[int]) -> Iterator[tuple[int, np.ndarray]]:
        """These frames' indices and images, in order. It yields nothing without footage."""
        return images_at(self.sequence, indices) if self.has_footage else iter(())

    def tracks_at(self, frame: int) -> Tracks:
        """One frame's rows, as a tracker would return them."""
        rows = self.tracks.at(frame)
        values = rows.attributes
        detection = values.get("detection", np.where(values["detected"], 0, -1))
        tracks = Tracks(rows.ids, rows.boxes, values["score"], rows.classes, detection, rows.masks)
        tracks.velocities = np.column_stack([values["vx"], values["vy"]])
        tracks.extras = {extra: values[key] for extra, key in EXTRAS.items() if key in values}
        return tracks

    def table(self) -> "DataFrame":
        return tables.table_of(self)

    def summary(self) -> "DataFrame":
        return tables.summary_of(self)

    @cached_property
    def placement(self) -> Placement | None:
        """The tracks in the scene that the run was made with, or that `use_scene` gave."""
        if not self.files.scene.is_file():
            return None
        views = Views.load(self.files.views, len(self.frames)) if self.files.is_derived(self.files.scene) else None
        return Placement(self, read_scene(self.files.scene), views)

    def use_scene(self, scene: Scene | None) -> None:
        self.placement = None if scene is None else Placement(self, scene)

    def crossings(self) -> "DataFrame":
        return self._placed().crossings()

    def visits(self) -> "DataFrame":
        return self._placed().visits()

    def _placed(self) -> Placement:
        if self.placement is None:
            raise InputError(f"{self.name} has no scene. Give one to mots.track, or to open_run, as scene=.")
        return self.placement

    def write_tracks(self, output: Path) -> list[Path]:
        """Writes `tracks` into a folder as a run does: tracks/, with masks also boxes/, and classes/."""
        from mots.results.track_files import write_track_files

        return write_track_files(self, SequenceFiles(output, self.name))


def images_at(sequence: Sequence, indices: Iterable[int]) -> Iterator[tuple[int, np.ndarray]]:
    """A video decodes faster straight through than by going back to a keyframe, so near frames are read in one go."""
    wanted = np.unique(np.array(list(indices), int))
    longest_skip = 1 if isinstance(sequence.footage, ImageFootage) else LONGEST_SKIP
    for stretch in np.split(wanted, np.flatnonzero(np.diff(wanted) > longest_skip) + 1) if len(wanted) else ():
        for frame in sequence.read(range(stretch[0], stretch[-1] + 1), pixels=True):
            if frame.index in stretch and frame.image is not None:
                yield frame.index, frame.image
            if frame.index == stretch[-1]:
                break
