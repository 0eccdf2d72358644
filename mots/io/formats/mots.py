"""Tables of run-length encoded masks: tracks, truth and detections."""

import re
from typing import BinaryIO

import numpy as np

from mots.errors import InputError
from mots.io.formats.base import Format, Request, Source
from mots.io.formats.parts.box_tables import Plan, box_rows, open_table, with_frames
from mots.io.rows import ClassCoding, FileRows
from mots.io.text.columns import Columns, Header, lacking, named_columns
from mots.io.text.layout import Layout, is_number
from mots.io.text.records import Records
from mots.io.text.table import Table
from mots.structures import Masks
from mots.structures.masks import BrokenRle, Size, checked_size

TRACK_COLUMNS = {"frame": 0, "id": 1, "class": 2, "image_height": 3, "image_width": 4, "rle": 5}
DETECTION_COLUMNS = {"frame": 0, "score": 5, "class": 6, "image_height": 7, "image_width": 8, "rle": 9}
_LONG_RLE = re.compile("(?=.*[:-o])[0-o]{40,}")  # surely an RLE, so it need not be decoded to tell


class MaskRows(Format):
    """Every format of text writes these rows for objects with masks."""

    name = "mots"
    rank = 70
    takes_columns = True

    def recognises(self, source: Source) -> bool:
        if not source.is_table:
            return False
        if source.columns:
            return "rle" in named_columns(source.columns)
        return mask_columns(source.layout, source.header, source.request) is not None

    def read(self, source: Source, request: Request) -> FileRows:
        if source.columns:
            columns = with_image_size(named_columns(source.columns))
        else:
            columns = mask_columns(source.layout, source.header, request)
        if columns is None:
            raise InputError("columns= has an rle, and so needs image_height and image_width too.")
        return _read_mask_table(source, columns, request)


def mask_columns(layout: Layout, header: Header | None, request: Request) -> Columns | None:
    """None if the table holds boxes."""
    kind = request.kind
    image_size = request.numbering.image_size
    named = with_image_size(header.columns) if header and "rle" in header.columns else None
    if named and (not layout.sample or _has_rles(layout, named)):
        return named
    usual = [DETECTION_COLUMNS, TRACK_COLUMNS] if kind == "detections" else [TRACK_COLUMNS, DETECTION_COLUMNS]
    for columns in usual:
        if _has_rles(layout, columns):
            return columns
    if header and not lacking(header.columns):
        return None
    columns = usual[0]
    size = layout.first_row[columns["image_height"] : columns["rle"]]
    rle = "".join(layout.first_row[columns["rle"] : columns["rle"] + 1])
    if len(size) < 2 or not all(map(is_number, size)) or is_number(rle) or any(layout.first_row[columns["rle"] + 1 :]):
        return None
    if rle:  # a broken RLE, unless it is a word for a missing number
        return None if rle.lower() in ("null", "none", "n/a", "na") else columns
    has_image_size = image_size is not None and size == [str(side) for side in image_size]
    return columns if has_image_size else None


def with_image_size(columns: Columns) -> Columns | None:
    """A table without boxes may call the image's size just height and width."""
    if "left" not in columns and {"height", "width"} <= columns.keys():
        columns = {"image_height": columns["height"], "image_width": columns["width"]} | columns
    return columns if {"image_height", "image_width"} <= columns.keys() and "frame" not in lacking(columns) else None


def _has_rles(layout: Layout, columns: Columns) -> bool:
    """One valid RLE settles it. But a small mask's may be all digits, like a number: then every row must have one."""
    place = columns["rle"]
    rows = [row for row in layout.sample if len(row) > max(columns.values())]
    if not layout.titles and any(_LONG_RLE.fullmatch(row[place]) for row in rows):
        return True
    if layout.delimiter == ";":  # an RLE may hold semicolons, so it may have been split
        rejoined = [[*row[:place], ";".join(row[place:])] for row in rows if place == max(columns.values())]
        if any(_is_valid_rle(row, columns) for row in rejoined if not is_number(row[place])):
            return True
    if any(_is_valid_rle(row, columns) for row in rows if not is_number(row[place])):
        return True
    return bool(rows) and all(
        row[place].isdecimal() and not any(row[place + 1 :]) and _is_valid_rle(row, columns) for row in rows
    )


def _is_valid_rle(row: list[str], columns: Columns) -> bool:
    rle = row[columns["rle"]]
    try:
        size = (int(float(row[columns["image_height"]])), int(float(row[columns["image_width"]])))
        if rle.isdecimal() and size[0] * size[1] > 9 * len(rle) ** 2:  # more pixels than so many digits can count
            return False
        return bool(rle) and bool(Masks.from_rle([rle], size))
    except (InputError, ValueError, OverflowError):
        return False


def _read_mask_table(source: Source, columns: Columns, request: Request) -> FileRows:
    plan = Plan(columns, "mots")
    table = open_table(source.path, source.layout, plan)
    rows = with_frames(box_rows(table, plan, request), table, columns, request)
    if rows.class_coding is ClassCoding.NUMBERS:
        rows.class_coding = ClassCoding.MASK_NUMBERS
    size = mask_size(table, columns["image_height"], columns["image_width"], request.numbering.image_size)
    table.refuse(table.rows.text_starts == table.rows.text_stops, "the row ends before its RLE")
    if size is not None:
        rows.stored_masks = MaskColumn(table, size)
    return rows


def mask_size(records: Records, height: int | str, width: int | str, expected: Size | None) -> Size | None:
    """The image's height and width, which must be the same in every row."""
    sizes = np.column_stack([records.integers(height, "image height"), records.integers(width, "image width")])
    if not len(sizes):
        return expected
    try:
        size = checked_size(expected or sizes[0].tolist())
    except InputError as error:
        raise records.error(0, str(error)) from None
    records.refuse((sizes != size).any(axis=1), f"the mask has the size {{}} and the frame {list(size)}", sizes)
    return size


class MaskColumn:
    """The RLEs stay in the file until they are asked for, so that a long file takes little memory."""

    def __init__(self, table: Table, size: Size) -> None:
        self.size = size
        self._table = table

    def decode(self, origins: np.ndarray) -> Masks:
        starts = self._table.rows.text_starts[origins]
        stops = self._table.rows.text_stops[origins]
        try:
            if self._table.text or not len(origins):
                return Masks.from_text(self._table.text, starts, stops, self.size)
            with self._table.path.open("rb") as file:
                first = starts.min()
                span = stops.max() - first
                if span < 2 * (stops - starts).sum() + (1 << 16):
                    return Masks.from_text(_read_at(file, first, span), starts - first, stops - first, self.size)
                return Masks.from_rle([_read_at(file, *piece) for piece in zip(starts, stops - starts)], self.size)
        except BrokenRle as error:
            raise self._table.error(origins[error.index], f"the RLE is broken: {error.cause}") from None


def _read_at(file: BinaryIO, start: int, length: int) -> bytes:
    file.seek(start)
    return file.read(length)
