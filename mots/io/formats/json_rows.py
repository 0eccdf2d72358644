"""A table as JSON, with an object for each row, as supervision's JSONSink and pandas write it."""

import re
from itertools import chain
from pathlib import Path
from typing import Any

from mots.errors import file_error
from mots.io.formats.base import Format, Request, Source, Video
from mots.io.formats.parts.named_columns import read_cell_table, videos_in
from mots.io.rows import FileRows
from mots.io.text.cells import CellTable
from mots.io.text.columns import columns_of, lacking
from mots.io.text.files import decode
from mots.io.text.json_records import JsonRecords, read_json_records

MOST_COLUMNS = 5000
_KEY = re.compile(r'"([^"\\]{1,40})"\s*:')
_KEY_OF_ANOTHER_FORMAT = re.compile(rb'"(labels|box2d|annotations|images|categories|segmentation)"\s*:')
_CORNERS = ("left", "top", "right", "bottom")
_CORNER_AND_SIZE = ("left", "top", "width", "height")
# The keys of lists whose names leave no doubt about their numbers. "bbox" and "xywh" are used in several ways.
_LISTED_BOXES = dict.fromkeys(("xyxy", "ltrb", "tlbr"), _CORNERS) | dict.fromkeys(("ltwh", "tlwh"), _CORNER_AND_SIZE)
_ADVICE = "each row needs a frame and a box. supervision adds the frame with custom_data={'frame_index': index}"


class JsonRows(Format):
    name = "json_rows"
    rank = 22

    def recognises(self, source: Source) -> bool:
        if not source.is_json or _KEY_OF_ANOTHER_FORMAT.search(source.head):
            return False
        keys = set(_KEY.findall(decode(source.head)))
        if {"image_id", "bbox"} <= keys:
            return False
        return bool(keys & _LISTED_BOXES.keys()) or not lacking(columns_of(sorted(keys)), frame=False)

    def read(self, source: Source, request: Request) -> FileRows:
        return read_cell_table(_table(source.path), request, None, _ADVICE)

    def videos(self, source: Source) -> list[Video]:
        table = _table(source.path)
        return videos_in(table, columns_of(table.titles))


def _table(path: Path) -> CellTable:
    """The rows may stand in a list within each frame's object, whose other values then hold for all of them."""
    records = read_json_records(path)
    columns = _columns(records)
    while lacking(columns_of(list(columns)), frame=False):
        lists = [key for key, cells in columns.items() if any(map(_is_list_of_objects, cells))]
        if len(lists) != 1:
            break
        records, holders = records.listed_under(lists[0])
        outer = {key: [cells[holder] for holder in holders] for key, cells in columns.items() if key != lists[0]}
        columns = outer | _columns(records)
    return CellTable(path, list(columns), list(columns.values()), records)


def _is_list_of_objects(cell: Any) -> bool:
    return isinstance(cell, list) and bool(cell) and all(isinstance(entry, dict) for entry in cell)


def _columns(records: JsonRecords) -> dict[str, list[Any]]:
    rows = [_flat(row) if isinstance(row, dict) else {} for row in records.objects]
    keys = dict.fromkeys(chain.from_iterable(rows))
    if len(keys) > MOST_COLUMNS:
        raise file_error(records.path, f"its rows have more than {MOST_COLUMNS} different keys")
    return {key: [row.get(key) for row in rows] for key in keys}


def _flat(row: dict[str, Any]) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in row.items():
        if isinstance(value, dict):
            flat |= {f"{key}.{inner_key}": inner for inner_key, inner in value.items()}
        elif key in _LISTED_BOXES and isinstance(value, list):
            flat |= dict(zip(_LISTED_BOXES[key], value))
        else:
            flat[key] = value
    return flat
