"""Writes tracks and detections a frame at a time, in each format that is read."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from pathlib import Path
from typing import TextIO

from mots.errors import file_error, unknown_name
from mots.files import atomic
from mots.io.class_numbers import mask_id, mask_number, numbers_by_id
from mots.io.conventions import Numbering
from mots.io.rows import NO_CLASS, NO_ID
from mots.structures import Detections, Tracks

Objects = Tracks | Detections
SUFFIXES = {"mot": ".txt", "class_column": ".txt", "kitti": ".txt", "bdd": ".json"}
_DEFAULT_NUMBERING = Numbering()


class Writer:
    """MOTChallenge rows. Masks go out as mask rows, in this format and in the other text formats."""

    def __init__(self, file: TextIO, numbering: Numbering) -> None:
        self.file = file
        self.numbering = numbering
        self._mask_numbers: dict[int, int] = {}

    def write(self, frame_index: int, objects: Objects) -> None:
        """The masks of tracks must be `settled`."""
        if objects.masks is None:
            self.file.write(self._box_text(frame_index, objects))
        else:
            self.file.write(self._mask_text(frame_index + self.numbering.first_frame, objects))

    def finish(self) -> None:
        pass

    def _box_text(self, frame_index: int, objects: Objects) -> str:
        frame = frame_index + self.numbering.first_frame
        return "".join(
            f"{frame},{track_id},{left:.2f},{top:.2f},{right - left:.2f},{bottom - top:.2f},{score:g},"
            f"{self._last_fields(class_)}\n"
            for track_id, (left, top, right, bottom), score, class_ in _rows(objects)
        )

    def _last_fields(self, class_: int) -> str:
        """The class goes in field 9, which the official evaluator does not read. In field 8 it refuses one above 1."""
        return f"-1,{NO_CLASS if class_ == self.numbering.default_class else class_},-1"

    def _mask_text(self, frame: int, objects: Objects) -> str:
        assert objects.masks is not None
        height, width = objects.masks.size
        lines = []
        for (track_id, (left, top, right, bottom), score, class_), rle in zip(_rows(objects), objects.masks.to_rle()):
            if class_ not in self._mask_numbers:
                self._mask_numbers[class_] = mask_number(class_, self.numbering)
            number = self._mask_numbers[class_]
            if isinstance(objects, Tracks):
                lines.append(f"{frame} {mask_id(track_id, number)} {number} {height} {width} {rle}\n")
            else:
                box = f"{left:g} {top:g} {right - left:g} {bottom - top:g}"
                lines.append(f"{frame} {box} {score:g} {number} {height} {width} {rle}\n")
        return "".join(lines)


class ClassColumnWriter(Writer):
    """The data's own class number stands in field 8. A class that has none is written as in MOTChallenge rows."""

    def __init__(self, file: TextIO, numbering: Numbering) -> None:
        super().__init__(file, numbering)
        self._numbers = numbers_by_id(numbering.class_numbers or dict(enumerate(numbering.classes)), numbering)

    def _last_fields(self, class_: int) -> str:
        return f"{self._numbers[class_]},-1,-1" if class_ in self._numbers else f"-1,{class_},-1"


class KittiWriter(Writer):
    """The fields of a 3D box hold the format's values for unknown."""

    def _box_text(self, frame_index: int, objects: Objects) -> str:
        frame = frame_index + self.numbering.first_frame
        return "".join(
            f"{frame} {track_id} {self._type(class_)} -1 -1 -10 {left:.2f} {top:.2f} {right:.2f} {bottom:.2f} "
            f"-1 -1 -1 -1000 -1000 -1000 -10 {score:g}\n"
            for track_id, (left, top, right, bottom), score, class_ in _rows(objects)
        )

    def _type(self, class_: int) -> str:
        return "_".join(self.numbering.class_list.name_of(class_).split()).capitalize()


class BddWriter(Writer):
    """A line per frame. Evaluators count the frames, so the empty ones are written too, with old and new key names."""

    def __init__(self, file: TextIO, numbering: Numbering) -> None:
        super().__init__(file, numbering)
        self._written = 0
        file.write("[")

    def write(self, frame_index: int, objects: Objects) -> None:
        if objects.masks is not None:
            raise file_error(self.numbering.name, "BDD100K JSON is written with boxes only, and this run has masks")
        self._fill_up_to(frame_index)
        labels = []
        for track_id, box, score, class_ in _rows(objects):
            label = {} if track_id == NO_ID else {"id": str(track_id)}
            corners = {corner: round(value, 2) for corner, value in zip(("x1", "y1", "x2", "y2"), box)}
            category = self.numbering.class_list.name_of(class_)
            labels.append({**label, "category": category, "score": float(f"{score:g}"), "box2d": corners})
        self._write_frame(labels)

    def finish(self) -> None:
        self._fill_up_to(self.numbering.length or 0)
        self.file.write("\n]\n")

    def _fill_up_to(self, frame_index: int) -> None:
        while self._written < frame_index:
            self._write_frame([])

    def _write_frame(self, labels: list[dict]) -> None:
        index = self._written
        video = self.numbering.name
        images = self.numbering.image_names
        name = Path(images[index]).name if index < len(images) else f"{video}-{index + 1:07d}.jpg"
        frame = {"name": name, "videoName": video, "video_name": video, "frameIndex": index, "index": index}
        self.file.write(("," if index else "") + "\n" + json.dumps(frame | {"labels": labels}))
        self._written += 1


_WRITERS = {"mot": Writer, "class_column": ClassColumnWriter, "kitti": KittiWriter, "bdd": BddWriter}


@contextmanager
def track_writer(path: Path, numbering: Numbering, format: str = "mot") -> Iterator[Writer]:
    """The file appears under its name when the block ends without an error."""
    if format not in _WRITERS:
        raise unknown_name("format", format, _WRITERS)
    with atomic(path) as temporary, temporary.open("w", encoding="utf-8", newline="\n") as file:
        writer = _WRITERS[format](file, numbering)
        yield writer
        writer.finish()


detection_writer = track_writer


def _rows(objects: Objects) -> Iterator[tuple[int, list[float], float, int]]:
    ids = objects.ids.tolist() if isinstance(objects, Tracks) else [NO_ID] * len(objects)
    return zip(ids, objects.boxes.tolist(), objects.scores.tolist(), objects.classes.tolist())


def settled(tracks: Tracks) -> Tracks:
    """Each contested pixel goes to the higher score, and a track left with none is not shown."""
    if tracks.masks is None:
        return tracks
    masks = tracks.masks.without_overlap(tracks.scores)
    tracks = copy(tracks)
    tracks.masks = masks
    return tracks if masks.areas.all() else tracks[masks.areas > 0]


def write_tracks(file: TextIO, frame_number: int, tracks: Objects) -> None:
    """One frame of MOTChallenge or mask rows, with the default classes."""
    Writer(file, _DEFAULT_NUMBERING).write(frame_number - _DEFAULT_NUMBERING.first_frame, tracks)


write_detections = write_tracks
