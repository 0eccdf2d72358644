"""See `mots.io.matching`."""

from mots.io.matching import holds_labels

__all__ = ["holds_labels"]
