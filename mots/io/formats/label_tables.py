"""A folder with a table for each frame: KITTI's object rows, or columns that a header or the user names."""

import numpy as np

from mots.errors import InputError
from mots.io.formats.base import Format, Request, Source, Video
from mots.io.formats.kitti import is_kitti, kitti_plan, with_kitti_names
from mots.io.formats.parts.box_tables import Plan, box_rows, open_table
from mots.io.formats.parts.fields import set_class_names
from mots.io.formats.parts.frame_files import frame_files, label_files, videos_of_files
from mots.io.formats.parts.named_columns import plan_by_user
from mots.io.formats.parts.yolo_sets import name_classes
from mots.io.rows import ClassCoding, FileRows, Kind
from mots.io.text.cells import as_words
from mots.io.text.columns import lacking
from mots.io.text.records import RowsOfFiles


class LabelTables(Format):
    name = "label_tables"
    rank = 32
    takes_columns = True

    def recognises(self, source: Source) -> bool:
        try:
            return source.is_folder and bool(label_files(source.path)) and _plan(source, "detections") is not None
        except InputError:
            return bool(source.columns)

    def read(self, source: Source, request: Request) -> FileRows:
        paths, frames = frame_files(source.path, label_files(source.path), request.numbering)
        plan = _plan(source, request.kind)
        assert plan is not None
        tables = [open_table(path, Source(path).layout, plan) for path in paths]
        parts = [box_rows(table, plan, request) for table in tables]
        lines = RowsOfFiles(paths, [table.rows.lines for table in tables])
        boxes = np.concatenate([part.boxes for part in parts])
        rows = FileRows.of(source.path, plan.format, lines, np.repeat(frames, list(map(len, parts))), boxes)
        rows.ids = np.concatenate([part.ids for part in parts])
        rows.scores = np.concatenate([np.ones(len(part)) if part.scores is None else part.scores for part in parts])
        rows.classes = np.concatenate([part.classes for part in parts])
        rows.class_coding = ClassCoding.INDEX
        rows.fields = {name: np.concatenate([part.fields[name] for part in parts]) for name in parts[0].fields}
        if embeddings := [part.embeddings for part in parts if part.embeddings is not None]:
            rows.embeddings = np.concatenate(embeddings)
        if request.kind == "truth":
            rows.labelled_frames = np.unique(frames).tolist()
        if any(part.class_names for part in parts):
            written = [part.class_names[code] if part.class_names else "" for part in parts for code in part.classes]
            set_class_names(rows, as_words(written))
        else:
            name_classes(rows, source.path)
        return with_kitti_names(rows) if plan.format == "kitti" else rows

    def videos(self, source: Source) -> list[Video]:
        return videos_of_files(label_files(source.path))


def _plan(source: Source, kind: Kind) -> Plan | None:
    first = next((file for file in map(Source, label_files(source.path)) if file.layout.sample), None)
    if source.columns:
        plan = plan_by_user(source.columns, len(first.layout.first_row) if first else 0, frame=False)
        plan.format = "yolo"
        return plan
    if first and first.header and not lacking(first.header.columns, frame=False):
        return Plan(first.header.columns, "yolo")
    return kitti_plan(first.layout, kind, prefix=0) if first and is_kitti(first.layout, prefix=0) else None
