"""Tracks from a file of any format, with their classes as places in the sequence's list."""

from pathlib import Path

from mots.io.class_numbers import class_ids
from mots.io.conventions import Numbering
from mots.io.reading import read_rows
from mots.io.rows import FileRows
from mots.io.text.columns import ColumnNames
from mots.structures import TrackTable
from mots.structures.classes import IGNORED


def read_tracks(path: Path, numbering: Numbering, columns: ColumnNames = None) -> TrackTable:
    """The table's `names` is the sequence's class list, extended by the classes that only the file has."""
    return as_tracks(read_rows(path, numbering, "results", columns), numbering)


def as_tracks(rows: FileRows, numbering: Numbering) -> TrackTable:
    classes, names = class_ids(rows, numbering)
    rows.refuse(rows.ids < 0, "the id is {}, so the row belongs to no track; is this a detection file?", rows.ids)
    rows.refuse_repeated_ids(classes != IGNORED)
    return TrackTable(
        rows.frames, rows.ids, rows.boxes, classes, rows.masks, names=names, has_own_boxes=rows.has_own_boxes
    )
