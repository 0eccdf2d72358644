"""The finished tracks of one sequence, as every export takes them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from mots.structures import Frame, TrackTable
from mots.structures.classes import COCO, Classes
from mots.structures.masks import Size

if TYPE_CHECKING:
    import pandas as pd

LEADING_COLUMNS = ("sequence", "frame", "time", "id", "class", "left", "top", "right", "bottom", "score")
FURTHER_COLUMNS = ("detected", "vx", "vy", "x", "y", "speed", "drifted", "clock", "name")


@dataclass(frozen=True)
class SequenceTracks:
    name: str
    fps: float
    first_frame: int
    """The number that frame index 0 has in the run's files."""
    frames: range
    """The indices that were tracked."""
    tracks: TrackTable
    """An id has one class. A row with an empty mask has only a box. `attributes` may hold a table's other columns."""
    image_size: Size | None = None
    read_frames: Callable[[range], Iterator[Frame]] | None = None
    """Gives those frames with their images, if the sequence has any."""
    image_names: Sequence[str] = ()
    """By frame index, if the footage is a folder of images."""
    is_corrected: bool = False
    """Whether somebody changed the tracker's tracks. The formats that have room for a remark say so."""

    @property
    def description(self) -> str:
        return "Model-labelled tracks" + ", with corrections from a review" * self.is_corrected

    def track_name(self, row: int) -> str:
        """What a user calls the row's object, if anything."""
        names = self.tracks.attributes.get("name")
        return "" if names is None else str(names[row] or "")

    @property
    def classes(self) -> Classes:
        """Long enough for every row's class."""
        names = self.tracks.names or COCO
        count = max(len(names), int(self.tracks.classes.max(initial=0)) + 1)
        return Classes(map(names.name_of, range(count)))

    @property
    def size(self) -> Size | None:
        return self.image_size if self.tracks.masks is None else self.tracks.masks.size

    @property
    def scores(self) -> np.ndarray:
        return self.tracks.attributes.get("score", np.ones(len(self.tracks)))

    def table(self) -> "pd.DataFrame":
        """A row for each object in each frame."""
        import pandas as pd  # slow to import

        tracks = self.tracks
        leading = (
            pd.Series([self.name] * len(tracks), dtype=str),
            tracks.frames + self.first_frame,
            tracks.attributes.get("time", tracks.frames / self.fps),
            tracks.ids,
            pd.Series(np.array(self.classes.names, object)[tracks.classes], dtype=str),
            *tracks.boxes.T,
            self.scores,
        )
        further = {name: tracks.attributes[name] for name in FURTHER_COLUMNS if name in tracks.attributes}
        table = pd.DataFrame(dict(zip(LEADING_COLUMNS, leading)) | further)
        return table.assign(corrected=True) if self.is_corrected else table
