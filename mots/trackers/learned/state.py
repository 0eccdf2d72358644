"""What `learned` keeps from one frame to the next."""

from dataclasses import dataclass

import numpy as np

from mots.trackers.learned.kernels.records import TRACK, new_scene
from mots.trackers.mask_cues import MaskMemory

NO_EMBEDDINGS = np.zeros((0, 0), np.float32)


@dataclass
class LearnedState:
    table: np.ndarray
    """The tracks, and spare room behind them."""
    gallery: np.ndarray
    """An embedding for each row of the table, of no length until the first one comes."""
    scene: np.ndarray
    count: int = 0
    image_size: tuple[int, int] | None = None
    masks: MaskMemory | None = None

    def __post_init__(self) -> None:
        """A state that an earlier release saved lacks some fields."""
        self.table = _brought_into(np.zeros(len(self.table), TRACK), self.table)
        self.scene = _brought_into(new_scene(0.0), self.scene)

    @classmethod
    def empty(cls, longest_dropout: float) -> "LearnedState":
        return cls(np.zeros(0, TRACK), NO_EMBEDDINGS, new_scene(longest_dropout))

    @property
    def tracks(self) -> np.ndarray:
        return self.table[: self.scene["tracks"][0]]

    def make_room(self, newcomers: int) -> None:
        extra = self.count + newcomers
        self.table = np.concatenate([self.table, np.zeros(extra, TRACK)])
        self.gallery = np.pad(self.gallery, ((0, extra), (0, 0)))

    def note_image_size(self, size: tuple[int, int]) -> None:
        self.image_size = size
        self.scene["height"], self.scene["width"] = size


def _brought_into(records: np.ndarray, saved: np.ndarray) -> np.ndarray:
    for name in saved.dtype.names or ():
        records[name] = saved[name]
    return records
