"""The objects of a JSON file as rows of named values."""

from collections.abc import Callable
from itertools import chain
from operator import attrgetter
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from mots.errors import InputError
from mots.io.text.cells import CellRecords
from mots.io.text.json_document import JsonDocument, Steps, read_json


class Entry(msgspec.Struct, gc=False):
    """A format lists the keys that it reads in subclasses of this. Values are `Any`, and are checked when used."""


class JsonRecords(CellRecords[str]):
    """A column is a way into each object, such as "box2d.x1" or "bbox.0". Other spellings follow it after a "|"."""

    def __init__(self, document: JsonDocument, objects: list[Any], steps_to: Callable[[int], Steps]) -> None:
        self.path = document.path
        self.objects = objects
        self._document = document
        self._steps_to = steps_to
        self._columns: dict[str, list[Any]] = {"": objects}

    def __len__(self) -> int:
        return len(self.objects)

    def __getitem__(self, index: np.ndarray) -> "JsonRecords":
        if index.dtype == bool and index.all():
            return self
        rows = np.arange(len(self))[index].tolist()
        return JsonRecords(self._document, [self.objects[row] for row in rows], lambda row: self._steps_to(rows[row]))

    def listed_under(self, *ways: str) -> tuple["JsonRecords", np.ndarray]:
        """The entries of each row's list, which is the first of these that it has. Also the row that holds each."""
        lists = [cell if isinstance(cell, list) else [] for cell in self.cells("|".join(ways))]
        counts = np.array([len(entries) for entries in lists], np.int64)
        holders = np.repeat(np.arange(len(self)), counts)

        def steps_to(row: int) -> Steps:
            holder = int(holders[row])
            way = next(way for way in ways if self.cells(way)[holder] is not None)
            return (*self._steps_to(holder), *way.split("."), row - int(counts[:holder].sum()))

        return JsonRecords(self._document, list(chain.from_iterable(lists)), steps_to), holders

    def cells(self, column: str) -> list[Any]:
        if column not in self._columns:
            self._columns[column] = self._either(column) if "|" in column else self._follow(column)
        return self._columns[column]

    def _either(self, column: str) -> list[Any]:
        first, _, others = column.partition("|")
        cells = self.cells(first)
        absent = cells.count(None)
        if absent in (0, len(cells)):
            return self.cells(others) if absent else cells
        return [other if cell is None else cell for cell, other in zip(cells, self.cells(others))]

    def _follow(self, way: str) -> list[Any]:
        outer, _, key = way.rpartition(".")
        holders = self.cells(outer)
        if holders and isinstance(holders[0], Entry):
            try:
                return list(map(attrgetter(key), holders))
            except AttributeError:
                pass
        return [_member(holder, key) for holder in holders]

    def title(self, column: str) -> str:
        return column.partition("|")[0]

    def error(self, row: int, cause: str) -> InputError:
        return self._document.error(self._steps_to(int(row)), cause)


def _member(holder: Any, key: str) -> Any:
    if holder is None:
        return None
    if isinstance(holder, dict):
        return holder.get(key)
    if isinstance(holder, list):
        return holder[int(key)] if key.isdecimal() and int(key) < len(holder) else None
    return getattr(holder, key, None) if isinstance(holder, Entry) else None


def read_json_records(path: Path, shape: Any = dict) -> JsonRecords:
    """The objects at the top of the file, as a kind of `Entry` or as dictionaries."""
    document = read_json(path, shape)
    return JsonRecords(document, document.objects, lambda row: (row,))
