"""Tables of text whose columns a header or the user names, such as supervision's and our own export."""

import logging
from pathlib import Path

from mots.io.formats.base import Format, Request, Source, Video
from mots.io.formats.parts.box_tables import FIELD_7, FIELD_8, LAST_FIELDS, Plan, read_box_table
from mots.io.formats.parts.named_columns import plan_by_titles, plan_by_user, say_what_is_unread, videos_in
from mots.io.rows import FileRows, Kind
from mots.io.sequence_tracks import SequenceTracks
from mots.io.text.columns import Header, fits_usual_order, lacking
from mots.io.text.layout import Layout
from mots.io.text.spreadsheets import as_text
from mots.io.text.table import Table

log = logging.getLogger(__name__)
DECIMALS = 6


class Csv(Format):
    name = "csv"
    suffix = ".csv"
    rank = 72
    takes_columns = True

    def recognises(self, source: Source) -> bool:
        return source.is_table and bool(source.columns or (source.header and not lacking(source.header.columns)))

    def read(self, source: Source, request: Request) -> FileRows:
        if source.columns:
            plan = plan_by_user(source.columns, len(source.layout.first_row))
        else:
            assert source.header is not None
            plan = _header_plan(source.path, source.layout, source.header, request.kind)
        return read_box_table(source, plan, request)

    def videos(self, source: Source) -> list[Video]:
        columns = source.header.columns if source.header else {}
        if "video" not in columns and columns.get("frame", 0) == 0:
            return []
        return videos_in(Table(source.path, source.layout, max(columns.values()) + 1), columns)

    def export(self, path: Path, sequence: SequenceTracks) -> None:
        table = sequence.table()
        table = table.round(dict.fromkeys(table.select_dtypes("floating"), DECIMALS))
        for column in {"sequence", "class", "name"} & set(table):
            table[column] = table[column].map({name: as_text(str(name)) for name in table[column].dropna().unique()})
        table.to_csv(path, index=False, lineterminator="\n", encoding="utf-8")


def _header_plan(path: Path, layout: Layout, header: Header, kind: Kind) -> Plan:
    """After the usual first six columns, fields with unknown names keep their usual meaning."""
    plan = plan_by_titles(header.cells, kind)
    taken = {*plan.columns.values(), *plan.embedding}
    if fits_usual_order(plan.columns):
        seventh = "flag" if kind == "truth" else "score"
        is_free = len(layout.first_row) > FIELD_7 and not layout.has_words_in(FIELD_7)
        if is_free and kind != "results" and seventh not in plan.columns and FIELD_7 not in taken:
            log.warning("%s: the header names no %s, so field 7 is taken for it.", path, seventh)
            plan.columns[seventh] = FIELD_7
        plan.open_fields = LAST_FIELDS - taken
        eighth_name = "".join(header.cells[FIELD_8 : FIELD_8 + 1]).lower()
        plan.may_have_class = kind == "truth" or eighth_name in ("", "x", "-1")
    used = {*taken, *plan.columns.values(), *(plan.open_fields if plan.may_have_class else ())}
    say_what_is_unread(path, header.cells, used)
    return plan
