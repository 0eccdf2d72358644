"""The settings of tracker=samot."""

from dataclasses import dataclass, field, fields, replace
from typing import Any

from mots.errors import InputError
from mots.trackers.settings import ClassSettings, choice, tunable

DECAYS_PER_SECOND = 30
NO_FLOOR = -1000.0
BLENDED_WEIGHT = 0.3  # of a decision-maker that does not know what the boxes say
DEFAULTS_BY_MANAGEMENT = {
    "learned": {
        "min_score": NO_FLOOR,
        "rescoring": 0.0,
        "birth_score": 0.0,
        "rival_margin": 0.8,
        "reliable": 0.0,
        "min_confidence": 0.002,
    },
    "paper": {
        "min_score": 0.5,
        "rescoring": 0.2,
        "birth_score": 0.75,
        "rival_margin": 0.35,
        "reliable": 0.8,
        "min_confidence": 0.05,
    },
}
ONLY_FOR_PAPER_MANAGEMENT = (
    "gate_candidates",
    "motion_prior",
    "measurement_noise",
    "size_noise",
    "position_drift",
    "speed_drift",
    "growth_drift",
    "start_speed",
)


@dataclass(frozen=True)
class SamotSettings(ClassSettings):
    weights: str = "shipped"
    """SAMOT's network: a file from stage=decision or stage=samot, or shipped."""
    association_weights: str = field(default="shipped", kw_only=True)
    """The networks of learned management: a file from stage=association, or shipped."""
    management: str = choice("auto", "learned", "paper")
    """What moves, starts, shows and ends targets: the networks of tracker=learned, or the paper's rules. auto is
    learned, unless you change gate_candidates, motion_prior or its filter, which only the paper's rules have."""
    box_evidence: bool = True
    """Under learned management, whether the decision-maker also gets what the boxes say. Not in the paper."""
    min_score: float | None = tunable(None, 0.05, 0.7)
    """Detections with a lower score are dropped. By default none, or 0.5 under the paper's management."""
    rescoring: float | None = tunable(None, 0.0, 1.0)
    """The binary classifier's share in a detection's score Z. By default 0, or 0.2 under the paper's management."""
    birth_score: float | None = tunable(None, 0.3, 0.95)
    """The least score Z with which a detection gives a new id. By default 0, or 0.75 under the paper's management."""
    conflict_graph: bool = True
    """Whether the spatial conflict graph drops detections that seem to be duplicates."""
    edge_score: float = 0.3
    """The least score Z at which a detection is in conflict with another. The paper has 0."""
    edge_occlusion: float = 0.9
    """The least occlusion M at which two detections are in conflict. The paper has 0."""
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
    rival_margin: float | None = tunable(None, 0.1, 1.0)
    """A target has no first claim when another pair comes this close to its best. By default 0.8 in probability, or
    0.35 in IoU under the paper's management."""
    decide_lost: bool = True
    """Asks the decision-maker about lost targets even if they have no switcher. Not in the paper."""
    decision_weight: float | None = tunable(None, 0.0, 1.0)
    """The decision-maker's share in a probability; the rest is what the boxes say. By default 1 if it has box evidence,
    and else 0.3. The paper has 1."""
    min_probability: float = tunable(0.25, 0.1, 0.6)
    """The least probability with which a target takes a detection."""
    decay: float = 0.95
    """The factor on a lost target's confidence, per thirtieth of a second."""
    reliable: float | None = tunable(None, 0.5, 1.0)
    """A lost target is shown only above this confidence. By default 0, or 0.8 under the paper's management, where it
    then moves to its heat map's peak."""
    min_confidence: float | None = tunable(None, 0.005, 0.5, log=True)
    """A lost target ends when its confidence falls under this. By default 0.002, which takes 4 s, or 0.05 under the
    paper's management."""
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

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.management == "learned" and (changed := self.changed_paper_settings):
            raise InputError(f"samot's {changed[0]} has no effect under management=learned. Set management=paper.")
        if self.association_weights != "shipped" and (self.management == "paper" or self.changed_paper_settings):
            raise InputError("samot's association_weights have no effect under the paper's management.")

    @property
    def changed_paper_settings(self) -> list[str]:
        defaults = {setting.name: setting.default for setting in fields(self)}
        return [name for name in ONLY_FOR_PAPER_MANAGEMENT if getattr(self, name) != defaults[name]]

    def in_effect(self) -> "SamotSettings":
        management = self.management
        if management == "auto":
            management = "paper" if self.changed_paper_settings else "learned"
        has_evidence = management == "learned" and self.box_evidence
        defaults = DEFAULTS_BY_MANAGEMENT[management] | {"decision_weight": 1.0 if has_evidence else BLENDED_WEIGHT}
        left_open: dict[str, Any] = {name: value for name, value in defaults.items() if getattr(self, name) is None}
        return replace(self, management=management, **left_open)
