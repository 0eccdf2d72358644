"""The settings of tracker=combined. A confidence is a score relative to the detector's best recent ones."""

from dataclasses import dataclass

from mots.trackers.settings import ClassSettings, tunable


@dataclass(frozen=True)
class CombinedSettings(ClassSettings):
    # Which detections count
    min_confidence: float = tunable(0.27, 0.0, 0.5)
    birth_confidence: float = tunable(0.66, 0.3, 0.95)
    sure_confidence: float = tunable(0.76, 0.6, 1.0)
    """A track born this confident is shown at once."""
    probation: float = tunable(0.096, 0.0, 0.3)
    """Any other is shown after so many seconds of unbroken detections."""
    flag_confidence: float = 0.8
    """What a score of 0 means from a detector that only gives 0 and 1."""
    duplicate_overlap: float = tunable(0.56, 0.2, 0.9)
    """No track is born on a box that has this IoU with a tracked or a better one."""

    # Motion; see mots.ops.box_filter
    camera_motion: bool = True
    measurement_noise: float = 0.03
    size_noise: float = tunable(0.047, 0.01, 0.2, log=True)
    vertical_noise: float = tunable(3.8, 0.5, 5, log=True)
    """How much less a box's middle is trusted up and down than sideways: legs get hidden, and arms raised."""
    position_drift: float = tunable(0.059, 0.02, 0.4, log=True)
    speed_drift: float = tunable(0.22, 0.03, 1.0, log=True)
    growth_drift: float = tunable(0.15, 0.002, 0.3, log=True)
    start_speed: float = tunable(1.3, 0.1, 3, log=True)
    weak_doubt: float = tunable(3.6, 0.0, 5.0)
    """How much more measurement noise a detection has at confidence 0 than at 1."""
    adaptation: float = tunable(1.3, 0.0, 1.5)
    """The power of recent prediction errors by which the process noise is scaled."""
    individuality: float = tunable(1.0, 0.0, 1.0)
    """How far those are the track's own errors, rather than its class's."""
    inheritance: float = tunable(0.93, 0.0, 1.2)
    """The share of its neighbours' speed that a new track starts with."""
    coasting: float = tunable(9.1, 0.3, 20, log=True)
    """Seconds in which a lost track's speed fades, in a calm scene."""
    smoothing: float = tunable(1.5, 0.3, 1.8)
    """Shown boxes lie this far from the detection towards the filter's estimate."""
    lag_response: float = tunable(2.4, 0.0, 3.0)
    """How much that falls when successive errors point the same way."""

    # Association
    min_similarity: float = tunable(0.11, -0.2, 0.3)
    margin: float = tunable(2.3, 0.0, 2.5)
    """Boxes grow by so many standard deviations of the prediction before they are compared."""
    height_weight: float = tunable(2.3, 0.0, 3.0)
    weak_penalty: float = tunable(0.6, 0.0, 0.8)
    confidence_change_penalty: float = tunable(0.35, 0.0, 0.6)
    lost_penalty: float = tunable(0.15, 0.0, 0.5)
    staleness_penalty: float = tunable(0.13, 0.0, 0.2)
    """Per second lost, so that an old track returns only on a close fit."""
    uncertainty_penalty: float = tunable(0.2, 0.0, 1.0)
    """Offsets the margin, which would otherwise let the vaguest track win."""
    youth_penalty: float = tunable(0.21, 0.0, 0.4)
    probation_penalty: float = tunable(0.27, 0.0, 0.5)
    recovery_margin: float = tunable(3.7, 0.0, 5.0)
    recovery_similarity: float = tunable(0.38, 0.05, 0.7)
    """The second association's margin and floor. A floor of 1 turns it off."""
    max_lost: float = tunable(3.1, 0.4, 6, log=True)
    exit_seconds: float = tunable(2.2, 0.0, 3.0)
    """A track lost at the frame's side ends at once, if its speed would take it out within this time."""

    # Hidden tracks
    hidden_seconds: float = tunable(1.5, 0.0, 2.0)
    hidden_cover: float = tunable(0.32, 0.1, 1.0)
    hidden_uncertainty: float = tunable(0.43, 0.03, 1.0, log=True)
    """A lost track is shown while a nearer one covers this much of it, and its place is this sure, in box widths."""
    hidden_confidence: float = tunable(0.31, 0.0, 1.0)
    """Its recent detections must have had this mean confidence."""
    grace: float = tunable(0.13, 0.0, 0.2)
    """For so many seconds it needs no cover, as detectors flicker."""

    # Masks
    mask_weight: float = tunable(0.51, 0.0, 1.0)
    mask_inside: float = tunable(0.4, 0.1, 0.9)
    """A mask that lies this much inside a better one is a copy. Its track is shown with an empty mask."""
    mask_confidence: float = tunable(0.8, 0.3, 0.95)
    """So is a track whose detection's confidence, averaged with its recent ones, is below this."""

    # Appearance
    reid: bool = False
    """Embeds contested detections with the ReID network. Embeddings from the caller are always used."""
    weights: str = "shipped"
    appearance_weight: float = 0.5
    same_similarity: float = 0.6
    """A higher cosine similarity speaks for a match, and a lower one against it."""
