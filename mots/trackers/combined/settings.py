"""The settings of tracker=combined. A confidence is a score relative to the detector's best recent ones."""

from dataclasses import dataclass

from mots.trackers.settings import ClassSettings, tunable


@dataclass(frozen=True)
class CombinedSettings(ClassSettings):
    # Which detections count
    min_confidence: float = tunable(0.27, 0.0, 0.5)
    """A less confident detection is ignored. Confidence is a score relative to the detector's best recent ones."""
    birth_confidence: float = tunable(0.66, 0.3, 0.95)
    """A less confident detection may continue a track, but starts none."""
    sure_confidence: float = tunable(0.76, 0.6, 1.0)
    """A track born this confident is shown at once."""
    probation: float = tunable(0.096, 0.0, 0.3)
    """Seconds of unbroken detections after which a track born under `sure_confidence` is shown."""
    flag_confidence: float = 0.8
    """What a score of 0 means from a detector that only gives 0 and 1."""
    duplicate_overlap: float = tunable(0.56, 0.2, 0.9)
    """No track is born on a box that has this IoU with a tracked or a better one."""

    # Motion; see mots.ops.box_filter
    camera_motion: bool = True
    """Whether tracks move with the camera's warp."""
    measurement_noise: float = 0.03
    """The standard deviation of a detection's centre, in box heights."""
    size_noise: float = tunable(0.047, 0.01, 0.2, log=True)
    """The standard deviation of a detection's width and height, in box heights."""
    vertical_noise: float = tunable(3.8, 0.5, 5, log=True)
    """How much less a box's middle is trusted up and down than sideways: legs get hidden, and arms raised."""
    position_drift: float = tunable(0.059, 0.02, 0.4, log=True)
    """How far a box's centre and size wander off their course in a second, in box heights."""
    speed_drift: float = tunable(0.22, 0.03, 1.0, log=True)
    """How much a box's speed changes in a second, in box heights a second."""
    growth_drift: float = tunable(0.15, 0.002, 0.3, log=True)
    """How much the rate at which a box grows changes in a second, in box heights a second."""
    start_speed: float = tunable(1.3, 0.1, 3, log=True)
    """The standard deviation of a new track's speed, in box heights a second."""
    weak_doubt: float = tunable(3.6, 0.0, 5.0)
    """How much more measurement noise a detection has at confidence 0 than at 1."""
    adaptation: float = tunable(1.3, 0.0, 1.5)
    """The process noise is scaled by the recent prediction errors, to this power. 0 keeps it fixed."""
    individuality: float = tunable(1.0, 0.0, 1.0)
    """The share of those errors that `adaptation` takes from the track itself, rather than from its class."""
    inheritance: float = tunable(0.93, 0.0, 1.2)
    """The share of its neighbours' speed that a new track starts with."""
    coasting: float = tunable(9.1, 0.3, 20, log=True)
    """Seconds in which a lost track's speed fades, in a calm scene."""
    smoothing: float = tunable(1.5, 0.3, 1.8)
    """Shown boxes lie this far from the detection towards the filter's estimate."""
    lag_response: float = tunable(2.4, 0.0, 3.0)
    """How much `smoothing` falls when successive errors point the same way."""

    # Association
    min_similarity: float = tunable(0.11, -0.2, 0.3)
    """A match needs this IoU between the grown boxes, on top of its penalties."""
    margin: float = tunable(2.3, 0.0, 2.5)
    """Boxes grow by so many standard deviations of the prediction before they are compared."""
    height_weight: float = tunable(2.3, 0.0, 3.0)
    """How much a poor vertical overlap lowers a pair's similarity."""
    weak_penalty: float = tunable(0.6, 0.0, 0.8)
    """Taken off a pair's similarity for a detection of confidence 0; nothing at confidence 1."""
    confidence_change_penalty: float = tunable(0.35, 0.0, 0.6)
    """Taken off a pair's similarity, times the change from the track's last confidence."""
    lost_penalty: float = tunable(0.15, 0.0, 0.5)
    """Taken off a lost track's similarity: half of it after 0.3 seconds, and all of it in the end."""
    staleness_penalty: float = tunable(0.13, 0.0, 0.2)
    """Taken off a track's similarity per second lost, so that an old track returns only on a close fit."""
    uncertainty_penalty: float = tunable(0.2, 0.0, 1.0)
    """Taken off the similarity of a track whose place is unsure, which `margin` would otherwise let win."""
    youth_penalty: float = tunable(0.21, 0.0, 0.4)
    """Taken off a new track's similarity; half of it after 0.3 seconds of detections."""
    probation_penalty: float = tunable(0.27, 0.0, 0.5)
    """Taken off the similarity of a track that has no id yet."""
    recovery_margin: float = tunable(3.7, 0.0, 5.0)
    """As `margin`, in the second association, which also looks where a track was last seen."""
    recovery_similarity: float = tunable(0.38, 0.05, 0.7)
    """As `min_similarity`, in the second association. 1 turns that association off."""
    max_lost: float = tunable(3.1, 0.4, 6, log=True)
    """Seconds without a detection after which a track ends."""
    exit_seconds: float = tunable(2.2, 0.0, 3.0)
    """A track lost at the frame's side ends at once, if its speed would take it out within this time."""

    # Hidden tracks
    hidden_seconds: float = tunable(1.5, 0.0, 2.0)
    """For at most so long a lost track is shown behind a nearer one."""
    hidden_cover: float = tunable(0.32, 0.1, 1.0)
    """The share of a lost track's box that nearer ones must cover, for it to be shown."""
    hidden_uncertainty: float = tunable(0.43, 0.03, 1.0, log=True)
    """A lost track is shown only while its place is this sure: a standard deviation, in box widths."""
    hidden_confidence: float = tunable(0.31, 0.0, 1.0)
    """A lost track is shown only if its recent detections had this mean confidence."""
    grace: float = tunable(0.13, 0.0, 0.2)
    """For so many seconds a lost track is shown without any cover, as detectors flicker."""

    # Masks
    mask_weight: float = tunable(0.51, 0.0, 1.0)
    """How much the IoU of masks counts in a pair's similarity, beside that of boxes."""
    mask_inside: float = tunable(0.4, 0.1, 0.9)
    """A mask that lies this much inside a better one is a copy. Its track is shown with an empty mask."""
    mask_confidence: float = tunable(0.8, 0.3, 0.95)
    """A track is shown with an empty mask while its recent detections' mean confidence is below this."""

    # Appearance
    reid: bool = False
    """Embeds contested detections with the embedder, by default the ReID network. Given embeddings are always used."""
    weights: str = "shipped"
    """Of the ReID network: shipped, or a file from stage=reid."""
    appearance_weight: float = 0.5
    """How much the embeddings' cosine similarity counts in a contested pair."""
    same_similarity: float = 0.6
    """A higher cosine similarity speaks for a match, and a lower one against it."""
