"""Recognises the format of a file of truth, results or detections, and reads its rows."""

import logging
import re
from pathlib import Path

import numpy as np

from mots.errors import file_error
from mots.io.conventions import Numbering
from mots.io.formats import Request, Source, format_of
from mots.io.rows import FileRows, Kind
from mots.io.text.columns import NAMING_ADVICE, ColumnNames
from mots.structures import Masks
from mots.structures.limits import MAX_COORDINATE, MAX_DETECTIONS_PER_FRAME
from mots.structures.runs import first_overlap

log = logging.getLogger(__name__)
LARGEST_FRACTION = 1.5  # a normalised box may stick out of the image
NEVER_EMPTY = (".json", ".xml", ".parquet", ".npy", ".zip")
# Where nothing states a sequence's length, so many frames in a row may be empty. A long file is allowed more.
EMPTY_FRAMES_A_ROW = 100
EMPTY_FRAMES = (100_000, 3_000_000)


def read_rows(path: Path, numbering: Numbering, kind: Kind, columns: ColumnNames = None) -> FileRows:
    """Sorted by frame, and in the file's order within a frame."""
    rows = read_undecoded_rows(path, numbering, kind, columns)
    if rows.stored_masks is not None:
        rows.masks = rows.stored_masks.decode(rows.origins)
        rows.stored_masks = None
        if not rows.has_own_boxes:
            rows.boxes = rows.masks.boxes
        if kind != "detections" and numbering.needs_ids:
            (_settle_overlap if rows.has_own_boxes else _refuse_overlap)(rows)
    return rows


def read_undecoded_rows(path: Path, numbering: Numbering, kind: Kind, columns: ColumnNames = None) -> FileRows:
    """As `read_rows`, but masks stay in `stored_masks`, and their rows may have no boxes yet."""
    request = Request(numbering, kind)
    source = Source(path, columns, request)
    format_ = format_of(source)
    if not source.is_folder and not source.head.strip() and path.suffix.lower() in NEVER_EMPTY:
        log.warning("%s is empty, as a failed export would leave it.", path)
    if columns and not format_.takes_columns:
        log.warning("%s is in the format %s, so columns= does not apply to it.", path, format_.name)
    rows = _without_untracked(format_.read(source, request), kind).sorted_by_frame()
    _refuse_crowded_frames(rows)
    if numbering.length is None and kind != "results":
        _refuse_far_frames(rows, kind)
    if len(rows) and (rows.has_own_boxes or (rows.stored_masks is None and rows.masks is None)):
        _check_boxes(rows, numbering, kind, were_named=bool(columns))
    return rows


def _without_untracked(rows: FileRows, kind: Kind) -> FileRows:
    if rows.is_untracked is None or not rows.is_untracked.any():
        return rows
    if kind == "truth":
        rows.refuse(rows.is_untracked, "the row has no id, and other rows have one")
    rows.left_out["results without an id"] = int(rows.is_untracked.sum())
    return rows[~rows.is_untracked]


def _refuse_far_frames(rows: FileRows, kind: Kind) -> None:
    """One wrong number would have millions of empty frames tracked."""
    most = int(np.clip(EMPTY_FRAMES_A_ROW * len(rows), *EMPTY_FRAMES))
    last = int(rows.frames[-1]) if len(rows) else 0
    advice = "If that is right, give the footage, or state seqLength in a seqinfo.ini"
    if last > most:
        gaps = np.diff(rows.frames, prepend=0 if kind == "detections" else rows.frames[0])
        rows.refuse(gaps > most, f"this row's frame comes after {{}} frames without a row. {advice}", gaps - 1)
    if kind == "detections" and (rows.length or 0) - last > most:
        raise file_error(rows.path, f"lists a frame {(rows.length or 0) - last} frames after its last row. {advice}")


def _settle_overlap(rows: FileRows) -> None:
    """Shapes that people draw overlap, and scores of masks are defined only for masks that do not."""
    masks = rows.masks
    assert masks is not None
    if first_overlap(masks.runs, masks.boxes, rows.frames)[0] < 0:
        return
    frames = (masks[part] for part in np.split(np.arange(len(rows)), np.flatnonzero(np.diff(rows.frames)) + 1))
    rows.masks = Masks.concatenate([frame.without_overlap(-frame.areas) for frame in frames])
    count = np.count_nonzero(rows.masks.areas != masks.areas)
    log.warning("%s: %d masks overlap a smaller one, which keeps the pixels that they share.", rows.path, count)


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
    if rows.has_own_boxes:
        return
    if max(highest, -lowest) <= LARGEST_FRACTION and (rows.format == "yolo" or are_normalised(rows.boxes)):
        _scale_to_pixels(rows, numbering, kind)
    elif rows.format == "mot" and not were_named and highest > max(numbering.image_size or [0]):
        _warn_of_corners(rows, numbering)


def are_normalised(boxes: np.ndarray) -> bool:
    return bool(boxes.max() <= LARGEST_FRACTION and boxes.min() >= -LARGEST_FRACTION and (boxes % 1).any())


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
    if (rows.boxes[:, 2] <= 2 * rows.boxes[:, 0]).any() or (rows.boxes[:, 3] <= 2 * rows.boxes[:, 1]).any():
        return
    if numbering.image_size is None:
        is_unlikely = np.median(rows.boxes[:, :2].sum(axis=1)) > 200
    else:
        is_unlikely = (rows.boxes[:, 2:] > 1.2 * np.array(numbering.image_size[::-1])).any(axis=1).mean() > 0.1
    if is_unlikely:
        log.warning("%s: the widths and heights look like right and bottom edges. If so, %s.", rows.path, NAMING_ADVICE)
