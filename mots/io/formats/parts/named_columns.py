"""Tables whose columns have names, be they text, JSON or Parquet."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path

from mots.errors import file_error
from mots.io.formats.base import Request, Video
from mots.io.formats.parts.box_tables import FIELD_7, Grid, Plan, box_rows, with_frames
from mots.io.rows import FileRows, Kind
from mots.io.sequence_tracks import LEADING_COLUMNS
from mots.io.text.cells import CellTable
from mots.io.text.columns import ColumnNames, Columns, columns_of, fits_usual_order, lacking, named_columns

log = logging.getLogger(__name__)
FEWEST_NUMBERED = 4
_EMBEDDING = r"(emb(ed(ding)?)?s?|feat(ure)?s?|reid|descriptor|appearance)"
_NUMBERED_PART = re.compile(rf"({_EMBEDDING}|[ef]|dim)[\s_.\[]*\d+\]?", re.IGNORECASE)


def is_exported(titles: Sequence[str]) -> bool:
    """Whether this package wrote the table. A spreadsheet may have moved its columns since."""
    return {title.lower() for title in titles} >= set(LEADING_COLUMNS)


def box_columns(columns: Columns, kind: Kind) -> Columns:
    columns = {meaning: place for meaning, place in columns.items() if meaning != "rle"}
    if kind == "truth" and columns.get("score") == FIELD_7 and fits_usual_order(columns):
        columns.setdefault("flag", columns.pop("score"))  # truth and results share MOTChallenge's header
    return columns


def plan_by_titles(titles: Sequence[str], kind: Kind) -> Plan:
    plan = Plan(box_columns(columns_of(titles), kind), ids_may_be_blank=True, classes_are_names=is_exported(titles))
    numbered = [place for place, title in enumerate(titles) if _NUMBERED_PART.fullmatch(title)]
    if kind == "detections" and len(numbered) >= FEWEST_NUMBERED:
        plan.embedding = numbered
    return plan


def plan_by_user(names: str | Sequence[str], width: int, frame: bool = True) -> Plan:
    columns = named_columns(names, frame)
    first = columns.pop("embedding", None)
    return Plan(columns, embedding=() if first is None else range(first, max(width, first + 1)))


def say_what_is_unread(path: Path, titles: Sequence[str], used: set[int]) -> None:
    unknown = [title for place, title in enumerate(titles) if title and place not in used and not columns_of([title])]
    if unknown and not is_exported(titles):
        listed = ", ".join(unknown[:12]) + ", ..." * (len(unknown) > 12)
        log.info("%s: the columns %s are not read; columns= can name them.", path, listed)


def read_cell_table(table: CellTable, request: Request, names: ColumnNames, advice: str) -> FileRows:
    plan = plan_by_user(names, table.width) if names else plan_by_titles(table.titles, request.kind)
    if missing := lacking(plan.columns):
        raise file_error(table.path, f"has no {' and no '.join(missing)} among {', '.join(table.titles)}; {advice}")
    rows = box_rows(table, plan, request)
    used = {*plan.columns.values(), *plan.embedding}
    for place, title in enumerate(table.titles):
        if request.kind == "detections" and re.fullmatch(_EMBEDDING, title.lower()) and table.has(place).any():
            rows.embeddings = table.vectors(place, "embedding")
            used.add(place)
    say_what_is_unread(table.path, table.titles, used)
    return with_frames(rows, table, plan.columns, request)


def videos_in(table: Grid, columns: Columns) -> list[Video]:
    """One for each name in the column `video`. They count their frames from 0 if any has a frame 0."""
    names = table.words(columns["video"]).names if "video" in columns else ("",)
    first_frame = 0 if "frame" in columns and (table.values(columns["frame"]) == 0).any() else 1
    return [Video(name, first_frame=first_frame, numbers_its_frames=False, has_ids="id" in columns) for name in names]
