"""Recognises the format of a file of truth, results or detections, and reads its rows."""

import logging
import re
from pathlib import Path

from mots.errors import InputError, file_error
from mots.io.bdd_json import count_frames, read_bdd
from mots.io.box_tables import Plan, plan_table, read_box_table
from mots.io.coco_json import read_coco
from mots.io.columns import NAMING_ADVICE, ColumnNames, find_header, named_columns
from mots.io.conventions import Numbering
from mots.io.label_folders import label_files, read_label_folder
from mots.io.layout import read_layout
from mots.io.mask_tables import mask_columns, read_mask_table, with_image_size
from mots.io.rows import FileRows, Kind
from mots.io.text import open_text
from mots.structures.limits import MAX_COORDINATE, MAX_DETECTIONS_PER_FRAME
from mots.structures.runs import first_overlap

__all__ = ["count_frames", "json_format", "read_rows", "read_undecoded_rows"]

log = logging.getLogger(__name__)
LARGEST_FRACTION = 1.5  # a normalised box may stick out of the image
JSON_HEAD_SIZE = 1000
_JSON_START = re.compile(rb"\s*(\[\s*[\[\]{]|\{\s*[\"}])")
_JSON_MEMBER = re.compile(rb'^\s*\[?\s*\{\s*"\w+"\s*:', re.MULTILINE)  # after a line that JSON does not allow
_TELLING_KEY = re.compile(rb'"(?:(image_id|annotations|images|bbox)|labels|box2d)"\s*:')


def read_rows(path: Path, numbering: Numbering, kind: Kind, columns: ColumnNames = None) -> FileRows:
    """Sorted by frame, and in the file's order within a frame."""
    rows = read_undecoded_rows(path, numbering, kind, columns)
    if rows.stored_masks is not None:
        rows.masks = rows.stored_masks.decode(rows.origins)
        rows.boxes = rows.masks.boxes
        rows.stored_masks = None
        if kind != "detections":
            _refuse_overlap(rows)
    return rows


def read_undecoded_rows(path: Path, numbering: Numbering, kind: Kind, columns: ColumnNames = None) -> FileRows:
    """As `read_rows`, but masks stay in `stored_masks`, and their rows have no boxes yet."""
    rows = _read_format(path, numbering, kind, columns).sorted_by_frame()
    _refuse_crowded_frames(rows)
    if len(rows) and rows.stored_masks is None and rows.masks is None:
        _check_boxes(rows, numbering, kind, were_named=bool(columns))
    return rows


def json_format(path: Path) -> str | None:
    """Gives "coco" or "bdd", or None for a file that is no JSON."""
    with open_text(path) as file:
        head = file.read(JSON_HEAD_SIZE)
        if not _JSON_START.match(head) and not _JSON_MEMBER.search(head):
            return None
        key = _TELLING_KEY.search(head) or _TELLING_KEY.search(head + file.read())
    return "coco" if key and key[1] else "bdd"


def _read_format(path: Path, numbering: Numbering, kind: Kind, columns: ColumnNames) -> FileRows:
    if path.is_dir():
        return _read_folder(path, numbering, kind, columns)
    if found := json_format(path):
        if columns:
            log.warning("%s is JSON, so columns= does not apply to it.", path)
        return (read_coco if found == "coco" else read_bdd)(path, numbering, kind)
    layout = read_layout(path)
    if columns:
        named = named_columns(columns)
        if "rle" not in named:
            return read_box_table(path, layout, Plan(named), numbering, kind)
        if (sized := with_image_size(named)) is None:
            raise InputError("columns= has an rle, and so needs image_height and image_width too.")
        return read_mask_table(path, layout, sized, numbering, kind)
    header = find_header(path, layout)
    if masked := mask_columns(layout, header, numbering, kind):
        return read_mask_table(path, layout, masked, numbering, kind)
    return read_box_table(path, layout, plan_table(path, layout, header, kind), numbering, kind)


def _read_folder(folder: Path, numbering: Numbering, kind: Kind, columns: ColumnNames) -> FileRows:
    from mots.io.id_maps import holds_id_maps, read_id_maps  # needs OpenCV, which text does not

    if label_files(folder) and not holds_id_maps(folder):
        return read_label_folder(folder, numbering, kind, columns)
    return read_id_maps(folder, numbering)


def _refuse_crowded_frames(rows: FileRows) -> None:
    limit = MAX_DETECTIONS_PER_FRAME
    is_surplus = rows.frames[limit:] == rows.frames[:-limit]
    if is_surplus.any():
        raise rows.error(int(is_surplus.argmax()), f"this frame has more than {limit} rows")


def _refuse_overlap(rows: FileRows) -> None:
    assert rows.masks is not None
    first, second = first_overlap(rows.masks.runs, rows.masks.boxes, rows.frames)
    if first >= 0:
        other = re.search(r", (line \d+): $", str(rows.error(first, "")))
        place = f"that on {other[1]}" if other else "another of its frame"
        raise rows.error(second, f"the mask shares pixels with {place}, which masks of tracks must not")


def _check_boxes(rows: FileRows, numbering: Numbering, kind: Kind, were_named: bool) -> None:
    highest = rows.boxes.max()
    lowest = rows.boxes.min()
    if max(highest, -lowest) > MAX_COORDINATE:
        rows.refuse((abs(rows.boxes) > MAX_COORDINATE).any(axis=1), f"the box lies beyond {MAX_COORDINATE:g} pixels")
    if kind == "detections":
        is_inverted = (rows.boxes[:, 2:] < rows.boxes[:, :2]).any(axis=1)
        rows.refuse(is_inverted, "the box's width or height is negative")
    is_always_normalised = rows.format == "yolo"
    if max(highest, -lowest) <= LARGEST_FRACTION and (is_always_normalised or (rows.boxes % 1).any()):
        _scale_to_pixels(rows, numbering, kind)
    elif rows.format == "mot" and not were_named and numbering.image_size and highest > max(numbering.image_size):
        _warn_of_corners(rows, numbering)


def _scale_to_pixels(rows: FileRows, numbering: Numbering, kind: Kind) -> None:
    if numbering.image_size is not None:
        height, width = numbering.image_size
        rows.boxes = rows.boxes * [width, height, width, height]
        log.info("%s: the boxes are normalised, and are scaled by the image size, %d x %d.", rows.path, width, height)
        return
    cause = "the boxes are normalised, and without frames or imWidth and imHeight in a seqinfo.ini the size is unknown"
    if kind == "detections":
        raise file_error(rows.path, cause)
    log.warning("%s: %s. They match only boxes that are normalised too.", rows.path, cause)


def _warn_of_corners(rows: FileRows, numbering: Numbering) -> None:
    """If right and bottom were read as width and height, those exceed left and top, and boxes leave the image."""
    assert numbering.image_size is not None
    height, width = numbering.image_size
    if (rows.boxes[:, 2] <= 2 * rows.boxes[:, 0]).any() or (rows.boxes[:, 3] <= 2 * rows.boxes[:, 1]).any():
        return
    sticks_out = (rows.boxes[:, 2:] > [1.2 * width, 1.2 * height]).any(axis=1)
    if sticks_out.mean() > 0.1:
        log.warning("%s: the widths and heights look like right and bottom edges. If so, %s.", rows.path, NAMING_ADVICE)
