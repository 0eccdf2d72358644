"""KITTI's rows: frame, id, type, truncation, occlusion, alpha, the box's corners, seven 3D fields, and a score."""

from typing import TextIO

from mots.io.conventions import Numbering
from mots.io.formats.base import Format, Request, Source
from mots.io.formats.parts.box_tables import Plan, read_box_table
from mots.io.formats.parts.row_writer import Objects, RowWriter, rows_of
from mots.io.rows import FileRows, Kind
from mots.io.text.layout import Layout, is_number

OBJECT_COLUMNS = {"class_name": 0, "truncation": 1, "occlusion": 2, "left": 4, "top": 5, "right": 6, "bottom": 7}
OBJECT_SCORE = 15
TRACKING_PREFIX = 2  # a tracking row is an object row after a frame and an id


class KittiWriter(RowWriter):
    """The fields of a 3D box hold the format's values for unknown."""

    def _box_text(self, frame: int, objects: Objects) -> str:
        return "".join(
            f"{frame} {track_id} {self._type(class_)} -1 -1 -10 {left:.2f} {top:.2f} {right:.2f} {bottom:.2f} "
            f"-1 -1 -1 -1000 -1000 -1000 -10 {score:g}\n"
            for track_id, (left, top, right, bottom), score, class_ in rows_of(objects)
        )

    def _type(self, class_: int) -> str:
        return "_".join(self.numbering.class_list.name_of(class_).split()).capitalize()


class Kitti(Format):
    name = "kitti"
    suffix = ".txt"
    rank = 74

    def recognises(self, source: Source) -> bool:
        return source.is_table and is_kitti(source.layout)

    def read(self, source: Source, request: Request) -> FileRows:
        return with_kitti_names(read_box_table(source, kitti_plan(source.layout, request.kind), request))

    def writer(self, file: TextIO, numbering: Numbering) -> KittiWriter:
        return KittiWriter(file, numbering)


def is_kitti(layout: Layout, prefix: int = TRACKING_PREFIX) -> bool:
    cells = layout.first_row
    has_numbers = all(map(is_number, cells[:prefix] + cells[prefix + 1 : prefix + 4]))
    return len(cells) >= prefix + 13 and layout.has_words_in(prefix) and has_numbers


def kitti_plan(layout: Layout, kind: Kind, prefix: int = TRACKING_PREFIX) -> Plan:
    columns = {meaning: prefix + place for meaning, place in OBJECT_COLUMNS.items()}
    if prefix:
        columns |= {"frame_index": 0, "id": 1}
    if kind != "truth" and any(any(row[prefix + OBJECT_SCORE :]) for row in layout.sample):
        columns["score"] = prefix + OBJECT_SCORE
    return Plan(columns, "kitti")


def with_kitti_names(rows: FileRows) -> FileRows:
    """In KITTI's files the type Person means a sitting one. In lower case it is a detector's word for a pedestrian."""
    if rows.class_names:
        rows.class_names = tuple("Person_sitting" if name == "Person" else name for name in rows.class_names)
    return rows
