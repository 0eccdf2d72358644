"""The settings of tracker=learned."""

from dataclasses import dataclass, field

from mots.trackers.settings import Settings, tunable


@dataclass(frozen=True)
class LearnedSettings(Settings):
    weights: str = "shipped"
    """Or the weights.safetensors of a run of stage=association."""
    imports: list[str] = field(default_factory=list, kw_only=True, hash=False)
    """The modules with your own features or networks, which `weights` may then import."""
    max_lost: float = tunable(4.0, 0.5, 10, log=True)
    """Seconds without a detection after which a track ends."""
    min_confidence: float = tunable(0.08, 0.0, 0.5)
    """A detection is ignored if its score is below this share of the detector's best recent ones."""
    match_threshold: float = tunable(0.28, 0.05, 0.6)
    """How likely a detection must be a track's object to continue it. Lower bridges more gaps, and errs more."""
    return_threshold: float = field(default=0.38, kw_only=True)
    """The same for a track that has been lost for two seconds. Higher gives a stranger a lost id less often."""
    birth_threshold: float = tunable(0.75, 0.2, 0.95)
    """How sure a new track must be that its object has no id yet, to get one. Higher waits more, and switches less."""
    birth_score: float = field(default=0.1, kw_only=True)
    """A track gets no id until it has scored this, from 0 to 1, and 2.4 times this share of the detector's best."""
    show_threshold: float = tunable(0.38, 0.2, 0.7)
    """The IoU with its object that a track's box must be expected to have, to be shown."""
    show_hidden: bool = True
    """Whether a track may be shown on a frame in which it has no detection."""
    strict_classes: bool = False
    """Whether a track takes only detections of its own class."""
    camera_motion: bool = True
    """Whether tracks move with the camera's warp."""
    looks: bool = field(default=True, kw_only=True)
    """Whether it looks at the frames: for each detection's colours, and for cuts. Given embeddings are always used."""
    reid: bool = False
    """Describes detections with the embedder in place of colour. By default that is the ReID network for people."""
    point_size: float | None = field(default=None, kw_only=True)
    """The side of the square that stands for a point. By default it follows the image and the points' spacing."""
