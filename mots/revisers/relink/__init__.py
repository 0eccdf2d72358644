"""Gives each object one id across a recording, and says where that is in doubt; see docs/methods/relinking.md."""

from mots.revisers.relink.doubts import Doubt, mistakes_left
from mots.revisers.relink.queue import DoubtQueue
from mots.revisers.relink.reviser import RelinkReviser
from mots.revisers.relink.settings import RelinkSettings

__all__ = ["Doubt", "DoubtQueue", "RelinkReviser", "RelinkSettings", "mistakes_left"]
