"""MOTChallenge's rows: frame, id, left, top, width, height, score or flag, and up to three more fields."""

import logging
from pathlib import Path
from typing import TextIO

import numpy as np

from mots.errors import file_error
from mots.io.class_numbers import numbers_by_id
from mots.io.conventions import Numbering
from mots.io.formats.base import Format, Request, Source
from mots.io.formats.parts.box_tables import (
    FIELD_7,
    FIELD_8,
    LAST_FIELDS,
    Grid,
    Plan,
    box_rows,
    open_table,
    with_frames,
)
from mots.io.formats.parts.named_columns import box_columns
from mots.io.formats.parts.row_writer import Objects, RowWriter, rows_of
from mots.io.rows import NO_CLASS, FileRows, Kind
from mots.io.text.cells import as_number
from mots.io.text.columns import NAMING_ADVICE, USUAL_ORDER, Header, fits_usual_order, lacking
from mots.io.text.layout import Layout, is_number

log = logging.getLogger(__name__)
FIELDS = 10
SHORTEST_EMBEDDING = 4
ROWS_LOOKED_AT = 1000


class MotWriter(RowWriter):
    def _box_text(self, frame: int, objects: Objects) -> str:
        return "".join(
            f"{frame},{track_id},{left:.2f},{top:.2f},{right - left:.2f},{bottom - top:.2f},{score:g},"
            f"{self._last_fields(class_)}\n"
            for track_id, (left, top, right, bottom), score, class_ in rows_of(objects)
        )

    def _last_fields(self, class_: int) -> str:
        """The class goes in field 9, which the official evaluator does not read. In field 8 it refuses one above 1."""
        return f"-1,{NO_CLASS if class_ == self.numbering.default_class else class_},-1"


class ClassColumnWriter(MotWriter):
    """The data's own class number stands in field 8. A class that has none is written as in MOTChallenge rows."""

    def __init__(self, file: TextIO, numbering: Numbering) -> None:
        super().__init__(file, numbering)
        self._numbers = numbers_by_id(numbering.class_numbers or dict(enumerate(numbering.classes)), numbering)

    def _last_fields(self, class_: int) -> str:
        return f"{self._numbers[class_]},-1,-1" if class_ in self._numbers else f"-1,{class_},-1"


class Mot(Format):
    name = "mot"
    suffix = ".txt"
    rank = 100

    def recognises(self, source: Source) -> bool:
        return source.is_table

    def read(self, source: Source, request: Request) -> FileRows:
        plan = usual_plan(source.path, source.layout, source.header, request.kind)
        table = open_table(source.path, source.layout, plan)
        if all(plan.columns.get(meaning) == place for place, meaning in enumerate(USUAL_ORDER[:FIELD_7])):
            refuse_other_order(table, request.kind)
        return with_frames(box_rows(table, plan, request), table, plan.columns, request)

    def writer(self, file: TextIO, numbering: Numbering) -> MotWriter:
        return MotWriter(file, numbering)


class ClassColumn(Format):
    """VisDrone's form of these rows. `Mot` reads them."""

    name = "class_column"
    suffix = ".txt"

    def writer(self, file: TextIO, numbering: Numbering) -> ClassColumnWriter:
        return ClassColumnWriter(file, numbering)


def usual_plan(path: Path, layout: Layout, header: Header | None, kind: Kind) -> Plan:
    if header and not fits_usual_order(header.columns):
        missing = " and no ".join(lacking(header.columns))
        raise file_error(path, f"the header has no {missing}; {NAMING_ADVICE}", header.line)
    needed = USUAL_ORDER if kind == "detections" else USUAL_ORDER[:FIELD_7]
    if layout.sample and all(len(row) < len(needed) for row in layout.sample):
        cause = f"the row ends after {len(layout.first_row)} fields, and the usual ones are {', '.join(needed)}"
        raise file_error(path, f"{cause}; {NAMING_ADVICE}", layout.first_line)
    columns = {meaning: place for place, meaning in enumerate(needed)}
    if kind == "truth" and any(len(row) > FIELD_7 for row in layout.sample):
        columns["flag"] = FIELD_7
    named = box_columns(header.columns, kind) if header else {}
    if header and layout.sample:
        cause = f"the header's names are unknown, so the columns are taken to be {', '.join(needed)}"
        log.warning("%s: %s; columns= names others.", path, cause)
    columns = {meaning: place for meaning, place in columns.items() if place not in named.values()} | named
    embedding = _embedding_fields(path, layout.first_row) if kind == "detections" else range(0)
    return Plan(columns, open_fields=LAST_FIELDS - {*columns.values(), *embedding}, embedding=embedding)


def _embedding_fields(path: Path, row: list[str]) -> range:
    """DeepSORT's begins after the ten usual fields. Others begin right after the score, or after a class."""
    width = max((place + 1 for place, cell in enumerate(row) if cell), default=0)
    further = [as_number(cell.replace(",", ".")) for cell in row[FIELDS:width]]
    if len(further) < SHORTEST_EMBEDDING or not np.isfinite(further).any() or set(further) == {-1}:
        if set(further) - {-1}:
            log.info("%s: the fields after the tenth are not read; columns= can name them.", path)
        return range(0)
    has_round_length = [first for first in (FIELDS, FIELD_8, FIELD_8 + 1) if (width - first) % 8 == 0]
    fractions = [place for place in range(FIELD_8, FIELDS) if _is_fraction(row[place])]
    return range((has_round_length or fractions or [FIELDS])[0], width)


def _is_fraction(cell: str) -> bool:
    return is_number(cell) and not as_number(cell.replace(",", ".")).is_integer()


def refuse_other_order(table: Grid, kind: Kind) -> None:
    """Rows such as frame, left, top, right, bottom, score, class have as many fields, and would be misread."""
    if not len(table):
        return
    second, left, top, width, height = (table.values(place)[:ROWS_LOOKED_AT] for place in range(1, FIELD_7))
    if (second <= 0).all():
        return
    has_corners = ((top > second) & (width > left)).all()
    if (height <= 1).all() and (height != 0).any() and np.median(width) > 2:
        sign = "field 6, the height, is never above 1, like a score"
    elif kind == "detections" and (second % 1 > 0).any() and (second > 1).any():
        sign = "field 2, the id, has fractions, like a coordinate"
    elif has_corners and np.median(height) < np.median(width) / 10 and second.min() > 1:
        sign = "fields 2 to 5 look like a box's corners"
    else:
        return
    raise table.error(0, f"the fields are not the usual {', '.join(USUAL_ORDER)}: {sign}; {NAMING_ADVICE}")
