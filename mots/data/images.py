"""See `mots.io.images`."""

from mots.io.images import read_image

__all__ = ["read_image"]
