"""See `mots.io.text.columns`."""

from mots.io.text.columns import ColumnNames

__all__ = ["ColumnNames"]
