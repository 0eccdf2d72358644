"""Tables of boxes: MOTChallenge rows, KITTI rows, and any whose columns a header or the user names."""

import logging
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from mots.errors import file_error
from mots.io import frame_numbers
from mots.io.columns import NAMING_ADVICE, USUAL_ORDER, Columns, Header, columns_of, fits_usual_order, lacking
from mots.io.conventions import Numbering
from mots.io.layout import Layout, is_number
from mots.io.records import Records
from mots.io.rows import NO_CLASS, NO_ID, ClassCoding, FileRows, Kind
from mots.io.table import Table
from mots.io.table_parser import NO_TEXT
from mots.io.words import Words
from mots.structures.limits import MAX_CLASS

log = logging.getLogger(__name__)
FIELD_7 = 6
FIELD_8 = 7
FIELD_9 = 8
FIELD_10 = 9
LAST_FIELDS = {FIELD_8, FIELD_9, FIELD_10}
LARGEST_GRADE = 2  # what follows a class is a visibility, or a grade of truncation
OTHER_FIELDS = ("flag", "visibility", "truncation", "occlusion", "crowd")
KITTI_OBJECT = {"class_name": 0, "truncation": 1, "occlusion": 2, "left": 4, "top": 5, "right": 6, "bottom": 7}
KITTI_OBJECT_SCORE = 15
KITTI_PREFIX = 2  # a tracking row is an object row after a frame and an id


@dataclass
class Plan:
    """How to read a table."""

    columns: Columns
    format: str = "mot"
    open_fields: set[int] = field(default_factory=set)
    """Those of fields 8 to 10 that have no name, so that their content tells what they are."""
    may_have_class: bool = True
    """Whether field 8 may hold a class, if it is among `open_fields`."""


def is_kitti(layout: Layout, prefix: int = KITTI_PREFIX) -> bool:
    cells = layout.first_row
    has_numbers = all(map(is_number, cells[:prefix] + cells[prefix + 1 : prefix + 4]))
    return len(cells) >= prefix + 13 and layout.has_words_in(prefix) and has_numbers


def kitti_plan(layout: Layout, kind: Kind, prefix: int = KITTI_PREFIX) -> Plan:
    columns = {meaning: prefix + place for meaning, place in KITTI_OBJECT.items()}
    if prefix:
        columns |= {"frame_index": 0, "id": 1}
    if kind == "detections" and any(any(row[prefix + KITTI_OBJECT_SCORE :]) for row in layout.sample):
        columns["score"] = prefix + KITTI_OBJECT_SCORE
    return Plan(columns, "kitti")


def plan_table(path: Path, layout: Layout, header: Header | None, kind: Kind) -> Plan:
    if header and not lacking(header.columns):
        return _header_plan(path, layout, header, kind)
    if is_kitti(layout):
        return kitti_plan(layout, kind)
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
    named = _box_columns(header, kind) if header else {}
    if header and layout.sample:
        cause = f"the header's names are unknown, so the columns are taken to be {', '.join(needed)}"
        log.warning("%s: %s; columns= names others.", path, cause)
    columns = {meaning: place for meaning, place in columns.items() if place not in named.values()} | named
    return Plan(columns, open_fields=LAST_FIELDS - set(columns.values()))


def _box_columns(header: Header, kind: Kind) -> Columns:
    columns = {meaning: place for meaning, place in header.columns.items() if meaning != "rle"}
    if kind == "truth" and columns.get("score") == FIELD_7 and fits_usual_order(columns):
        columns.setdefault("flag", columns.pop("score"))  # truth and results share MOTChallenge's header
    return columns


def _header_plan(path: Path, layout: Layout, header: Header, kind: Kind) -> Plan:
    """After the usual first six columns, fields with unknown names keep their usual meaning."""
    plan = Plan(_box_columns(header, kind))
    if fits_usual_order(plan.columns):
        seventh = "flag" if kind == "truth" else "score"
        is_free = len(layout.first_row) > FIELD_7 and not layout.has_words_in(FIELD_7)
        if is_free and kind != "results" and seventh not in plan.columns and FIELD_7 not in plan.columns.values():
            log.warning("%s: the header names no %s, so field 7 is taken for it.", path, seventh)
            plan.columns[seventh] = FIELD_7
        plan.open_fields = LAST_FIELDS - set(plan.columns.values())
        eighth_name = "".join(header.cells[FIELD_8 : FIELD_8 + 1]).lower()
        plan.may_have_class = kind == "truth" or eighth_name in ("", "x", "-1")
    used = {*plan.columns.values(), *(plan.open_fields if plan.may_have_class else ())}
    unknown = [cell for place, cell in enumerate(header.cells) if cell and place not in used and not columns_of([cell])]
    if unknown:
        log.info("%s: the columns %s are not read; columns= can name them.", path, ", ".join(unknown))
    return plan


def read_box_table(path: Path, layout: Layout, plan: Plan, numbering: Numbering, kind: Kind) -> FileRows:
    table = open_table(path, layout, plan)
    rows = box_rows(table, plan, kind)
    return with_frames(rows, table, plan.columns, numbering, kind)


def open_table(path: Path, layout: Layout, plan: Plan) -> Table:
    last = max([*plan.columns.values(), *plan.open_fields])
    text_column = plan.columns.get("rle", plan.columns.get("class_name", NO_TEXT))
    ends_in_rle = plan.columns.get("rle") == last
    return Table(path, layout, last + 1, text_column, ends_in_rle)


def box_rows(table: Table, plan: Plan, kind: Kind) -> FileRows:
    """The rows with every column but the frame, which `with_frames` adds."""
    columns = plan.columns
    count = len(table)
    rows = FileRows(
        path=table.path,
        format=plan.format,
        source=table,
        origins=np.arange(count),
        frames=np.zeros(count, np.int64),
        ids=np.full(count, NO_ID),
        boxes=np.zeros((count, 4)) if "rle" in columns else _boxes(table, columns),
        scores=None,
        classes=np.full(count, NO_CLASS),
    )
    if kind != "detections":
        if "id" not in columns:
            raise file_error(table.path, "has no id column, so its rows belong to no tracks; is it a detection file?")
        is_named = table.layout.has_words_in(columns["id"]) and np.isnan(table.values(columns["id"])).all()
        rows.ids = named_ids(table, table.words(columns["id"])) if is_named else table.integers(columns["id"], "id")
    if "score" in columns and kind == "detections":
        rows.scores = _scores(table, columns["score"], is_named=not plan.open_fields)
    if kind == "truth":
        rows.fields = {name: table.numbers(columns[name], name) for name in OTHER_FIELDS if name in columns}
    if columns.keys() & {"class_name", "class", "class_index"}:
        _add_named_classes(rows, table, columns, kind)
    elif plan.open_fields:
        _add_unnamed_classes(rows, table, plan, kind)
    if plan.format == "kitti" and rows.class_names:
        rows.class_names = tuple(_kitti_name(name) for name in rows.class_names)
    return rows


def _kitti_name(name: str) -> str:
    """In KITTI's files the type Person means a sitting one. In lower case it is a detector's word for a pedestrian."""
    return "Person_sitting" if name == "Person" else name


def named_ids(records: Records, names: Words) -> np.ndarray:
    """Ids that are words are numbered from 1 in order of appearance."""
    records.refuse(np.array([not name for name in names.names], bool)[names.codes], "the row has no id")
    return names.codes + 1


def _scores(table: Table, column: int, is_named: bool) -> np.ndarray | None:
    """A named column may be empty throughout, as supervision leaves it for detections without confidence."""
    if is_named and np.isnan(table.values(column)).all() and len(table.layout.first_row) > column:
        is_empty = not any(table.words(column).names)
        if is_empty:
            return None
    return table.numbers(column, "score")


def _boxes(table: Table, columns: Columns) -> np.ndarray:
    def numbers(meaning: str) -> np.ndarray:
        return table.numbers(columns[meaning], f"box's {meaning}")

    boxes = np.empty((len(table), 4))
    axes = (("left", "right", "center_x", "width"), ("top", "bottom", "center_y", "height"))
    for axis, (low, high, center, size) in enumerate(axes):
        lows = numbers(low) if low in columns else numbers(center) - numbers(size) / 2
        boxes[:, axis] = lows
        boxes[:, axis + 2] = numbers(high) if high in columns and low in columns else lows + numbers(size)
    return boxes


def _add_named_classes(rows: FileRows, table: Table, columns: Columns, kind: Kind) -> None:
    """Names say more than numbers, so they win where a table has both."""
    numbered = None
    for meaning in ("class_name", "class", "class_index"):
        if meaning not in columns:
            continue
        if not np.isnan(table.values(columns[meaning])).all():
            numbered = meaning if numbered in (None, "class_name") else numbered
        elif _add_class_words(rows, table.words(columns[meaning])):
            return
    if numbered == "class_name" and not np.isfinite(table.values(columns[numbered])).all():
        _add_class_words(rows, table.words(columns[numbered]))
    elif numbered:
        rows.classes = class_numbers(table, columns[numbered])
        is_index = numbered == "class_index" and kind == "detections"
        rows.class_coding = ClassCoding.INDEX if is_index else ClassCoding.NUMBERS


def _add_class_words(rows: FileRows, words: Words) -> bool:
    if not any(words.names):
        return False
    set_class_names(rows, words)
    return True


def set_class_names(rows: FileRows, words: Words) -> None:
    for code, name in enumerate(words.names):
        if not name or name.startswith("#"):
            rows.refuse(
                words.codes == code, f"the class is {repr(name) if name else 'missing'}, and other rows name one"
            )
    rows.classes = words.codes
    rows.class_names = words.names
    rows.class_coding = ClassCoding.NAMES


def class_numbers(records: Records, column: int | str) -> np.ndarray:
    numbers = records.integers(column, "class")
    records.refuse((numbers < NO_CLASS) | (numbers > MAX_CLASS), f"the class is {{}}, not 0 to {MAX_CLASS}", numbers)
    return numbers


def _add_unnamed_classes(rows: FileRows, table: Table, plan: Plan, kind: Kind) -> None:
    """Fields 8 to 10 hold world coordinates, or a class and what follows it, or our class between two -1s."""

    def open_field(place: int) -> np.ndarray:
        return table.values(place) if place in plan.open_fields else np.full(len(table), np.nan)

    eighth = open_field(FIELD_8)
    ninth = open_field(FIELD_9)
    tenth = open_field(FIELD_10)
    is_ours = (eighth == -1) & (ninth >= 0)
    if is_ours.any():
        is_ours &= (tenth == -1) & (ninth <= MAX_CLASS) & (ninth == np.rint(ninth))
        rows.list_places = np.where(is_ours, ninth, NO_CLASS).astype(np.int64)
    if not plan.may_have_class or (eighth == -1).all():
        return
    stated = eighth[np.isfinite(eighth)]
    if not len(stated):
        if FIELD_8 in plan.open_fields and table.layout.has_words_in(FIELD_8):
            _add_class_words(rows, table.words(FIELD_8))
        return
    has_ten_fields = not np.isnan(tenth).all()
    are_coordinates = has_ten_fields and (abs(ninth) > LARGEST_GRADE)[~is_ours].any() and not (stated == 1).all()
    are_classes = not are_coordinates and (stated == np.rint(stated)).all() and stated.min() >= NO_CLASS
    if are_classes and kind != "truth" and len(stated) < len(table):
        words = table.words(FIELD_8)
        is_blank = np.array([not name for name in words.names])[words.codes]
        eighth[is_blank] = NO_CLASS
    if are_classes or (kind == "truth" and not has_ten_fields):
        rows.classes = class_numbers(table, FIELD_8)
        if kind == "truth" and not np.isnan(ninth).all():
            rows.fields["visibility"] = np.nan_to_num(ninth, nan=1.0)


def with_frames(rows: FileRows, table: Table, columns: Columns, numbering: Numbering, kind: Kind) -> FileRows:
    """The rows of this sequence, with their frames."""
    remedy = kind != "truth"
    if "video" in columns:
        rows = rows[frame_numbers.rows_of_video(table.path, table.words(columns["video"]), numbering.name)]
    meaning = next(meaning for meaning in ("frame", "frame_index", "image") if meaning in columns)
    column = columns[meaning]
    if table.layout.has_words_in(column) and np.isnan(table.values(column)).all():
        images = table.words(column)
        if "video" not in columns:
            rows = rows[frame_numbers.rows_of_images(table.path, images, numbering)]
        chosen = Words(images.codes[rows.origins], images.names)
        rows.frames = frame_numbers.frames_of_images(rows, chosen, numbering, remedy)
        return rows
    numbers = table.integers(column, "frame")[rows.origins]
    first = numbering.first_frame
    if meaning == "frame_index":
        first = frame_numbers.first_frame_of_indices(table.path, numbers, numbering)
    rows.frames = frame_numbers.frame_indices(rows, numbers, first, numbering.length, remedy)
    return rows
