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
    """SAMOT's network: a file from stage=samot, or shipped."""
    min_score: float = tunable(0.5, 0.05, 0.7)
    """Detections with a lower score are dropped."""
    rescoring: float = tunable(0.2, 0.0, 1.0)
    """The binary classifier's share in a detection's score Z; the rest is the detector's."""
    birth_score: float = tunable(0.75, 0.3, 0.95)
    """The least score Z with which an unmatched detection starts a target."""
    conflict_graph: bool = True
    """Whether the spatial conflict graph drops detections that seem to be duplicates."""
    alpha: float = tunable(0.6, 0.3, 1.0)
    """The share of occlusion, against that of likeness, in the conflict between two detections (equation 2)."""
    beta: float = tunable(0.3, 0.0, 0.8)
    """The share of overlap with the last frame's boxes, against that of the score, in a node's worth (equation 5)."""
    work_cap: int = 20_000
    """Steps of the exact search, per component of the conflict graph."""
    association: str = choice("saa", "iou", "appearance")
    """What matches targets to detections: switcher-aware association, IoU alone, or appearance alone."""
    switcher_response: float = 0.5
    """The response, from 0 to 1, above which a heat map's second peak names a switcher."""
    gate_candidates: bool = True
    """Whether a candidate must overlap the target's box and have about its height, or only lie in its region."""
    first_claim: bool = True
    """Whether a visible target keeps a detection that fits it and has no close rival, without the network."""
    rival_margin: float = tunable(0.35, 0.1, 1.0)
    """A target has no first claim when another pair comes this close to its best IoU."""
    decide_lost: bool = True
    """Asks the decision-maker about lost targets even if they have no switcher. Not in the paper."""
    decision_weight: float = tunable(0.3, 0.0, 1.0)
    """The decision-maker's share in a probability; the rest is IoU. The paper has 1."""
    min_probability: float = tunable(0.25, 0.1, 0.6)
    """The least probability with which a target takes a detection."""
    decay: float = 0.95
    """The factor on a lost target's confidence, per thirtieth of a second."""
    reliable: float = tunable(0.8, 0.5, 1.0)
    """A lost target above this confidence moves to its heat map's peak, and is shown."""
    min_confidence: float = tunable(0.05, 0.005, 0.5, log=True)
    """A lost target ends when its confidence falls under this."""
    camera_motion: bool = True
    """Whether the box around which a target is searched for moves with the camera. Not in the paper."""
    motion_prior: bool = True
    """Whether a Kalman filter moves the box around which a target is searched for. Not in the paper."""
    refine_boxes: bool = False
    """Whether the box head of the run's R-CNN regresses and rescores the shown boxes: the paper's FPN rows."""
    refined_score: float = 0.5
    """With `refine_boxes`, a box that the box head scores lower is not shown."""
    measurement_noise: float = 0.03
    """The standard deviation of a detected centre, in box heights."""
    size_noise: float = 0.05
    """The standard deviation of a detected width or height, in box heights."""
    position_drift: float = 0.1
    """How far a box's place and size stray from the prediction in a second, in box heights."""
    speed_drift: float = 0.13
    """How much an object's speed changes in a second, in box heights a second."""
    growth_drift: float = 0.01
    """How much a box's rate of growth changes in a second, in box heights a second."""
    start_speed: float = 1.0
    """The standard deviation of a new track's speed, in box heights a second."""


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
