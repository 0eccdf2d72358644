"""Tables of numbers, with at most one text column, as people and programs save them."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from mots.errors import InputError, file_error
from mots.io.table_parser import Rows, parse
from mots.io.text import open_text
from mots.structures import Masks
from mots.structures.limits import MAX_RLE_LENGTH
from mots.structures.masks import BrokenRle, Size, checked_size

CHUNK = 1 << 22
MOST_TITLE_LINES = 10
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?|[-+]?(nan|inf)", re.IGNORECASE)
_SEPARATORS = re.compile(r'[\s,;|"]+')


@dataclass(frozen=True)
class Layout:
    """What the start of a file shows."""

    delimiter: str
    start: int
    first_line: int
    first_row: list[str]
    header: list[str]


def split(line: str, delimiter: str) -> list[str]:
    return [cell.strip(' \t"') for cell in line.split(None if delimiter == " " else delimiter)]


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def read_layout(path: Path) -> Layout:
    with open_text(path) as file:
        start, titles, number = file.tell(), [""], 0
        for number, raw in enumerate(file.read(1 << 16).splitlines(keepends=True), 1):
            line = raw.decode(errors="replace").strip()
            words = [] if line.startswith("#") else [word for word in _SEPARATORS.split(line) if word][:5]
            if 2 * sum(map(is_number, words)) > len(words):
                delimiter = max(";|, ", key=lambda option: _fit(line, option))
                return Layout(delimiter, start, number, split(line, delimiter), split(titles[-1].lower(), delimiter))
            titles += [line] if words else []
            if "\0" in line or len(titles) > MOST_TITLE_LINES:
                raise file_error(path, "is not a table of numbers", number)
            start += len(raw)
    if len(titles) > 1 and "frame" not in titles[-1].lower():
        raise file_error(path, f"is not a table of numbers: it has '{titles[-1][:40]}'", number)
    return Layout(",", start, number + 1, [], [])


def _fit(line: str, delimiter: str) -> tuple[int, bool]:
    cells = split(line, delimiter)
    return sum(map(is_number, cells[:5])), len(cells) > 1


class Table:
    """Numbers are parsed at once. The text column stays in the file until `masks` asks for rows of it."""

    def __init__(self, path: Path, layout: Layout, columns: int, has_text: bool = False) -> None:
        self.path, self.layout = path, layout
        parts, line, self._text = [_room(0, columns)], layout.first_line, b""
        with open_text(path) as file:
            file.seek(layout.start)
            if not hasattr(file, "name"):  # it was transcoded, so offsets into the file itself mean nothing
                self._text = file.getvalue()  # type: ignore[attr-defined]
            while chunk := self._next_chunk(file, line):
                self._refuse_mixed_decimal_marks(chunk, line)
                text = np.frombuffer(chunk, np.uint8)
                feeds, returns = (np.count_nonzero(text == ord(end)) for end in "\n\r")
                rows = _room(int(feeds + returns) + 1, columns)
                count, line = parse(text, ord(layout.delimiter), columns if has_text else -1, line, rows)
                for offsets in (rows.text_starts, rows.text_stops):
                    offsets += file.tell() - len(chunk)
                parts.append(Rows(*(column[:count] for column in rows)))
        self.rows = parts[1] if len(parts) == 2 else Rows(*map(np.concatenate, zip(*parts)))

    def _refuse_mixed_decimal_marks(self, chunk: bytes, line: int) -> None:
        if self.layout.delimiter != "," and b"," in chunk:
            comma, point = re.search(rb"\d,\d", chunk), re.search(rb"\d\.\d", chunk)
            if comma and point:
                line += len(chunk[: max(comma.end(), point.end())].splitlines()) - 1
                raise file_error(self.path, "numbers mix commas and points; remove thousands separators", line)

    def _next_chunk(self, file: BinaryIO, line: int) -> bytes:
        chunk = file.read(CHUNK + MAX_RLE_LENGTH)
        if len(chunk) < CHUNK + MAX_RLE_LENGTH:
            return chunk
        end = chunk.rfind(b"\n") + 1 or chunk.rfind(b"\r", 0, -1) + 1
        if not end:
            raise file_error(self.path, f"the line is longer than {MAX_RLE_LENGTH} characters", line)
        file.seek(end - len(chunk), 1)
        return chunk[:end]

    def __len__(self) -> int:
        return len(self.rows.lines)

    def error(self, row: int, cause: str) -> InputError:
        return file_error(self.path, cause, int(self.rows.lines[row]))

    def refuse(self, bad: np.ndarray | np.bool_, cause: str, values: np.ndarray | None = None) -> None:
        """Raises for the first row that is `bad`; a {} in the cause takes that row's value."""
        if bad.any():
            row = int(bad.argmax())
            raise self.error(row, cause if values is None else cause.format(values[row]))

    def numbers(self, column: int, name: str) -> np.ndarray:
        values = self.rows.values[:, column].copy()
        if not (finite := np.isfinite(values)).all():
            row = int(finite.argmin())
            with open_text(self.path) as file:
                line = file.read().splitlines()[self.rows.lines[row] - 1]
            cells = split(line.decode(errors="replace"), self.layout.delimiter)
            if column >= len(cells):
                raise self.error(row, f"the row ends after {len(cells)} fields, before the {name} (field {column + 1})")
            raise self.error(row, f"the {name} (field {column + 1}) is '{cells[column][:30]}', not a finite number")
        return values

    def integers(self, column: int, name: str) -> np.ndarray:
        values = self.numbers(column, name)
        whole = values.clip(-(2.0**53), 2.0**53).astype(np.int64)
        self.refuse(whole != values, f"the {name} is {{}}, not a whole number below 2^53", values)
        return whole

    def image_size(self, column: int, expected: Size | None) -> Size | None:
        """The height and width that stand in this column and the next, the same in every row."""
        sizes = np.column_stack([self.integers(column, "image height"), self.integers(column + 1, "image width")])
        if not len(self):
            return expected
        try:
            size = checked_size(expected or sizes[0].tolist())
        except InputError as error:
            raise self.error(0, str(error)) from None
        self.refuse((sizes != size).any(axis=1), f"the mask has the size {{}} and the frame {list(size)}", sizes)
        self.refuse(self.rows.text_starts == self.rows.text_stops, "the row ends before its RLE")
        return size

    def masks(self, rows: np.ndarray, size: Size) -> Masks:
        starts, stops, text = self.rows.text_starts[rows], self.rows.text_stops[rows], self._text
        try:
            if text or not len(rows):
                return Masks.from_text(text, starts, stops, size)
            with self.path.open("rb") as file:
                first, span = starts.min(), stops.max() - starts.min()
                if span < 2 * (stops - starts).sum() + (1 << 16):
                    return Masks.from_text(_read_at(file, first, span), starts - first, stops - first, size)
                return Masks.from_rle([_read_at(file, *piece) for piece in zip(starts, stops - starts)], size)
        except BrokenRle as error:
            raise self.error(rows[error.index], f"the RLE is broken: {error.cause}") from None


def _room(count: int, columns: int) -> Rows:
    return Rows(np.full((count, columns), np.nan), *np.zeros((3, count), np.int64))


def _read_at(file: BinaryIO, start: int, length: int) -> bytes:
    file.seek(start)
    return file.read(length)
