"""The papers' ideas in one online tracker with one setting."""

from mots.trackers.combined.tracker import Combined

__all__ = ["Combined"]
