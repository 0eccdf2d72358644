"""Rows whose values are in memory already, as those of JSON, XML, Parquet and NumPy files are."""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from mots.errors import InputError
from mots.io.text.records import Column, Located, Records
from mots.io.text.words import Words

Cells = Sequence[Any] | np.ndarray
"""None where a value is absent."""
LARGEST_PART = 1e15  # of a vector, so that its length can be computed


def as_words(cells: Cells) -> Words:
    cells = cells.tolist() if isinstance(cells, np.ndarray) else cells
    code_of: dict[Any, int] = defaultdict(count().__next__)
    try:
        codes = np.fromiter(map(code_of.__getitem__, cells), np.int64, len(cells))
    except TypeError:  # a list or an object stands among them
        return as_words([as_word(cell) for cell in cells])
    names = tuple(map(as_word, code_of))
    if len(set(names)) < len(names):  # such as 7 and "7"
        merged = as_words(names)
        return Words(merged.codes[codes], merged.names)
    return Words(codes, names)


def as_word(cell: Any) -> str:
    if cell is None:
        return ""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def as_numbers(cells: Cells) -> np.ndarray:
    """NaN for what is no number. Numbers in quotes count, and true and false are 1 and 0."""
    if isinstance(cells, np.ndarray) and cells.dtype.kind in "biuf":
        with np.errstate(invalid="ignore"):  # a signalling NaN
            return cells.astype(float)
    try:
        return np.fromiter(cells, float, len(cells))
    except (TypeError, ValueError, OverflowError):
        words = as_words(cells)
    return np.array([as_number(name) for name in words.names])[words.codes]


def as_number(cell: Any) -> float:
    if isinstance(cell, str):
        cell = {"true": 1, "false": 0}.get(cell.lower(), cell.replace("\N{MINUS SIGN}", "-"))
    try:
        return float(cell)
    except (TypeError, ValueError, OverflowError):
        return np.nan


class CellRecords(Records[Column]):
    @abstractmethod
    def cells(self, column: Column) -> Cells: ...

    @abstractmethod
    def title(self, column: Column) -> str:
        """What the file calls the column."""

    def has(self, column: Column) -> np.ndarray:
        cells = self.cells(column)
        absent = cells.count(None) if isinstance(cells, list) else 0
        if absent in (0, len(cells)):
            return np.full(len(cells), absent == 0)
        return np.array([cell is not None for cell in cells], bool)

    def values(self, column: Column) -> np.ndarray:
        return as_numbers(self.cells(column))

    def words(self, column: Column) -> Words:
        return as_words(self.cells(column))

    def strings(self, column: Column) -> list[str]:
        return [as_word(cell) for cell in self.cells(column)]

    def vectors(self, column: Column, name: str) -> np.ndarray:
        """From a list of numbers in each row, all of one length."""
        cells = self.cells(column)
        lengths = np.array([len(cell) if isinstance(cell, list | np.ndarray) else 0 for cell in cells], int)
        self.refuse(lengths == 0, f"the {name} is missing, or is no list of numbers")
        self.refuse(lengths != lengths[:1], f"the {name} has {{}} numbers, unlike that of the first row", lengths)
        vectors = np.array([as_numbers(cell) for cell in cells])
        self.refuse(~np.isfinite(vectors).all(axis=-1), f"the {name} has a value that is not a finite number")
        return vectors.clip(-LARGEST_PART, LARGEST_PART)

    def not_a_number(self, row: int, column: Column, name: str) -> str:
        cell = self.cells(column)[row]
        if cell is None:
            return f"the entry has no {name} ({self.title(column)})"
        return f"the {name} ({self.title(column)}) is '{str(cell)[:30]}', not a finite number"


class CellTable(CellRecords[int]):
    """Serves wherever a text table does."""

    def __init__(self, path: Path, titles: list[str], columns: Sequence[Cells], source: Located) -> None:
        self.path = path
        self.titles = titles
        self.width = len(titles)
        self._columns = columns
        self._source = source

    def __len__(self) -> int:
        return len(self._columns[0])

    def cells(self, column: int) -> Cells:
        return self._columns[column] if column < self.width else [None] * len(self)

    def title(self, column: int) -> str:
        return self.titles[column] if column < self.width else f"column {column + 1}"

    def has_words_in(self, column: int) -> bool:
        return any(isinstance(cell, str) and cell and np.isnan(as_number(cell)) for cell in self.cells(column)[:1])

    def error(self, row: int, cause: str) -> InputError:
        return self._source.error(row, cause)
