"""One trained tracker for any object."""

from mots.trackers.learned.tracker import Learned

__all__ = ["Learned"]
