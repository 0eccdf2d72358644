"""What `learned` keeps from one frame to the next."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mots.trackers.learned.kernels.lens import new_lens
from mots.trackers.learned.kernels.records import FIRST_DRIFT, MEMORIES, RECENT, SCENE, TRACK, new_scene
from mots.trackers.learned.points import Points
from mots.trackers.mask_cues import MaskMemory
from mots.trackers.records import grown, upgraded

NO_EMBEDDINGS = np.zeros((0, 0), np.float32)


@dataclass
class LearnedState:
    table: np.ndarray
    """The tracks, and spare room behind them."""
    gallery: np.ndarray
    """For each row of the table, its memories of its embeddings. They have no length until the first one comes."""
    scene: np.ndarray
    count: int = 0
    image_size: tuple[int, int] | None = None
    masks: MaskMemory | None = None
    lens: np.ndarray = field(default_factory=lambda: NO_EMBEDDINGS)
    shot: Any = None
    """A `mots.ops.cuts.Shot`, once there are frames. Until then OpenCV is not imported."""
    points: Points | None = None
    """While the detections are points."""

    def __post_init__(self) -> None:
        if self.gallery.ndim == 2:
            self._migrate()

    @classmethod
    def empty(cls, longest_dropout: float) -> "LearnedState":
        return cls(np.zeros(0, TRACK), np.zeros((0, MEMORIES, 0), np.float32), new_scene(longest_dropout))

    @property
    def tracks(self) -> np.ndarray:
        return self.table[: self.scene["tracks"][0]]

    def make_room(self, newcomers: int) -> None:
        extra = self.count + newcomers
        if extra <= len(self.table):
            return
        self.gallery = grown(self.gallery[: len(self.table)], extra)
        self.table = grown(self.table, extra)

    def note_image_size(self, size: tuple[int, int]) -> None:
        self.image_size = size
        self.scene["height"], self.scene["width"] = size

    def note_embedding_size(self, length: int) -> None:
        """Another length means another embedder, so all that is known of looks is forgotten."""
        if self.lens.shape[1] == length:
            return
        if self.gallery.shape[2] != length:
            self.gallery = np.zeros((len(self.table), MEMORIES, length), np.float32)
            self.table["has_embedding"] = 0
            self.scene[["same", "different"]] = new_scene(0.0)[["same", "different"]]
        self.table["look_weight"] = 0
        self.scene["lens"] = new_scene(0.0)["lens"]
        self.lens = new_lens(length)

    def _migrate(self) -> None:
        """From a state of version 3, whose records lack some fields, and whose tracks have one embedding each."""
        recent = self.gallery
        self.gallery = np.zeros((len(recent), MEMORIES, recent.shape[1]), np.float32)
        self.gallery[:, RECENT] = recent
        self.scene = upgraded(self.scene, SCENE)
        self.scene["drift"] = FIRST_DRIFT
        self.scene["last_best"] = self.scene["top_score"]
        self.scene["awaits_leavers"] = recent.shape[1] > 0
        self.table = upgraded(self.table, TRACK)
        table = self.table
        table["course"] = table["last"]
        table["drift"] = self.scene["drift"]
        table["peak_score"] = table["score"]
        for axis in "xy":
            table["origin"][axis] = table["last"][axis]
            table["probe"][axis] = table["last"][axis]
            table[f"course_velocity_{axis}"] = table[f"velocity_{axis}"]
