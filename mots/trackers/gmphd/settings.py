"""The settings of tracker=gmphd."""

from dataclasses import dataclass, field, fields, replace
from typing import Any

from mots.errors import unknown_name
from mots.trackers.settings import ClassSettings, choice, tunable

CAR = {"min_score": 0.6, "beta": 0.3, "noise_x": 30.0, "noise_y": 6.0, "reach": 1.3, "size_ratio": 3.5}


@dataclass(frozen=True)
class GmphdSettings(ClassSettings):
    min_score: float = tunable(0.7, 0.3, 0.9)
    """Detections with a lower score are dropped."""
    beta: float = tunable(0.4, 0.0, 0.9)
    """The share of its old velocity that a track keeps at a match (equation 25)."""
    velocity: str = choice("displacement", "residual")
    """What beta blends into the velocity: the step since the last frame, or the prediction's error (equation 25)."""
    kalman_mean: bool = True
    """Whether a match moves the centre by the Kalman gain (equation 10), or all the way to the detection."""
    noise_x: float = tunable(20.0, 2, 60, log=True)
    """The standard deviation of a centre's x in pixels, from which the filter's P, Q and R follow."""
    noise_y: float = tunable(15.0, 2, 60, log=True)
    """The standard deviation of a centre's y in pixels, from which the filter's P, Q and R follow."""
    appearance: str = choice("kcf2", "kcf", "reid", "siamrpn", "dasiamrpn", "none")
    """What compares looks: a correlation filter at one scale or three, the ReID network, or a Siamese network."""
    weights: str = "shipped"
    """The ReID or Siamese network that `appearance` names: a file from its training stage, or shipped."""
    blank: bool = True
    """Whether the correlation filter sees black where a pixel is in the box but not in the mask."""
    response: str = choice("peak", "sharpness")
    """What KCF's affinity is: the height of the response, or one minus its stretched mean (equation 33)."""
    fusion: str = choice("overlap", "product")
    """The product of equation 35 everywhere, or box IoU in place of motion wherever the boxes overlap."""
    f_pm: float = 0.0
    """A position and motion affinity under this counts as none, before it is normalised."""
    f_appr: float | None = None
    """A pair with this raw appearance affinity needs none of motion: the IoU of its boxes stands in."""
    reach: float = tunable(0.8, 0.2, 3, log=True)
    """Pairs whose centres lie further apart than this many box sizes are forbidden before any pixel is read."""
    size_ratio: float = tunable(3.0, 1.5, 10, log=True)
    """Pairs whose areas differ by more than this factor are forbidden before any pixel is read."""
    merge: str = choice("mask", "box", "none")
    """Which IoU decides that two objects are one and are united: that of their masks or boxes, or none."""
    merge_iou: float = tunable(0.3, 0.1, 0.8)
    """t_m: the IoU from which two objects are united."""
    merge_detections: bool = True
    """Whether detections are united too, before association. The papers unite only tracks."""
    t2ta: bool = True
    """Whether track-to-track association gives a lost track's id to a new track that fits it."""
    max_gap: float = tunable(3.0, 0.2, 8, log=True)
    """Seconds for which a lost track can be joined to a new one."""
    t2ta_appearance: float = tunable(0.0, 0.0, 0.9)
    """The least raw appearance affinity, from 0 to 1, with which a lost track is joined to a new one."""
    per_class: dict[str, dict[str, Any]] = field(default_factory=lambda: {"car": dict(CAR)})
    """For each class name, the numbers and switches that differ for it, as in {car: {beta: 0.4}}."""
    parallel: bool = True
    """Tracks the classes of a frame in threads, when there are pixels to work on."""

    def __post_init__(self) -> None:
        super().__post_init__()
        allowed = [setting.name for setting in fields(self) if setting.type in (float, float | None, bool)] + ["merge"]
        for overrides in self.per_class.values():
            for key in overrides.keys() - allowed:
                raise unknown_name("per-class setting", key, allowed)
            self.overridden(overrides)

    def overridden(self, overrides: dict[str, Any]) -> "GmphdSettings":
        return replace(self, per_class={}, **overrides)
