"""The settings of hindsight."""

import math
from dataclasses import dataclass, fields

from mots.errors import InputError
from mots.trackers.borrowing import MIN_VISIBLE
from mots.trackers.settings import Settings


@dataclass(frozen=True)
class HindsightSettings(Settings):
    longest_join: float = 3.0
    """The longest gap, in seconds, across which tracks with different ids are joined."""
    join_odds: float = 1.0
    """The odds that two tracks are one object, above which they are joined. Higher joins fewer."""
    longest_fill: float = 3.0
    """The longest gap in a track, in seconds, that is filled."""
    show_threshold: float = 0.4
    """The IoU with its object that a filled-in row or a lone detection must be expected to have. 0 shows them all."""
    min_duration: float = 0.3
    """Tracks that end with fewer seconds of detections than this are dropped."""
    longest_extension: float = 1.0
    """How many seconds before its first row a track may claim detections that no track showed."""
    smoothing: float = 0.5
    """The share of the smoothed detections in the box that is shown, from 0 to 1. The rest is the tracker's box."""
    min_visible: float = MIN_VISIBLE
    """The share of a filled-in mask that the detected masks must leave uncovered, or it is left empty."""

    def __post_init__(self) -> None:
        super().__post_init__()
        for setting in fields(self):
            if not 0 <= (value := getattr(self, setting.name)) < math.inf:
                raise InputError(f"{setting.name} must be a finite number from 0, not {value}.")
        for name in ("show_threshold", "smoothing", "min_visible"):
            if getattr(self, name) > 1:
                raise InputError(f"{name} must be at most 1, not {getattr(self, name)}.")
        if not self.join_odds:
            raise InputError("join_odds must be positive, not 0.")
