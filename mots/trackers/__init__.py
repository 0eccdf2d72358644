"""The protocol, then one module or folder per method."""

from mots.trackers.base import Needs, Tracker
from mots.trackers.settings import Settings

__all__ = ["Needs", "Settings", "Tracker"]
