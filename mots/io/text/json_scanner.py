"""The compiled part of `scanned_records`. It checks the syntax, and keeps only the values that were asked for.

Each object in a list, or at the top, is a record. What is nested in it goes by a path: "box2d.x1", "bbox.0". Paths are
known by their hashes, so that no key is ever copied.
"""

from typing import NamedTuple

import numpy as np

from mots.io.text.number_parser import MINUS, POINT, ZERO, as_int64, byte_at, parse_number
from mots.jit import inlined, leaf

OPEN_OBJECT = ord("{")
CLOSE_OBJECT = ord("}")
OPEN_LIST = ord("[")
CLOSE_LIST = ord("]")
QUOTE = ord('"')
BACKSLASH = ord("\\")
COLON = ord(":")
COMMA = ord(",")
SPACE = ord(" ")
LOWER_CASE_BIT = 0x20
HASH_FACTOR = 1_099_511_628_211
BUCKET_BITS = 10
MOST_NESTING = 64
NONE = -1
IN_OBJECT = -1
WHOLE = -1


class Paths(NamedTuple):
    """A hash table from paths to the columns that keep their values."""

    hashes: np.ndarray
    columns: np.ndarray


class Scanned(NamedTuple):
    offsets: np.ndarray
    parents: np.ndarray
    """The record that holds each record, or NONE."""
    lists: np.ndarray
    """The column of the list that holds each record, or NONE."""
    values: np.ndarray
    """By column, then record. NaN for what is no number. Numbers in quotes count, and true and false are 1 and 0."""
    starts: np.ndarray
    """Where each value's text begins, without its quote. 0 if it is absent or null."""


class Stack(NamedTuple):
    """The open objects and lists, by depth."""

    records: np.ndarray
    paths: np.ndarray
    counts: np.ndarray
    """A list's elements so far, or IN_OBJECT."""


def index_paths(columns: dict[str, int]) -> Paths:
    paths = Paths(np.zeros(1 << BUCKET_BITS, np.int64), np.full(1 << BUCKET_BITS, NONE))
    for path, column in columns.items():
        hashed = 0
        for key in path.split("."):
            hashed, _ = _read_key(np.frombuffer(f'{key}"'.encode(), np.uint8), 0, hashed)
        bucket = _bucket(paths, hashed)
        paths.hashes[bucket] = hashed
        paths.columns[bucket] = column
    return paths


@inlined
def _longer(hashed: int, character: int) -> int:
    return (hashed ^ (character | LOWER_CASE_BIT)) * HASH_FACTOR


@leaf
def _bucket(paths: Paths, hashed: int) -> int:
    last = (1 << BUCKET_BITS) - 1
    bucket = (hashed ^ (hashed >> 32)) & last
    while paths.hashes[bucket] != hashed and paths.columns[bucket] != NONE:
        bucket = (bucket + 1) & last
    return bucket


@inlined
def _skip_space(text: np.ndarray, at: int) -> int:
    while 0 < byte_at(text, at) <= SPACE:
        at += 1
    return at


@leaf
def _read_key(text: np.ndarray, at: int, outer_path: int) -> tuple[int, int]:
    """The hash of the path that the key at `at` ends, and the place of its closing quote."""
    hashed = _longer(outer_path, POINT)
    while byte_at(text, at) != QUOTE and byte_at(text, at) >= SPACE:
        hashed = _longer(hashed, byte_at(text, at))
        at += 1 + (byte_at(text, at) == BACKSLASH)
    return hashed, at


@inlined
def _string_end(text: np.ndarray, at: int) -> int:
    while byte_at(text, at) != QUOTE and byte_at(text, at) >= SPACE:
        at += 2 if byte_at(text, at) == BACKSLASH else 1
    return at


@inlined
def _spells(text: np.ndarray, at: int, word: bytes) -> bool:
    same = 0
    while same < len(word) and byte_at(text, at + same) == word[same]:
        same += 1
    return same == len(word)


@inlined
def _read_scalar(text: np.ndarray, at: int) -> tuple[float, int, int]:
    """The value, the start of its text (0 for null), and its end, which is `at` if there is no value."""
    is_string = byte_at(text, at) == QUOTE
    value, end = parse_number(text, at + is_string, as_int64(POINT))
    if is_string:
        close = _string_end(text, end)
        return value if close == end else np.nan, at + 1, close + 1 if byte_at(text, close) == QUOTE else at
    if not np.isnan(value):
        return value, at, end
    if _spells(text, at, b"false"):
        return 0.0, at, at + 5
    if _spells(text, at, b"true"):
        return 1.0, at, at + 4
    if _spells(text, at, b"null"):
        return np.nan, 0, at + 4
    if _spells(text, at, b"NaN"):  # not JSON, but Python writes it and Infinity
        return np.nan, at, at + 3
    unsigned = at + (byte_at(text, at) == MINUS)
    return np.nan, at, unsigned + 8 if _spells(text, unsigned, b"Infinity") else at


@inlined
def _begin_record(scanned: Scanned, record: int, offset: int, parent: int, list_column: int) -> None:
    scanned.offsets[record] = offset
    scanned.parents[record] = parent
    scanned.lists[record] = list_column
    for column in range(len(scanned.values)):
        scanned.values[column, record] = np.nan
        scanned.starts[column, record] = 0


@leaf
def scan(text: np.ndarray, paths: Paths, stack: Stack, scanned: Scanned) -> tuple[int, int]:
    """Returns the number of records, and WHOLE or the place of a syntax error. The text may hold a value per line."""
    count = 0
    depth = 0
    at = _skip_space(text, as_int64(0))
    stack.records[0] = NONE
    stack.paths[0] = 0
    stack.counts[0] = 0
    while at < len(text):
        in_object = stack.counts[depth] == IN_OBJECT
        if byte_at(text, at) == (CLOSE_OBJECT if in_object else CLOSE_LIST) and depth > 0:
            depth -= 1
            at += 1
        else:
            if in_object:
                if byte_at(text, at) != QUOTE:
                    return count, at
                path, at = _read_key(text, at + 1, stack.paths[depth])
                colon = _skip_space(text, at + 1)
                if byte_at(text, at) != QUOTE or byte_at(text, colon) != COLON:
                    return count, at
                at = _skip_space(text, colon + 1)
            else:
                path = _longer(_longer(stack.paths[depth], POINT), ZERO + min(stack.counts[depth], 9))
                stack.counts[depth] += 1
            record = stack.records[depth]
            column = NONE if record == NONE else paths.columns[_bucket(paths, path)]
            opener = byte_at(text, at)
            if opener == OPEN_OBJECT or opener == OPEN_LIST:  # noqa: SIM109
                if depth + 1 == len(stack.records):
                    return count, at
                if column != NONE:
                    scanned.starts[column, record] = at
                if opener == OPEN_OBJECT and not in_object:
                    _begin_record(scanned, count, at, record, paths.columns[_bucket(paths, stack.paths[depth])])
                    record = count
                    path = 0
                    count += 1
                depth += 1
                stack.records[depth] = record
                stack.paths[depth] = path
                stack.counts[depth] = IN_OBJECT if opener == OPEN_OBJECT else 0
                at = _skip_space(text, at + 1)
                continue
            value, start, end = _read_scalar(text, at)
            if end == at:
                return count, at
            if column != NONE:
                scanned.values[column, record] = value
                scanned.starts[column, record] = start
            at = end
        at = _skip_space(text, at)
        if byte_at(text, at) == COMMA:
            at = _skip_space(text, at + 1)
        elif depth > 0 and byte_at(text, at) != CLOSE_OBJECT and byte_at(text, at) != CLOSE_LIST:
            return count, at
    return count, WHOLE if depth == 0 else at


@leaf
def find_stops(text: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> None:
    """Where the strings and other scalars that begin at `starts` end."""
    for row in range(len(starts)):
        start = starts[row]
        if start == 0:
            stops[row] = 0
        elif byte_at(text, start - 1) == QUOTE:
            stops[row] = _string_end(text, start)
        else:
            stops[row] = _read_scalar(text, start)[2]
