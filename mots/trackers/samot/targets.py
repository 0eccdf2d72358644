"""A tracked target, and SAMOT's settings."""

from dataclasses import dataclass

import numpy as np

from mots.ops import box_filter
from mots.ops.box_filter import BOX_FILTER
from mots.trackers.settings import ClassSettings, choice, tunable

HISTORY_SECONDS = 0.5


@dataclass(frozen=True)
class SamotSettings(ClassSettings):
    weights: str = "shipped"
    min_score: float = tunable(0.5, 0.05, 0.7)
    rescoring: float = tunable(0.2, 0.0, 1.0)
    """The binary classifier's share in a detection's score Z; the rest is the detector's."""
    birth_score: float = tunable(0.75, 0.3, 0.95)
    conflict_graph: bool = True
    alpha: float = tunable(0.6, 0.3, 1.0)
    beta: float = tunable(0.3, 0.0, 0.8)
    work_cap: int = 20_000
    """Steps of the exact search, per component of the conflict graph."""
    association: str = choice("saa", "iou", "appearance")
    """Switcher-aware, with the network off, or the paper's baseline."""
    switcher_response: float = 0.5
    gate_candidates: bool = True
    """A candidate must overlap the target's box and have about its height. Otherwise any in the search region is one."""
    first_claim: bool = True
    """A visible target keeps a detection that fits it well and has no close rival, unasked. Not in the paper."""
    rival_margin: float = tunable(0.35, 0.1, 1.0)
    """A target is contested when another pair comes this close to its best IoU."""
    decide_lost: bool = True
    """Asks the decision-maker about lost targets even if they have no switcher. Not in the paper."""
    decision_weight: float = tunable(0.3, 0.0, 1.0)
    """The decision-maker's share in a probability; the rest is IoU. The paper has 1."""
    min_probability: float = tunable(0.25, 0.1, 0.6)
    decay: float = 0.95
    """Of a lost target's confidence, per thirtieth of a second."""
    reliable: float = tunable(0.8, 0.5, 1.0)
    """A lost target above this confidence moves to its heat map's peak, and is shown."""
    min_confidence: float = tunable(0.05, 0.005, 0.5, log=True)
    camera_motion: bool = True
    motion_prior: bool = True
    """Both move the box around which a target is searched for. Neither is in the paper."""
    refine_boxes: bool = False
    """The paper's FPN: an R-CNN's box head regresses the shown boxes, and hides those it scores under `refined_score`."""
    refined_score: float = 0.5
    measurement_noise: float = 0.03
    size_noise: float = 0.05
    position_drift: float = 0.1
    speed_drift: float = 0.13
    growth_drift: float = 0.01
    start_speed: float = 1.0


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
        box_filter.write_corners(self.motion[0], corners, 0)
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
