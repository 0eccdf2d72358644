"""A JSON file as rows of named values, without a Python object for each.

Only BDD100K's files are read so. With msgspec, which reads all other JSON, scoring them took half as long again.
"""

import json
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from mots.errors import InputError, file_error
from mots.io.text import json_scanner
from mots.io.text.files import decode, read_whole
from mots.io.text.json_document import error_at
from mots.io.text.json_scanner import MOST_NESTING, NONE, WHOLE, Paths, Scanned, Stack
from mots.io.text.records import Records
from mots.io.text.words import Words, distinct_spans

Schema = tuple[tuple[str, ...], ...]
"""Per column, the paths that fill it. The first one names it."""


@dataclass(frozen=True, eq=False)
class ScannedRecords(Records[str]):
    """Some of a file's objects."""

    path: Path
    text: bytes
    columns: dict[str, int]
    scanned: Scanned
    chosen: np.ndarray

    def __len__(self) -> int:
        return len(self.chosen)

    def __getitem__(self, index: np.ndarray) -> "ScannedRecords":
        return replace(self, chosen=self.chosen[index])

    def listed_under(self, key: str) -> np.ndarray:
        return self.scanned.lists[self.chosen] == self.columns[key]

    def at_the_top(self) -> np.ndarray:
        return self.parents() == NONE

    def parents(self) -> np.ndarray:
        """For each record the one that holds it, as an index into all of the file's records, or NONE."""
        return self.scanned.parents[self.chosen]

    def has(self, column: str) -> np.ndarray:
        return self._starts(column) > 0

    def values(self, column: str) -> np.ndarray:
        return self.scanned.values[self.columns[column]][self.chosen]

    def words(self, column: str) -> Words:
        codes, spans = distinct_spans(np.frombuffer(self.text, np.uint8), *self._spans(column))
        return Words(codes, tuple(_unescaped(span) for span in spans))

    def strings(self, column: str) -> list[str]:
        return [_unescaped(self.text[start:stop]) for start, stop in zip(*self._spans(column))]

    def _starts(self, column: str) -> np.ndarray:
        return self.scanned.starts[self.columns[column]][self.chosen]

    def _spans(self, column: str) -> tuple[np.ndarray, np.ndarray]:
        starts = self._starts(column)
        stops = np.empty_like(starts)
        json_scanner.find_stops(np.frombuffer(self.text, np.uint8), starts, stops)
        return starts, stops

    def title(self, column: str) -> str:
        return column

    def error(self, row: int, cause: str) -> InputError:
        return error_at(self.path, self.text, int(self.scanned.offsets[self.chosen[row]]), cause)

    def not_a_number(self, row: int, column: str, name: str) -> str:
        record = self[np.array([row])]
        if not record.has(column)[0]:
            return f"the entry has no {name} ({column})"
        return f"the {name} ({column}) is '{record.strings(column)[0][:30]}', not a finite number"


def scan_json(path: Path, schema: Schema) -> ScannedRecords:
    return read_whole(path, _scan, schema)


def _scan(path: Path, text: bytes, schema: Schema) -> ScannedRecords:
    characters = np.frombuffer(text, np.uint8)
    most = int(np.count_nonzero(characters == json_scanner.OPEN_OBJECT))
    cells = (len(schema), most)
    scanned = Scanned(
        offsets=np.empty(most, np.int64),
        parents=np.empty(most, np.int64),
        lists=np.empty(most, np.int64),
        values=np.empty(cells),
        starts=np.empty(cells, np.int64),
    )
    stack = Stack(*np.empty((3, MOST_NESTING), np.int64))
    count, fault = json_scanner.scan(characters, _paths(schema), stack, scanned)
    if fault != WHOLE:
        rest = decode(text[fault : fault + 30]).strip()
        is_cut_off = not rest or (b"}" not in text[fault:] and not text.rstrip().endswith(b"]"))
        cause = (
            "the JSON breaks off before its end" if is_cut_off else f"the JSON is broken at '{rest.splitlines()[0]}'"
        )
        raise error_at(path, text, min(fault, len(text)), cause)
    if not count and text.translate(None, b"[], \t\r\n"):
        raise file_error(path, "is JSON without objects, and COCO JSON or BDD100K JSON is needed")
    columns = {paths[0]: column for column, paths in enumerate(schema)}
    return ScannedRecords(path, text, columns, scanned, np.arange(count))


@cache
def _paths(schema: Schema) -> Paths:
    return json_scanner.index_paths({path: column for column, paths in enumerate(schema) for path in paths})


def _unescaped(span: bytes) -> str:
    text = decode(span)
    if "\\" not in text:
        return text
    try:
        return json.loads(f'"{text}"')
    except ValueError:  # a Windows path whose backslashes were not doubled
        return text
