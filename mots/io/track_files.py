"""Tracks from a file of any format, with their classes as places in the sequence's list."""

from pathlib import Path

import numpy as np

from mots.io.class_numbers import class_ids
from mots.io.columns import ColumnNames
from mots.io.conventions import Numbering
from mots.io.reading import read_rows
from mots.io.rows import FileRows
from mots.io.writing import settled, write_tracks
from mots.structures import TrackTable
from mots.structures.classes import IGNORED

__all__ = ["as_tracks", "read_tracks", "settled", "write_tracks"]


def read_tracks(
    path: Path, numbering: Numbering, columns: ColumnNames = None, *, ground_truth: bool = False
) -> TrackTable:
    """The table's `names` is the sequence's class list, extended by the classes that only the file has."""
    rows = read_rows(path, numbering, "truth" if ground_truth else "results", columns)
    if not ground_truth or rows.masks is not None:
        return as_tracks(rows, numbering)
    _check_ids(rows, np.ones(len(rows), bool))
    everywhere = np.ones(len(rows))
    counted = np.trunc(rows.fields.get("flag", everywhere)) != 0
    classes = np.full(len(rows), numbering.default_class)
    visibility = rows.fields.get("visibility", everywhere)
    return TrackTable(rows.frames, rows.ids, rows.boxes, classes, None, rows.classes, counted, visibility)


def as_tracks(rows: FileRows, numbering: Numbering) -> TrackTable:
    classes, names = class_ids(rows, numbering)
    _check_ids(rows, classes != IGNORED)
    return TrackTable(rows.frames, rows.ids, rows.boxes, classes, rows.masks, names=names)


def _check_ids(rows: FileRows, is_object: np.ndarray) -> None:
    rows.refuse(rows.ids < 0, "the id is {}, so the row belongs to no track; is this a detection file?", rows.ids)
    rows.refuse_repeated_ids(is_object)
