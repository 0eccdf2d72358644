"""The compiled part of the table reader."""

from typing import NamedTuple

import numpy as np

from mots.io.text.number_parser import POINT, ZERO, as_int64, byte_at, parse_number
from mots.jit import inlined, leaf

TAB = ord("\t")
LINE_FEED = ord("\n")
RETURN = ord("\r")
SPACE = ord(" ")
QUOTE = ord('"')
HASH = ord("#")
COMMA = ord(",")
END_OF_FILE = 0x1A  # DOS programs end a file with it
NO_TEXT = -1
RLE_CHARACTERS = 64  # from "0" on
BLOCK = 32


class Rows(NamedTuple):
    values: np.ndarray
    """By column, then row. NaN where a field is absent or no number."""
    lines: np.ndarray
    text_starts: np.ndarray
    text_stops: np.ndarray


@inlined
def _skip_padding(text: np.ndarray, at: int, delimiter: int) -> int:
    while byte_at(text, at) == SPACE or (byte_at(text, at) == TAB and delimiter != TAB):
        at += 1
    return at


@inlined
def _ends_line(text: np.ndarray, at: int) -> bool:
    character = byte_at(text, at)
    if character > END_OF_FILE:
        return False
    return (character == LINE_FEED) | (character == RETURN) | (character == END_OF_FILE) | (at >= len(text))


@inlined
def _field_end(text: np.ndarray, at: int, delimiter: int) -> int:
    while byte_at(text, at) != delimiter and not _ends_line(text, at):
        if delimiter == SPACE and byte_at(text, at) == TAB:
            break
        at += 1
    return at


@inlined
def _rle_end(text: np.ndarray, at: int) -> int:
    """An RLE may hold semicolons, also where they are the delimiter. Blocks compile to vector instructions."""
    while at + BLOCK <= len(text):
        seen = 0
        for step in range(BLOCK):
            seen |= (text[np.uintp(at + step)] - ZERO) & 0xFF
        if seen >= RLE_CHARACTERS:
            break
        at += BLOCK
    while ZERO <= byte_at(text, at) < ZERO + RLE_CHARACTERS:
        at += 1
    return at


@inlined
def _trimmed_end(text: np.ndarray, start: int, stop: int) -> int:
    while stop > start and byte_at(text, stop - 1) <= SPACE:
        stop -= 1
    return stop


@inlined
def _closing_quote(text: np.ndarray, at: int) -> int:
    """Two quotes in a row stand for one inside the field."""
    while not _ends_line(text, at) and (byte_at(text, at) != QUOTE or byte_at(text, at + 1) == QUOTE):
        at += 1 + (byte_at(text, at) == QUOTE)
    return at


@inlined
def _may_be_thousands(text: np.ndarray, start: int, stop: int) -> bool:
    """Whether the field is like 1,250, which is 1.25 or 1250."""
    return 5 <= stop - start <= 7 and byte_at(text, stop - 4) == COMMA and byte_at(text, start) != ZERO


@inlined
def _parse_line(
    text: np.ndarray, at: int, delimiter: int, text_column: int, ends_in_rle: bool, rows: Rows, row: int
) -> tuple[int, bool]:
    """Returns where it stopped reading, and whether the line has any content."""
    has_content = False
    for column in range(len(rows.values)):
        start = _skip_padding(text, at, delimiter)
        is_comment = byte_at(text, start) == HASH and (column == 0 or delimiter == SPACE)
        if is_comment or _ends_line(text, start):
            break
        is_quoted = byte_at(text, start) == QUOTE
        if is_quoted:
            start = _skip_padding(text, start + 1, delimiter)
        value, end = parse_number(text, start, COMMA if is_quoted or delimiter != COMMA else POINT)
        at = end
        stop = end
        if is_quoted:
            at = _closing_quote(text, end)
            stop = _trimmed_end(text, end, at)
            at = _field_end(text, at, delimiter)
            if delimiter == COMMA and _may_be_thousands(text, start, stop):
                value = np.nan
        elif ends_in_rle and column == text_column:
            at = _field_end(text, _rle_end(text, start), delimiter)
            stop = _trimmed_end(text, start, at)
        elif byte_at(text, end) != delimiter:
            at = _field_end(text, end, delimiter)
            stop = _trimmed_end(text, end, at)
        rows.values[column, row] = value if stop == end else np.nan
        if column == text_column:
            rows.text_starts[row] = start
            rows.text_stops[row] = stop
        has_content |= stop > start
        at += byte_at(text, at) == delimiter
    return at, has_content


@leaf
def parse(
    text: np.ndarray, delimiter: int, text_column: int, ends_in_rle: bool, line: int, rows: Rows
) -> tuple[int, int]:
    """Fills `rows` from lines numbered from `line`. Returns how many rows it filled, and the next line's number."""
    at = as_int64(0)
    row = as_int64(0)
    while at < len(text) and row < len(rows.lines):
        at, has_content = _parse_line(text, at, delimiter, text_column, ends_in_rle, rows, row)
        while at < len(text) and byte_at(text, at) != LINE_FEED and byte_at(text, at) != RETURN:
            at += 1
        if byte_at(text, at) == RETURN and byte_at(text, at + 1) == LINE_FEED:
            at += 1
        rows.lines[row] = line
        row += has_content
        line += 1
        at += 1
    return row, line
