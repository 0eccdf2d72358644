"""Writes rows of text, a frame at a time."""

from collections.abc import Iterator
from typing import TextIO

from mots.io.class_numbers import mask_id, mask_number
from mots.io.conventions import Numbering
from mots.io.rows import NO_ID
from mots.structures import Detections, Tracks

Objects = Tracks | Detections


class RowWriter:
    """A subclass writes the boxes. Masks go out as mask rows in every format of text."""

    def __init__(self, file: TextIO, numbering: Numbering) -> None:
        self.file = file
        self.numbering = numbering
        self._mask_numbers: dict[int, int] = {}

    def write(self, frame_index: int, objects: Objects) -> None:
        """The masks of tracks must be `settled`."""
        text = self._box_text if objects.masks is None else self._mask_text
        self.file.write(text(frame_index + self.numbering.first_frame, objects))

    def finish(self) -> None:
        pass

    def _box_text(self, frame: int, objects: Objects) -> str:
        raise NotImplementedError

    def _mask_text(self, frame: int, objects: Objects) -> str:
        assert objects.masks is not None
        height, width = objects.masks.size
        lines = []
        for (track_id, (left, top, right, bottom), score, class_), rle in zip(rows_of(objects), objects.masks.to_rle()):
            if class_ not in self._mask_numbers:
                self._mask_numbers[class_] = mask_number(class_, self.numbering)
            number = self._mask_numbers[class_]
            if isinstance(objects, Tracks):
                lines.append(f"{frame} {mask_id(track_id, number)} {number} {height} {width} {rle}\n")
            else:
                box = f"{left:g} {top:g} {right - left:g} {bottom - top:g}"
                lines.append(f"{frame} {box} {score:g} {number} {height} {width} {rle}\n")
        return "".join(lines)


def rows_of(objects: Objects) -> Iterator[tuple[int, list[float], float, int]]:
    """Each object's id, box, score and class."""
    ids = objects.ids.tolist() if isinstance(objects, Tracks) else [NO_ID] * len(objects)
    return zip(ids, objects.boxes.tolist(), objects.scores.tolist(), objects.classes.tolist())
