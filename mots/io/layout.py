"""What the start of a table shows: its delimiter, its titles and its first rows."""

import csv
import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from mots.errors import file_error
from mots.io.text import decode, open_text

HEAD_SIZE = 1 << 16
MOST_TITLE_LINES = 10
SAMPLE_ROWS = 5
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?|[-+]?(nan|inf)", re.IGNORECASE)
_SEPARATORS = re.compile(r'[\s,;|"]+')
_LINE = re.compile(rb"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")


class Title(NamedTuple):
    line: int
    text: str


@dataclass(frozen=True)
class Layout:
    delimiter: str
    """A space stands for any run of spaces and tabs."""
    start: int
    first_line: int
    sample: list[list[str]]
    """The cells of the first few rows."""
    titles: list[Title]
    """The lines above the first row, comments too. One of them may be a header."""

    @property
    def first_row(self) -> list[str]:
        return self.sample[0] if self.sample else []

    def has_words_in(self, column: int) -> bool:
        cell = self.first_row[column] if column < len(self.first_row) else ""
        return bool(cell) and not is_number(cell)


def split(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return line.split() if delimiter == " " else [cell.strip() for cell in line.split(delimiter)]
    line = " ".join(line.split()) if delimiter == " " else line
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:  # a field too long for the csv module, which only an RLE is
        return split(line.replace('"', ""), delimiter)


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def read_layout(path: Path) -> Layout:
    with open_text(path) as file:
        offset = file.tell()
        head = file.read(HEAD_SIZE)
    titles: list[Title] = []
    number = 0
    for number, match in enumerate(_LINE.finditer(head), 1):
        line = decode(match[0]).rstrip("\r\n")
        words = [word for word in _SEPARATORS.split(line[:1000]) if word]
        if not _is_comment(line) and _is_row(words):
            delimiter = _delimiter(line, titles)
            return Layout(delimiter, offset + match.start(), number, _sample(head, match.start(), delimiter), titles)
        if words:
            titles.append(Title(number, line))
        if "\0" in line or sum(not _is_comment(title.text) for title in titles[-50:]) >= MOST_TITLE_LINES:
            raise file_error(path, "is not a table of numbers", number)
    for title in titles[-1:]:
        if not _is_comment(title.text) and not re.search("frame|image|min|left|x1", title.text.lower()):
            raise file_error(path, f"is not a table of numbers: it has '{title.text.strip()[:40]}'", title.line)
    comments = [title for title in titles if _is_comment(title.text)]
    start = offset + (len(head) if len(comments) < len(titles) else 0)
    return Layout(",", start, number + 1 if start > offset else 1, [], titles)


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith("#")


def _is_row(words: list[str]) -> bool:
    """Mostly numbers from the start, or a box's four numbers after some names."""
    numbers = "".join("n" if is_number(word) else "-" for word in words[:16])
    return 2 * numbers[:5].count("n") > len(numbers[:5]) or "nnnn" in numbers


def _delimiter(line: str, titles: list[Title]) -> str:
    line = line[:1000]
    present = [option for option in ";|," if option in line]
    delimiter = max([*present, " "], key=lambda option: sum(map(is_number, split(line, option)[:16])))
    if delimiter != " " or line.count("\t") < 3:
        return delimiter
    # Tabs that only align columns are white space. Those that enclose empty cells or names with spaces are not.
    fits_a_header = any(title.text.count("\t") == line.count("\t") for title in titles)
    has_spaced_name = re.search(r"[^\W\d] +\w", line) is not None
    return "\t" if fits_a_header or has_spaced_name else " "


def _sample(head: bytes, start: int, delimiter: str) -> list[list[str]]:
    rows = []
    for match in _LINE.finditer(head, start):
        line = decode(match[0]).rstrip("\r\n")
        cells = split(line, delimiter)
        if any(cells) and not _is_comment(line):
            rows.append(cells)
        if len(rows) == SAMPLE_ROWS:
            break
    return rows
