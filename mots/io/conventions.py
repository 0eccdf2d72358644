"""What the file formats' readers and writers agree on: frame numbers, class numbers and columns."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mots.errors import InputError, file_error
from mots.io.table import Layout, Table, is_number
from mots.structures import Masks
from mots.structures.classes import CAR, CLASS_NAMES, IGNORED, PEDESTRIAN
from mots.structures.limits import MAX_COORDINATE, MAX_DETECTIONS_PER_FRAME, MAX_FRAME_NUMBER
from mots.structures.masks import Size

MOTS_CLASSES = {1: CAR, 2: PEDESTRIAN, 10: IGNORED}
OTHER_CLASSES_FROM = 20  # MOTS has no numbers for them; ours are written from here on
_OUR_CLASS = {OTHER_CLASSES_FROM + class_: class_ for class_ in range(len(CLASS_NAMES))} | MOTS_CLASSES
_MOTS_CLASS = {ours: theirs for theirs, ours in _OUR_CLASS.items()}
_HEADER_WORDS = {
    "frame": ("frame", "frame_id"),
    "id": ("id", "track_id"),
    "left": ("left", "bb_left", "x1", "xmin"),
    "top": ("top", "bb_top", "y1", "ymin"),
    "width": ("width", "bb_width", "w"),
    "height": ("height", "bb_height", "h"),
    "right": ("right", "x2", "xmax"),
    "score": ("score", "conf", "confidence"),
}


@dataclass(frozen=True)
class Numbering:
    """What a sequence tells the readers of its files."""

    first_frame: int = 1
    length: int | None = None
    image_size: Size | None = None


def mots_class(class_: int) -> int:
    return _MOTS_CLASS[class_]


def mots_id(track_id: int, class_: int) -> int:
    """class * 1000 + id, as in the annotations. Thousands of the id go in front, so that ids stay unique."""
    return track_id // 1000 * 100_000 + mots_class(class_) * 1000 + track_id % 1000


def read_mots_classes(table: Table, column: int) -> np.ndarray:
    written = table.integers(column, "class")
    table.refuse(~np.isin(written, list(_OUR_CLASS)), "the class is {}; 1 is car and 2 is pedestrian", written)
    numbers, rows = np.unique(written, return_inverse=True)
    return np.array([_OUR_CLASS[number] for number in numbers], np.int64)[rows]


def read_box_classes(table: Table) -> np.ndarray:
    """The box format has no class. We put one between two -1s, in the unused world coordinates."""
    x, y, z = table.rows.values[:, 7:10].T
    return np.where((x == -1) & (z == -1) & (y >= 0) & (y < len(CLASS_NAMES)), y, PEDESTRIAN).astype(np.int64)


def read_frames(table: Table, numbering: Numbering) -> np.ndarray:
    """Frame indices from 0."""
    numbers, first = table.integers(0, "frame"), numbering.first_frame
    table.refuse(numbers < first, f"the frame is {{}}, but this sequence counts its frames from {first}", numbers)
    if numbering.length is not None:
        last = first + numbering.length - 1
        table.refuse(numbers > last, f"the frame is {{}}, but the sequence ends at frame {last}", numbers)
    table.refuse(numbers > MAX_FRAME_NUMBER, f"the frame is {{}}, above the limit of {MAX_FRAME_NUMBER}", numbers)
    ordered = np.sort(numbers, kind="stable")
    crowded = ordered[MAX_DETECTIONS_PER_FRAME:][
        ordered[MAX_DETECTIONS_PER_FRAME:] == ordered[:-MAX_DETECTIONS_PER_FRAME]
    ]
    if len(crowded):
        table.refuse(numbers == crowded[0], f"frame {{}} has more than {MAX_DETECTIONS_PER_FRAME} rows", numbers)
    return numbers - first


def read_boxes(table: Table, column: int) -> np.ndarray:
    names = ("left", "top", "width", "height")
    left, top, width, height = (table.numbers(column + offset, f"box's {name}") for offset, name in enumerate(names))
    boxes = np.column_stack([left, top, left + width, top + height])
    if len(boxes) and max(boxes.max(), -boxes.min()) > MAX_COORDINATE:
        table.refuse((abs(boxes) > MAX_COORDINATE).any(axis=1), f"the box lies beyond {MAX_COORDINATE:g} pixels")
    return boxes


def has_rle_in(layout: Layout, column: int) -> bool:
    """Whether the first row has an image size and then an RLE in this column, where a box file has numbers."""
    if len(layout.first_row) <= column:
        return False
    height, width, text = layout.first_row[column - 2 : column + 1]
    if not is_number(text):
        return is_number(height) and is_number(width) and len(text) > 0 and text.lower() not in ("null", "none", "n/a")
    try:
        return bool(Masks.from_rle([text], (int(height), int(width))))
    except (InputError, ValueError):
        return False


def check_box_header(path: Path, layout: Layout) -> None:
    """A header that names other columns, or another order, would be misread."""
    expected = ("frame", "id", "left", "top", "width", "height", "score")
    for word, wanted in zip(layout.header, expected):
        if any(word in words for meaning, words in _HEADER_WORDS.items() if meaning != wanted):
            cause = f"the header has '{word}' where the {wanted} belongs; the columns must be {', '.join(expected)}"
            raise file_error(path, cause, layout.first_line - 1)
