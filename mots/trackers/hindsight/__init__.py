"""Revises any tracker's output with some seconds of the future; see docs/methods/hindsight.md."""

from mots.trackers.hindsight.reviser import Hindsight, reviser_for
from mots.trackers.hindsight.settings import HindsightSettings

__all__ = ["Hindsight", "HindsightSettings", "reviser_for"]
