"""Revises any tracker's output with some seconds of the future; see docs/methods/hindsight.md."""

from mots.revisers.hindsight.reviser import Hindsight, HindsightReviser, reviser_for
from mots.revisers.hindsight.settings import HindsightSettings

__all__ = ["Hindsight", "HindsightReviser", "HindsightSettings", "reviser_for"]
