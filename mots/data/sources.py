"""See `mots.datasets.sources`."""

from mots.datasets.sources import find_sequences

__all__ = ["find_sequences"]
