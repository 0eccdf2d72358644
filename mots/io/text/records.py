"""What tables and JSON files have in common: rows of named values, and errors that point at a row."""

from abc import ABC, abstractmethod
from pathlib import Path
from typing import Generic, TypeVar

import numpy as np

from mots.errors import InputError, file_error
from mots.io.text.words import Words

Column = TypeVar("Column")


class Located(ABC):
    """Rows that know where in a file they stand."""

    @abstractmethod
    def error(self, row: int, cause: str) -> InputError: ...

    def refuse(self, bad: np.ndarray | np.bool_, cause: str, values: np.ndarray | None = None) -> None:
        """Raises for the first row that is `bad`; a {} in the cause takes that row's value."""
        if bad.any():
            row = int(bad.argmax())
            raise self.error(row, cause if values is None else cause.replace("{}", str(values[row]), 1))


class Records(Located, Generic[Column]):
    path: Path

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def values(self, column: Column) -> np.ndarray:
        """NaN where the value is absent or no number."""

    @abstractmethod
    def words(self, column: Column) -> Words:
        """The values as text, empty where absent."""

    @abstractmethod
    def not_a_number(self, row: int, column: Column, name: str) -> str:
        """For an error's message: what the cell holds in the place of a number."""

    def numbers(self, column: Column, name: str) -> np.ndarray:
        values = self.values(column)
        finite = np.isfinite(values)
        if not finite.all():
            row = int(finite.argmin())
            raise self.error(row, self.not_a_number(row, column, name))
        return values

    def integers(self, column: Column, name: str) -> np.ndarray:
        return self.as_integers(self.numbers(column, name), name)

    def as_integers(self, values: np.ndarray, name: str) -> np.ndarray:
        whole = values.clip(-(2.0**53), 2.0**53).astype(np.int64)
        self.refuse(whole != values, f"the {name} is {{}}, not a whole number below 2^53", values)
        return whole


class RowsOfFiles(Located):
    """The rows of several files, one file after the other. Without `lines`, each file is one row."""

    def __init__(self, paths: list[Path], lines: list[np.ndarray] | None = None) -> None:
        self._paths = paths
        self._lines = None if lines is None else np.concatenate(lines)
        self._stops = np.cumsum([1] * len(paths) if lines is None else [len(part) for part in lines])

    def error(self, row: int, cause: str) -> InputError:
        path = self._paths[self._stops.searchsorted(row, "right")]
        return file_error(path, cause, None if self._lines is None else int(self._lines[row]))


class NumberedRows(Located):
    """The rows of a file that has no lines."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def error(self, row: int, cause: str) -> InputError:
        return InputError(f"{self._path}, row {row + 1}: {cause}")
