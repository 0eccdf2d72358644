"""BDD100K's JSON, also called Scalabel: a list of frames, each with its labels."""

import json
import logging
import re
from pathlib import Path
from typing import TextIO

import numpy as np

from mots.errors import file_error
from mots.io import frame_numbers
from mots.io.conventions import Numbering
from mots.io.formats.base import Format, Request, Source, Video
from mots.io.formats.parts.fields import class_numbers, set_class_names, track_ids
from mots.io.formats.parts.row_writer import Objects, rows_of
from mots.io.rows import NO_ID, FileRows
from mots.io.text.cells import as_number
from mots.io.text.scanned_records import ScannedRecords, scan_json

log = logging.getLogger(__name__)
CORNERS = ("x1", "y1", "x2", "y2")
SCHEMA = (
    ("frames",),
    ("name",),
    ("videoName", "video_name"),
    ("frameIndex", "index", "frame_index"),
    ("labels",),
    ("id",),
    ("category",),
    ("score",),
    ("attributes.crowd",),
    ("attributes.ignored",),
    *((f"box2d.{corner}",) for corner in CORNERS),
)
VIDEO = "videoName"
INDEX = "frameIndex"
_NUMBERS_OR_OBJECTS = re.compile(
    rb'"(?!labels"|frames"|attributes"|size"|config"|intrinsics"|extrinsics")\w+"\s*:\s*[\[{]'
)


class BddWriter:
    """A line per frame. Evaluators count the frames, so the empty ones are written too, with old and new key names."""

    def __init__(self, file: TextIO, numbering: Numbering) -> None:
        self.file = file
        self.numbering = numbering
        self._written = 0
        file.write("[")

    def write(self, frame_index: int, objects: Objects) -> None:
        if objects.masks is not None:
            raise file_error(self.numbering.name, "BDD100K JSON is written with boxes only, and this run has masks")
        self._fill_up_to(frame_index)
        labels = []
        for track_id, box, score, class_ in rows_of(objects):
            label = {} if track_id == NO_ID else {"id": str(track_id)}
            corners = {corner: round(value, 2) for corner, value in zip(CORNERS, box)}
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


class Bdd(Format):
    name = "bdd"
    suffix = ".json"
    rank = 29

    def recognises(self, source: Source) -> bool:
        return source.is_json

    def read(self, source: Source, request: Request) -> FileRows:
        records = scan_json(source.path, SCHEMA)
        images, indices = _frames(source, records, request.numbering)
        frame_of_record = np.full(len(records), -1)
        frame_of_record[images.chosen] = indices
        labels = _with_boxes(records[records.listed_under("labels") & (frame_of_record[records.parents()] >= 0)])
        boxes = np.column_stack([labels.numbers(f"box2d.{corner}", "corner") for corner in CORNERS])
        rows = FileRows.of(source.path, "bdd", labels, frame_of_record[labels.parents()], boxes)
        rows.length = int(indices.max(initial=-1)) + 1
        if request.wants_ids:
            rows.ids = track_ids(labels, "id")
        if request.kind == "detections" and labels.has("score").any():
            rows.scores = labels.numbers("score", "score")
        elif request.kind == "results":
            rows.set_optional_scores(labels.values("score"))
        _add_classes(rows, labels)
        if request.kind == "truth":
            rows.fields["crowd"] = _attribute(labels, "attributes.crowd")
            rows.labelled_frames = np.unique(indices).tolist()
        if request.kind == "truth" and labels.has("attributes.ignored").any():
            rows.fields["ignored"] = _attribute(labels, "attributes.ignored")
        return rows

    def videos(self, source: Source) -> list[Video]:
        images = _images(source, scan_json(source.path, SCHEMA))
        return [Video(name) for name in images.words(VIDEO).names if name] or [Video()]

    def writer(self, file: TextIO, numbering: Numbering) -> BddWriter:
        return BddWriter(file, numbering)


def with_last_pixels(path: Path) -> str:
    """The text of a file that `BddWriter` wrote, with each box's x2 and y2 at its last pixel."""
    frames = json.loads(path.read_bytes())
    for box in (label["box2d"] for frame in frames for label in frame["labels"]):
        box["x2"] = round(max(box["x2"] - 1, box["x1"]), 2)
        box["y2"] = round(max(box["y2"] - 1, box["y1"]), 2)
    return "[\n" + ",\n".join(map(json.dumps, frames)) + "\n]\n"


def count_frames(path: Path, name: str = "") -> int:
    """The number of frames up to the last one that the file lists, with labels or without."""
    _, indices = _frames(Source(path), scan_json(path, SCHEMA), Numbering(name=name))
    return int(indices.max(initial=-1)) + 1


def _images(source: Source, records: ScannedRecords) -> ScannedRecords:
    images = records[(records.at_the_top() & ~records.has("frames")) | records.listed_under("frames")]
    are_frames = (images.has(INDEX) | images.has("name")).any()
    has_other_content = not images.has("labels").any() and _NUMBERS_OR_OBJECTS.search(source.head)
    if len(images) and (not are_frames or has_other_content):
        cause = (
            "is neither COCO JSON (image_id, bbox), nor BDD100K JSON (frames with a name or frameIndex, and labels), "
            "nor Label Studio's (videorectangle), nor rows with a frame and a named box (x1, y1, x2, y2)"
        )
        raise file_error(source.path, cause)
    return images


def _frames(source: Source, records: ScannedRecords, numbering: Numbering) -> tuple[ScannedRecords, np.ndarray]:
    """The sequence's frames, and their indices."""
    images = _images(source, records)
    if images.has(VIDEO).any():
        images = images[frame_numbers.rows_of_video(images.path, images.words(VIDEO), numbering.name)]
    elif images.has("name").all():
        images = images[frame_numbers.rows_of_images(images.path, images.words("name"), numbering)]
    if not images.has(INDEX).any():
        from_one = Numbering(1, numbering.length, image_names=numbering.image_names)  # BDD's images count from 1
        return images, frame_numbers.frames_of_images(images, images.words("name"), from_one, remedy=False)
    indices = images.integers(INDEX, "frame index")
    return images, frame_numbers.frame_indices(images, indices, 0, numbering.length, remedy=False)


def _with_boxes(labels: ScannedRecords) -> ScannedRecords:
    """Lanes and areas stand among the objects, and have no box."""
    if labels.has("box2d.x1").all():
        return labels
    has_box = np.any([labels.has(f"box2d.{corner}") for corner in CORNERS], axis=0)
    if not has_box.any():
        raise labels.error(0, "no label has a box2d with x1, y1, x2 and y2")
    if not has_box.all():
        cause = f"{(~has_box).sum()} labels without a box2d are left out"
        log.warning("%s", labels.error(int(has_box.argmin()), cause))
    return labels[has_box]


def _add_classes(rows: FileRows, labels: ScannedRecords) -> None:
    categories = labels.words("category")
    if len(labels) and np.isfinite([as_number(name) for name in categories.names]).all():
        rows.classes = class_numbers(labels, "category")
    elif not len(labels) or any(categories.names):
        set_class_names(rows, categories)


def _attribute(labels: ScannedRecords, column: str) -> np.ndarray:
    values = labels.values(column)
    is_unclear = np.isnan(values)
    if is_unclear.any():
        labels.refuse(is_unclear & labels.has(column), f"{column} is neither true nor false")
        values[is_unclear] = 0
    return values
