"""DarkLabel's rows for tracking: a frame from 0 or an image, a class name, an id, left, top, width and height."""

import logging
from dataclasses import replace

from mots.errors import file_error
from mots.io.formats.base import Format, Request, Source, Video
from mots.io.formats.parts.box_tables import Plan, box_rows, open_table, with_frames
from mots.io.rows import FileRows
from mots.io.text.cells import as_number
from mots.io.text.layout import is_number

log = logging.getLogger(__name__)
BOX = {"left": 3, "top": 4, "width": 5, "height": 6}
LARGEST_SCORE = 1.5


class DarkLabel(Format):
    name = "darklabel"
    rank = 76

    def recognises(self, source: Source) -> bool:
        rows = (
            source.layout.sample if source.is_table and not (source.header and len(source.header.columns) > 2) else []
        )
        return bool(rows) and (all(map(_is_object, rows)) or all(map(_is_whole_frame, rows)))

    def read(self, source: Source, request: Request) -> FileRows:
        first_row = source.layout.first_row
        if not _is_object(first_row):
            cause = "a row holds all objects of a frame, as in DarkLabel 1; save them as [fn, cname, id, x1, y1, w, h]"
            raise file_error(source.path, cause, source.layout.first_line)
        name_and_id = {"id": 1, "class_name": 2} if is_number(first_row[1]) else {"class_name": 1, "id": 2}
        plan = Plan({"frame": 0, **name_and_id, **BOX})
        table = open_table(source.path, source.layout, plan)
        if not table.has_words_in(0):
            frames = table.values(0)
            first_frame = int(frames.min() > 0 and frames.max() == request.numbering.length)
            request = replace(request, numbering=replace(request.numbering, first_frame=first_frame))
        counting = "" if table.has_words_in(0) else f", with frames from {request.numbering.first_frame}"
        remedy = "a header" if request.kind == "truth" else "columns="
        fields = ", ".join(plan.columns)
        log.info("%s is read as DarkLabel's %s%s; %s names others.", source.path, fields, counting, remedy)
        return with_frames(box_rows(table, plan, request), table, plan.columns, request)

    def videos(self, source: Source) -> list[Video]:
        return [Video()]


def _is_object(row: list[str]) -> bool:
    """A MOTChallenge row whose id is a word looks alike, but has a score or a flag where this has its height."""
    if len(row) < 7 or not all(map(is_number, row[3:7])) or any(row[8:]):
        return False
    numbers = [as_number(cell.replace(",", ".")) for cell in row[1:7]]
    is_word = [bool(cell) and not is_number(cell) for cell in row[1:3]]
    if is_word == [False, True]:
        return numbers[0].is_integer()
    has_height = numbers[5] > LARGEST_SCORE or max(numbers[2:]) <= LARGEST_SCORE
    return is_word == [True, False] and numbers[1].is_integer() and has_height


def _is_whole_frame(row: list[str]) -> bool:
    """A frame, a count, and so many times an id, a box and a name."""
    if len(row) < 8 or not row[1].isdecimal() or len(row) != 2 + 6 * as_number(row[1]):
        return False
    return as_number(row[6]) > LARGEST_SCORE and all(name and not is_number(name) for name in row[7::6])
