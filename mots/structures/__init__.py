"""What moves between the stages: one array per field, and one index slices them all."""

from mots.structures.detections import Detections, Tracks
from mots.structures.frame import Frame
from mots.structures.masks import Masks
from mots.structures.track_table import TrackTable

__all__ = ["Detections", "Frame", "Masks", "TrackTable", "Tracks"]
