"""MAT, the motion-aware tracker (Han et al. 2022)."""

from mots.trackers.mat.near_online import NearOnline
from mots.trackers.mat.tracker import Mat

__all__ = ["Mat", "NearOnline"]
