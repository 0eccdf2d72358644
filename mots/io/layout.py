"""See `mots.io.text.layout`."""

from mots.io.text.layout import read_layout

__all__ = ["read_layout"]
