"""A tracked target under the paper's management."""

from dataclasses import dataclass

import numpy as np

from mots.ops import box_filter
from mots.ops.box_filter import BOX_FILTER

HISTORY_SECONDS = 0.5


@dataclass
class Target:
    id: int
    class_: int
    motion: np.ndarray
    confidence: float
    template: np.ndarray
    feature: np.ndarray
    history: np.ndarray
    """A feature from between one and two HISTORY_SECONDS ago."""
    next_history: np.ndarray
    history_age: float = 0.0
    unseen: float = 0.0

    @property
    def box(self) -> np.ndarray:
        corners = np.empty((1, 4))
        box_filter.write_estimate(self.motion[0], corners, 0)
        return corners[0]

    @property
    def velocity(self) -> tuple[float, float]:
        return self.motion[0]["x"]["rate"], self.motion[0]["y"]["rate"]

    def see(self, confidence: float, template: np.ndarray, feature: np.ndarray, elapsed: float) -> None:
        self.history_age += elapsed
        if self.history_age >= HISTORY_SECONDS:
            self.history = self.next_history
            self.next_history = self.feature
            self.history_age = 0.0
        self.confidence = confidence
        self.template = template
        self.feature = feature
        self.unseen = 0.0


def motion_at(box: np.ndarray, record: np.ndarray) -> np.ndarray:
    motion = np.zeros(1, BOX_FILTER)
    box_filter.start(motion[0], box[None].copy(), 0, record[0], 1.0)
    return motion
