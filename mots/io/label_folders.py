"""Folders with a text file per frame: YOLO labels, and KITTI's object rows."""

import logging
import re
from pathlib import Path

import numpy as np

from mots.errors import InputError, file_error
from mots.files import visible_entries
from mots.io import frame_numbers
from mots.io.box_tables import Plan, box_rows, is_kitti, kitti_plan, open_table, set_class_names
from mots.io.columns import ColumnNames, find_header, lacking, named_columns
from mots.io.conventions import Numbering
from mots.io.layout import Layout, read_layout
from mots.io.records import RowsOfFiles
from mots.io.rows import NO_CLASS, ClassCoding, FileRows, Kind
from mots.io.table import Table
from mots.io.text import read_lines
from mots.io.words import Words

log = logging.getLogger(__name__)
YOLO_COLUMNS = {"class_index": 0, "center_x": 1, "center_y": 2, "width": 3, "height": 4}
NAME_FILES = ("classes.txt", "labels.txt", "obj.names", "classes.names")
_PLAIN_PREFIX = re.compile(r"(frame|image|img|im)?", re.IGNORECASE)


def label_files(folder: Path) -> list[Path]:
    entries = visible_entries(folder)
    return [entry for entry in entries if entry.suffix.lower() == ".txt" and entry.name.lower() not in NAME_FILES]


def holds_labels(folder: Path) -> bool:
    """Whether the text files are frames. Files of whole sequences may have numbers for names too, so rows decide."""
    verdicts = map(is_label_file, label_files(folder))
    return next((verdict for verdict in verdicts if verdict is not None), False)


def is_label_file(path: Path) -> bool | None:
    """Whether the file holds one frame's labels. None if it has no rows to tell by."""
    try:
        layout = read_layout(path)
    except InputError:
        return None
    return (_has_yolo_rows(layout) or is_kitti(layout, prefix=0)) if layout.sample else None


def _has_yolo_rows(layout: Layout) -> bool:
    try:
        fractions = [float(cell.replace(",", ".")) for row in layout.sample for cell in row[1:5]]
    except ValueError:
        return False
    is_fractional = any(value % 1 for value in fractions[::4])  # unlike the id of a normalised MOTChallenge row
    return len(fractions) >= 4 and is_fractional and all(-0.5 < value < 1.5 for value in fractions)


def read_label_folder(folder: Path, numbering: Numbering, kind: Kind, columns: ColumnNames) -> FileRows:
    paths, frames = _frame_files(folder, numbering)
    layouts = [read_layout(path) for path in paths]
    plan = _plan(paths, layouts, kind, columns)
    tables = [open_table(path, layout, plan) for path, layout in zip(paths, layouts)]
    parts = [box_rows(table, plan, kind) for table in tables]
    counts = [len(part) for part in parts]
    rows = FileRows(
        path=folder,
        format=plan.format,
        source=RowsOfFiles(paths, [table.rows.lines for table in tables]),
        origins=np.arange(sum(counts)),
        frames=np.repeat(frames, counts),
        ids=np.concatenate([part.ids for part in parts]),
        boxes=np.concatenate([part.boxes for part in parts]),
        scores=np.concatenate([np.ones(len(part)) if part.scores is None else part.scores for part in parts]),
        classes=np.concatenate([part.classes for part in parts]),
        class_coding=ClassCoding.INDEX,
        fields={name: np.concatenate([part.fields[name] for part in parts]) for name in parts[0].fields},
    )
    _add_names(rows, parts)
    return rows


def _frame_files(folder: Path, numbering: Numbering) -> tuple[list[Path], np.ndarray]:
    paths = label_files(folder)
    if not paths:
        raise file_error(folder, "holds no label files")
    names = Words(np.arange(len(paths)), tuple(path.name for path in paths))
    is_ours = frame_numbers.rows_of_images(folder, names, numbering)
    paths = [path for path, wanted in zip(paths, is_ours) if wanted]
    prefix = frame_numbers.name_prefix(paths[0].name)
    is_an_image = paths[0].stem in {frame_numbers.stem(str(name)) for name in numbering.image_names}
    if numbering.name and prefix != numbering.name and not is_an_image and not _PLAIN_PREFIX.fullmatch(prefix):
        log.warning("%s: the labels are named after '%s', and are used for %s.", folder, prefix, numbering.name)
    return paths, frame_numbers.frames_of_images(
        RowsOfFiles(paths), Words(names.codes[is_ours], names.names), numbering
    )


def _plan(paths: list[Path], layouts: list[Layout], kind: Kind, columns: ColumnNames) -> Plan:
    if columns:
        return Plan(named_columns(columns, frame=False), "yolo")
    filled = [(path, layout) for path, layout in zip(paths, layouts) if layout.sample]
    if not filled:
        return Plan(YOLO_COLUMNS | {"id": len(YOLO_COLUMNS)}, "yolo")
    path, layout = filled[0]
    header = find_header(path, layout)
    if header and not lacking(header.columns, frame=False):
        return Plan(header.columns, "yolo")
    if is_kitti(layout, prefix=0):
        return kitti_plan(layout, kind, prefix=0)
    return Plan(YOLO_COLUMNS | _trailing_columns(filled), "yolo")


def _trailing_columns(files: list[tuple[Path, Layout]]) -> dict[str, int]:
    """After the box may come a score, a track id, or both."""
    sixth = len(YOLO_COLUMNS)
    widest = 0
    for path, layout in files:
        count = max(len([cell for cell in row if cell]) for row in layout.sample)
        if count > sixth + 2:
            cause = f"a row has {count} fields, and a YOLO box has class, center_x, center_y, width, height, score, id"
            raise file_error(
                path, f"{cause}; polygons are not read, and columns= names other fields", layout.first_line
            )
        widest = max(widest, count)
    if widest != sixth + 1:
        return {"score": sixth, "id": sixth + 1} if widest > sixth else {}
    for path, layout in files:
        values = Table(path, layout, widest).values(sixth)
        if (values != np.rint(values)).any():
            break
        if (values > 1).any():
            return {"id": sixth}
    return {"score": sixth}


def _add_names(rows: FileRows, parts: list[FileRows]) -> None:
    """From the rows themselves, or from a list of names beside them."""
    if any(part.class_names for part in parts):
        written = [part.class_names[code] if part.class_names else "" for part in parts for code in part.classes]
        names, codes = np.unique(written, return_inverse=True)
        set_class_names(rows, Words(codes, tuple(names.tolist())))
        return
    for path in (rows.path / name for name in NAME_FILES):
        if path.is_file() and (rows.classes != NO_CLASS).all():
            listed = tuple(line for _, line in read_lines(path))
            rows.refuse(
                rows.classes >= len(listed), f"the class is {{}}, and {path.name} lists {len(listed)}", rows.classes
            )
            set_class_names(rows, Words(rows.classes, listed))
            return
