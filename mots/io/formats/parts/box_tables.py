"""From a table and a plan of its columns to rows of boxes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from mots.errors import file_error
from mots.io import frame_numbers
from mots.io.formats.base import Request, Source
from mots.io.formats.parts.fields import class_numbers, named_ids, set_class_names
from mots.io.rows import NO_CLASS, NO_ID, ClassCoding, FileRows, Kind
from mots.io.text.cells import LARGEST_PART, CellTable
from mots.io.text.columns import Columns
from mots.io.text.layout import Layout
from mots.io.text.table import Table
from mots.io.text.table_parser import NO_TEXT
from mots.io.text.words import Words
from mots.structures.limits import MAX_CLASS

Grid = Table | CellTable
FIELD_7 = 6
FIELD_8 = 7
FIELD_9 = 8
FIELD_10 = 9
LAST_FIELDS = {FIELD_8, FIELD_9, FIELD_10}
LARGEST_GRADE = 2  # what follows a class is a visibility, or a grade of truncation
OTHER_FIELDS = ("flag", "visibility", "truncation", "occlusion", "crowd")


@dataclass
class Plan:
    """How to read a table."""

    columns: Columns
    format: str = "mot"
    open_fields: set[int] = field(default_factory=set)
    """Those of fields 8 to 10 that have no name, so that their content tells what they are."""
    may_have_class: bool = True
    """Whether field 8 may hold a class, if it is among `open_fields`."""
    embedding: Sequence[int] = ()
    ids_may_be_blank: bool = False
    """Whether a row of results without an id is a detection that was not tracked, as in supervision's files."""
    classes_are_names: bool = False
    """Even if they look like numbers."""


def read_box_table(source: Source, plan: Plan, request: Request) -> FileRows:
    table = open_table(source.path, source.layout, plan)
    return with_frames(box_rows(table, plan, request), table, plan.columns, request)


def open_table(path: Path, layout: Layout, plan: Plan) -> Table:
    last = max([*plan.columns.values(), *plan.open_fields, *(place + 1 for place in plan.embedding[-1:])])
    text_column = plan.columns.get("rle", plan.columns.get("class_name", NO_TEXT))
    ends_in_rle = plan.columns.get("rle") == last
    return Table(path, layout, last + 1, text_column, ends_in_rle)


def box_rows(table: Grid, plan: Plan, request: Request) -> FileRows:
    """The rows with every column but the frame, which `with_frames` adds."""
    columns = plan.columns
    kind = request.kind
    boxes = np.zeros((len(table), 4)) if "rle" in columns else _boxes(table, columns)
    rows = FileRows.of(table.path, plan.format, table, np.zeros(len(table), np.int64), boxes)
    if request.wants_ids:
        _add_ids(rows, table, plan, kind)
    if "score" in columns and kind == "detections":
        rows.scores = _scores(table, columns["score"], is_named=not plan.open_fields)
    elif kind == "results" and ("score" in columns or (plan.open_fields and FIELD_7 not in columns.values())):
        rows.set_optional_scores(table.values(columns.get("score", FIELD_7)))
    if kind == "detections" and plan.embedding and len(table):
        rows.embeddings = _embeddings(table, plan.embedding)
    if kind == "truth":
        rows.fields = {name: table.numbers(columns[name], name) for name in OTHER_FIELDS if name in columns}
    if plan.classes_are_names:
        set_class_names(rows, table.words(columns["class"]))
    elif columns.keys() & {"class_name", "class", "class_index"}:
        _add_named_classes(rows, table, columns, kind)
    elif plan.open_fields:
        _add_unnamed_classes(rows, table, plan, kind)
    return rows


def _add_ids(rows: FileRows, table: Grid, plan: Plan, kind: Kind) -> None:
    column = plan.columns.get("id")
    no_ids = "so its rows belong to no tracks; is it a detection file?"
    if column is None:
        raise file_error(table.path, f"has no id column, {no_ids}")
    values = table.values(column)
    is_missing = np.isnan(values)
    if is_missing.any():
        words = table.words(column)
        is_blank = np.array([name.lower() in ("", "nan", "none", "null") for name in words.names])[words.codes]
        if is_blank.all():
            raise file_error(table.path, f"its id column is empty, {no_ids}")
        if plan.ids_may_be_blank and kind == "results" and (is_blank == is_missing).all():
            rows.is_untracked = is_blank
            rows.ids = table.as_integers(np.where(is_blank, NO_ID, values), "id")
            return
        if table.has_words_in(column) and is_missing.all():
            rows.ids = named_ids(table, words)
            return
    rows.ids = table.integers(column, "id")


def _scores(table: Grid, column: int, is_named: bool) -> np.ndarray | None:
    """A named column may be empty throughout, as supervision leaves it for detections without confidence."""
    if is_named and np.isnan(table.values(column)).all() and table.width > column:
        is_empty = not any(table.words(column).names)
        if is_empty:
            return None
    return table.numbers(column, "score")


def _embeddings(table: Grid, places: Sequence[int]) -> np.ndarray:
    if places[-1] + 1 >= table.width:
        table.refuse(np.isfinite(table.values(places[-1] + 1)), "the embedding is longer than that of the first row")
    embeddings = np.empty((len(table), len(places)), np.float32)
    for part, place in enumerate(places):
        embeddings[:, part] = table.numbers(place, "embedding's value").clip(-LARGEST_PART, LARGEST_PART)
    return embeddings


def _boxes(table: Grid, columns: Columns) -> np.ndarray:
    def numbers(meaning: str) -> np.ndarray:
        return table.numbers(columns[meaning], f"box's {meaning}")

    boxes = np.empty((len(table), 4))
    axes = (("left", "right", "center_x", "width"), ("top", "bottom", "center_y", "height"))
    for axis, (low, high, center, size) in enumerate(axes):
        lows = numbers(low) if low in columns else numbers(center) - numbers(size) / 2
        boxes[:, axis] = lows
        boxes[:, axis + 2] = numbers(high) if high in columns and low in columns else lows + numbers(size)
    return boxes


def _add_named_classes(rows: FileRows, table: Grid, columns: Columns, kind: Kind) -> None:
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


def _add_unnamed_classes(rows: FileRows, table: Grid, plan: Plan, kind: Kind) -> None:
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
        if FIELD_8 in plan.open_fields and table.has_words_in(FIELD_8):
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


def with_frames(rows: FileRows, table: Grid, columns: Columns, request: Request) -> FileRows:
    """The rows of this sequence, with their frames."""
    numbering = request.numbering
    remedy = request.kind != "truth"
    if "video" in columns:
        videos = table.words(columns["video"])
        if "" in videos.names and len(videos.names) > 1:
            table.refuse(videos.codes == videos.names.index(""), "the video is missing, and other rows name one")
        rows = rows[frame_numbers.rows_of_video(table.path, videos, numbering.name)]
    meaning = next(meaning for meaning in ("frame", "frame_index", "image") if meaning in columns)
    column = columns[meaning]
    if table.has_words_in(column) and np.isnan(table.values(column)).all():
        images = table.words(column)
        if "video" not in columns:
            rows = rows[frame_numbers.rows_of_images(table.path, images, numbering)]
        chosen = Words(images.codes[rows.origins], images.names)
        rows.frames = frame_numbers.frames_of_images(rows, chosen, numbering, remedy)
        return rows
    numbers = table.integers(column, "frame")[rows.origins]
    find_first = (
        frame_numbers.first_frame_of_indices if meaning == "frame_index" else frame_numbers.first_frame_of_numbers
    )
    first = find_first(table.path, numbers, numbering)
    rows.frames = frame_numbers.frame_indices(rows, numbers, first, numbering.length, remedy)
    return rows
