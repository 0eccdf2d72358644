"""What the start of a table shows: its delimiter, its titles and its first rows."""

import csv
import re
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from mots.errors import file_error
from mots.io.text.files import decode, open_text

HEAD_SIZE = 1 << 16
MOST_TITLE_LINES = 10
SAMPLE_ROWS = 5
LINE_START = 400  # enough to tell a row and its delimiter by
_NUMBER = re.compile(r"[-+\u2212]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?|[-+]?(nan|inf)", re.IGNORECASE)
_SEPARATORS = re.compile(r'[\s,;|"]+')
_HEADER_WORD = re.compile("frame|image|left|x_?min|x1", re.IGNORECASE)
_LINE = re.compile(rb"(?!\Z)[^\r\n]*+(?:\r\n|\r|\n)?")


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
        words = [word for word in _SEPARATORS.split(line[:LINE_START]) if word]
        if not _is_comment(line) and (_is_row(words) or _is_damaged_row(line, words, titles)):
            lines = _sample_lines(head, match.start())
            delimiter = _delimiter(lines, titles)
            return Layout(delimiter, offset + match.start(), number, [split(row, delimiter) for row in lines], titles)
        if words:
            titles.append(Title(number, line))
        if "\0" in line or sum(not _is_comment(title.text) for title in titles[-50:]) >= MOST_TITLE_LINES:
            raise file_error(path, "is not a table of numbers", number)
    headings = [title for title in titles if not _is_comment(title.text)]
    if not headings:
        return Layout(",", offset, 1, [], titles)
    last = headings[-1]
    if not _HEADER_WORD.search(last.text) or any(map(is_number, _SEPARATORS.split(last.text))):
        raise file_error(path, f"is not a table of numbers: it has '{last.text.strip()[:40]}'", last.line)
    return Layout(",", offset + len(head), number + 1, [], titles)


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith("#")


def _is_row(words: list[str]) -> bool:
    """Mostly numbers from the start, or a box's four numbers after some names."""
    numbers = "".join("n" if is_number(word) else "-" for word in words[:16])
    return 2 * numbers[:5].count("n") > len(numbers[:5]) or "nnnn" in numbers


def _is_damaged_row(line: str, words: list[str], titles: list[Title]) -> bool:
    """Some numbers, in as many cells as the header above has. Taken for a title, it would be lost without a word."""
    above = titles[-1].text if titles else ""
    is_as_wide = any(line.count(delimiter) == above.count(delimiter) >= 4 for delimiter in ",;|\t")
    is_under_a_header = is_as_wide and len(_SEPARATORS.split(above.strip(' \t,;|"'))) > 4
    return is_under_a_header and len(words) > 3 and any(map(is_number, words))


def _delimiter(lines: list[str], titles: list[Title]) -> str:
    line = lines[0][:LINE_START]
    options = [option for option in ";|," if option in line] + [" "]
    if len(options) > 1:
        best = max(options, key=lambda option: sum(map(is_number, split(line, option)[:16])))
        if best != " ":
            return best
    return "\t" if line.count("\t") >= 3 and _tabs_enclose_cells(lines, titles) else " "


def _tabs_enclose_cells(lines: list[str], titles: list[Title]) -> bool:
    """If so, two tabs in a row hold an empty cell. Tabs that only align columns are white space."""
    tabs = lines[0].count("\t")
    if any(title.text.count("\t") == tabs for title in titles) or re.search(r"[^\W\d] +\w", lines[0]):
        return True
    if any(re.search(r"\d +[-\d]", line) or line.startswith("\t") for line in lines):
        return False
    are_doubled = ["\t\t" in line.rstrip() for line in lines]
    return not any(are_doubled) or (not all(are_doubled) and all(line.count("\t") == tabs for line in lines))


def _sample_lines(head: bytes, start: int) -> list[str]:
    lines = (decode(match[0]).rstrip("\r\n") for match in _LINE.finditer(head, start))
    return list(islice((line for line in lines if line.strip(' \t,;|"\x1a') and not _is_comment(line)), SAMPLE_ROWS))
