"""Tables of numbers and words, as people and programs save them."""

import re
from pathlib import Path
from typing import BinaryIO

import numpy as np

from mots.errors import InputError, file_error
from mots.io.text.files import decode, open_text
from mots.io.text.layout import Layout, split
from mots.io.text.records import Records
from mots.io.text.spreadsheets import unmarked
from mots.io.text.table_parser import NO_TEXT, Rows, parse
from mots.io.text.words import Words, distinct_spans
from mots.structures.limits import MAX_RLE_LENGTH

CHUNK = 1 << 22
# A row that begins with one of these would pass for a comment: #N/A, #REF!, #NAME?, in any language, and ##### for a
# number too wide for its cell.
_ERROR_CELL = re.compile(
    rb"""(?:^|(?<=[\r\n]))[ \t]*(
        \#N/[A-Z](?![\w/]) | \#[^\s,;|"\#a-z]+[!?](?=[,;|\t\r\n]|[ ]+[-\d\#]|$)
        | (?:\#[^\s\d,;|"\#a-z.+-][^\s,;|"a-z]*|\#{3,})(?=(?:[ \t,;|]+[-+\d\#][^\s,;|a-df-z]*){4})
    )""",
    re.VERBOSE,
)


class Table(Records[int]):
    """The first `columns` fields of each row are parsed at once. Of the text column it notes where each field lies."""

    def __init__(
        self, path: Path, layout: Layout, columns: int, text_column: int = NO_TEXT, ends_in_rle: bool = False
    ) -> None:
        self.path = path
        self.layout = layout
        self.text_column = text_column
        self.text = b""
        """What the offsets point into, unless it is so long that it is better read from the file again."""
        parts = []
        line = layout.first_line
        with open_text(path) as file:
            mark = file.tell()
            titles = file.read(layout.start - mark)
            self._refuse_error_cells(titles, 1)
            while chunk := self._next_chunk(file, line):
                self._refuse_error_cells(chunk, line)
                self._refuse_mixed_decimal_marks(chunk, line)
                text = np.frombuffer(chunk, np.uint8)
                rows = _room(_most_lines(chunk), columns)
                count, line = parse(text, ord(layout.delimiter), text_column, ends_in_rle, line, rows)
                for offsets in (rows.text_starts, rows.text_stops):
                    offsets += file.tell() - len(chunk)
                parts.append(Rows(*(field[..., :count] for field in rows)))
                if text_column != NO_TEXT:
                    self.text = bytes(mark) + titles + chunk if len(parts) == 1 else b""
            is_transcoded = not hasattr(file, "name")  # then offsets mean nothing in the file itself
            if is_transcoded and text_column != NO_TEXT:
                file.seek(0)
                self.text = file.read()
        parts = parts or [_room(0, columns)]
        self.rows = parts[0] if len(parts) == 1 else Rows(*(np.concatenate(field, axis=-1) for field in zip(*parts)))

    def _refuse_error_cells(self, chunk: bytes, line: int) -> None:
        if b"#" in chunk and (cell := _ERROR_CELL.search(chunk)):
            line += len(chunk[: cell.end()].splitlines()) - 1
            raise file_error(self.path, f"field 1 is '{decode(cell[1])}', a spreadsheet's error, not a number", line)

    def _refuse_mixed_decimal_marks(self, chunk: bytes, line: int) -> None:
        if self.layout.delimiter == "," or b"," not in chunk:
            return
        comma = re.search(rb"\d,\d", chunk)
        point = re.search(rb"\d\.\d", chunk)
        if comma and point:
            line += len(chunk[: max(comma.end(), point.end())].splitlines()) - 1
            raise file_error(self.path, "numbers mix commas and points; remove thousands separators", line)

    def _next_chunk(self, file: BinaryIO, line: int) -> bytes:
        start = file.tell()
        remaining = file.seek(0, 2) - start
        file.seek(start)
        chunk = file.read(min(remaining, CHUNK + MAX_RLE_LENGTH))
        if len(chunk) == remaining:
            return chunk
        end = chunk.rfind(b"\n") + 1 or chunk.rfind(b"\r", 0, -1) + 1
        if not end:
            raise file_error(self.path, f"the line is longer than {MAX_RLE_LENGTH} characters", line)
        file.seek(start + end)
        return chunk[:end]

    def __len__(self) -> int:
        return len(self.rows.lines)

    def error(self, row: int, cause: str) -> InputError:
        return file_error(self.path, cause, int(self.rows.lines[row]))

    @property
    def width(self) -> int:
        """The number of fields in the first row."""
        return len(self.layout.first_row)

    def has_words_in(self, column: int) -> bool:
        return self.layout.has_words_in(column)

    def values(self, column: int) -> np.ndarray:
        return self.rows.values[column]

    def words(self, column: int) -> Words:
        table = self
        if column != self.text_column:  # with as many columns, or it would pass over rows that begin with blanks
            table = Table(self.path, self.layout, max(column + 1, len(self.rows.values)), column)
        text = np.frombuffer(table.text or self.path.read_bytes(), np.uint8)
        codes, spans = distinct_spans(text, table.rows.text_starts, table.rows.text_stops)
        return Words(codes, tuple(unmarked(decode(span).replace('""', '"')) for span in spans))

    def not_a_number(self, row: int, column: int, name: str) -> str:
        with open_text(self.path) as file:
            line = file.read().splitlines()[self.rows.lines[row] - 1]
        cells = split(decode(line), self.layout.delimiter)
        if column >= len(cells):
            return f"the row ends after {len(cells)} fields, before the {name} (field {column + 1})"
        cause = f"the {name} (field {column + 1}) is '{cells[column][:30]}'"
        if re.fullmatch(r"-?[\d.,' \xa0\u202f]+\d{3}([.,]\d+)?", cells[column]):
            return f"{cause}, which is unclear; write it with a decimal point and no thousands separator"
        return f"{cause}, not a finite number"


def _most_lines(chunk: bytes) -> int:
    text = np.frombuffer(chunk, np.uint8)
    returns = np.count_nonzero(text == ord("\r")) if b"\r" in chunk else 0
    return int(np.count_nonzero(text == ord("\n")) + returns) + 1


def _room(count: int, columns: int) -> Rows:
    return Rows(np.full((columns, count), np.nan), *np.zeros((3, count), np.int64))
