"""YOLO's rows: a class, then a box or a polygon in shares of the image, then perhaps a score and an id."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mots.errors import file_error
from mots.io.formats.parts.shapes import extent, polygon_corners
from mots.io.text.cells import as_number
from mots.io.text.files import read_lines
from mots.io.text.layout import Layout, read_layout, split
from mots.structures.masks import Size

BOX_NUMBERS = 4
BOX_NAMES = ("box's center_x", "box's center_y", "box's width", "box's height")
BODY_POINTS = 17  # of COCO's poses, each with an x, a y and a confidence


@dataclass(slots=True)
class Label:
    path: Path
    line: int
    class_: str
    numbers: list[float]
    """A box's four or a polygon's, once `read_labels` has taken off what follows them."""
    score: float | None = None
    id: float | None = None
    is_box_only: bool = False
    """In our export of polygons, it stands for a row without a mask."""

    @property
    def has_mask(self) -> bool:
        return self.is_polygon and not self.is_box_only

    @property
    def is_polygon(self) -> bool:
        return len(self.numbers) > BOX_NUMBERS

    @property
    def corners(self) -> np.ndarray:
        return np.reshape(self.numbers, (-1, 2))

    def polygons(self, size: Size) -> list[np.ndarray]:
        """In pixels. Empty if it has no mask."""
        return [polygon_corners((self.corners * size[::-1]).ravel())] if self.has_mask else []

    @property
    def box(self) -> list[float]:
        if self.is_polygon:
            return extent(self.corners)
        x, y, width, height = self.numbers
        return [x - width / 2, y - height / 2, x - width / 2 + width, y - height / 2 + height]


def has_yolo_rows(layout: Layout) -> bool:
    rows = [[as_number(cell.replace(",", ".")) for cell in row if cell] for row in layout.sample]
    if layout.delimiter == " " and all(len(row) == 6 and row[0] == 0 and row[1].is_integer() for row in rows):
        rows = [row[1:] for row in rows] if len({row[1] for row in rows}) == len(rows) else rows  # ids come second
    fractions = [value for row in rows for value in row[1:5]]
    is_fractional = any(value % 1 for value in fractions[::4])  # unlike the id of a normalised MOTChallenge row
    return len(fractions) >= 4 and is_fractional and all(-0.5 < value < 1.5 for value in fractions)


def read_labels(paths: list[Path], wants_ids: bool, pose_numbers: int | None = None) -> list[list[Label]]:
    """For each file. What follows the shapes is told from all files together, as one may leave it open."""
    files = [_read_file(path) for path in paths]
    labels = [label for file in files for label in file]
    if pose_numbers := pose_numbers or (3 * BODY_POINTS if labels and all(map(_is_body, labels)) else None):
        for label in labels:
            del label.numbers[BOX_NUMBERS : BOX_NUMBERS + pose_numbers]
    if _ids_come_first(labels):
        for label in labels:
            label.id = label.numbers.pop(0)
    else:
        _take_scores_and_ids(labels, wants_ids)
    return files


def _read_file(path: Path) -> list[Label]:
    layout = read_layout(path)
    labels = []
    for line, text in read_lines(path) if layout.sample else []:
        cells = split(text.partition(" #")[0].strip("\x1a"), layout.delimiter)
        while cells and not cells[-1]:
            cells.pop()
        if line < layout.first_line or not cells:
            continue
        if len(cells) <= BOX_NUMBERS:
            cause = f"the row ends after {len(cells)} fields, before the {BOX_NAMES[len(cells) - 1]}"
            raise file_error(path, cause, line)
        labels.append(Label(path, line, cells[0], _numbers(path, line, cells[1:])))
    return labels


def _numbers(path: Path, line: int, cells: list[str]) -> list[float]:
    try:
        numbers = list(map(float, cells))
    except ValueError:
        numbers = [as_number(cell.replace(",", ".")) for cell in cells]
    if not all(map(math.isfinite, numbers)):
        place = [*map(math.isfinite, numbers)].index(False)
        name = BOX_NAMES[place] if place < BOX_NUMBERS and len(cells) <= BOX_NUMBERS + 2 else "value"
        raise file_error(path, f"the {name} (field {place + 2}) is '{cells[place][:30]}', not a finite number", line)
    return numbers


def _is_body(label: Label) -> bool:
    """A box, and then points that lie in it. A point that is not seen is at 0, 0."""
    if not 0 <= len(label.numbers) - BOX_NUMBERS - 3 * BODY_POINTS <= 2:
        return False
    points = np.reshape(label.numbers[BOX_NUMBERS : BOX_NUMBERS + 3 * BODY_POINTS], (-1, 3))[:, :2]
    is_near = (abs(points - label.numbers[:2]) <= label.numbers[2:BOX_NUMBERS]).all(axis=1)
    return bool((is_near | ~points.any(axis=1)).mean() > 0.75)


def _ids_come_first(labels: list[Label]) -> bool:
    """JDE's and DarkLabel's rows are class, id, box."""
    has_the_form = all(len(label.numbers) == 5 and label.numbers[0].is_integer() for label in labels)
    return has_the_form and all(0 <= number <= 1.5 for label in labels for number in label.numbers[1:])


def _take_scores_and_ids(labels: list[Label], wants_ids: bool) -> None:
    """A shape has an even count of numbers. Ultralytics adds the score if asked, and the id where it tracks."""
    odd = [label for label in labels if len(label.numbers) % 2]
    even = [label for label in labels if len(label.numbers) % 2 == 0 and label.is_polygon]
    are_boxes = all(len(label.numbers) == BOX_NUMBERS + 2 for label in even)
    if _end_in_ids(even, is_likely=wants_ids or are_boxes, least=2):
        for label in even:
            label.id = label.numbers.pop()
            label.score = label.numbers.pop()
    elif _end_in_ids(odd, is_likely=wants_ids or len(odd) < len(labels), least=0):
        for label in odd:
            label.id = label.numbers.pop()
        return
    for label in odd:
        label.score = label.numbers.pop()


def _end_in_ids(labels: list[Label], is_likely: bool, least: int) -> bool:
    """A 1 may as well be a score or a corner on the image's edge, so it takes `is_likely` or another number."""
    lasts = {label.numbers[-1] for label in labels}
    if not lasts or not all(last.is_integer() for last in lasts):
        return False
    return is_likely or any(last >= least and last != 1 for last in lasts)
