"""SAMOT, switcher-aware multi-object tracking (Feng et al.)."""

from mots.trackers.samot.tracker import Samot

__all__ = ["Samot"]
