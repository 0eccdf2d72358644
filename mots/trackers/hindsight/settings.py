"""Durations are in seconds, and lengths in sides of the object's box."""

import math
from dataclasses import dataclass, fields

from mots.errors import InputError
from mots.trackers.settings import Settings


@dataclass(frozen=True)
class HindsightSettings(Settings):
    longest_join: float = 3.0
    """Pieces with different ids are joined across at most this gap."""
    join_odds: float = 1.0
    """How much likelier than not two pieces must be one object."""
    longest_fill: float = 2.0
    fill_error: float = 0.3
    """A gap is filled where the box is expected to be off by less than this."""
    min_duration: float = 0.2
    """Tracks with fewer seconds of detections are dropped."""
    longest_extension: float = 1.0
    """How far before its first row a track may claim detections that no track showed."""
    smoothing: float = 1.0
    """The share of the smoothed box in the one that is shown. The rest is the tracker's."""
    min_visible: float = 0.7
    """A filled-in mask is left empty if detected masks leave less than this share of it."""
    extension_iou: float = 0.5
    patience: float = 0.15
    forward: float = 0.0
    noise_factor: float = 1.0
    keep_predicted: float = 0.0
    bend: float = 0.0
    shown_share: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        for setting in fields(self):
            if not 0 <= (value := getattr(self, setting.name)) < math.inf:
                raise InputError(f"{setting.name} must be a finite number from 0, not {value}.")
