"""BDD100K's JSON, also called Scalabel: a list of frames, each with its labels."""

import logging
from pathlib import Path

import numpy as np

from mots.errors import file_error
from mots.io import frame_numbers
from mots.io.box_tables import class_numbers, named_ids, set_class_names
from mots.io.conventions import Numbering
from mots.io.json_records import JsonRecords, read_json_records
from mots.io.rows import NO_CLASS, NO_ID, FileRows, Kind
from mots.io.words import Words

log = logging.getLogger(__name__)
CORNERS = ("box2d.x1", "box2d.y1", "box2d.x2", "box2d.y2")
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
    *((corner,) for corner in CORNERS),
)


def read_bdd(path: Path, numbering: Numbering, kind: Kind) -> FileRows:
    records = read_json_records(path, SCHEMA)
    images, indices = _frames(records, numbering)
    frame_of_record = np.full(len(records), -1)
    frame_of_record[images.chosen] = indices
    labels = _with_boxes(records[records.listed_under("labels") & (frame_of_record[records.parents()] >= 0)])
    rows = FileRows(
        path=path,
        format="bdd",
        source=labels,
        origins=np.arange(len(labels)),
        frames=frame_of_record[labels.parents()],
        ids=np.full(len(labels), NO_ID) if kind == "detections" else track_ids(labels, "id"),
        boxes=np.column_stack([labels.numbers(corner, "corner") for corner in CORNERS]),
        scores=labels.numbers("score", "score") if kind == "detections" and labels.has("score").any() else None,
        classes=np.full(len(labels), NO_CLASS),
        length=int(indices.max(initial=-1)) + 1,
    )
    if np.isfinite(labels.values("category")).all():
        rows.classes = class_numbers(labels, "category")
    elif labels.has("category").any():
        set_class_names(rows, labels.words("category"))
    if not len(rows):
        set_class_names(rows, Words(rows.classes, ()))
    if kind == "truth":
        rows.fields["crowd"] = _crowd(labels)
    return rows


def count_frames(path: Path, name: str = "") -> int:
    """The number of frames up to the last one that the file lists, with labels or without."""
    _, indices = _frames(read_json_records(path, SCHEMA), Numbering(name=name))
    return int(indices.max(initial=-1)) + 1


def video_names(path: Path) -> list[str]:
    return [name for name in _images(read_json_records(path, SCHEMA)).words("videoName").names if name]


def _images(records: JsonRecords) -> JsonRecords:
    images = records[(records.at_the_top() & ~records.has("frames")) | records.listed_under("frames")]
    are_frames = (images.has("frameIndex") | images.has("name")).any()
    has_other_content = len(records) > len(images) + 1 and not images.has("labels").any()
    if len(images) and (not are_frames or has_other_content):
        cause = "is neither COCO JSON (image_id, bbox) nor BDD100K JSON (frames with a name or frameIndex, and labels)"
        raise file_error(records.path, cause)
    return images


def _frames(records: JsonRecords, numbering: Numbering) -> tuple[JsonRecords, np.ndarray]:
    """The sequence's frames, and their indices."""
    images = _images(records)
    if images.has("videoName").any():
        images = images[frame_numbers.rows_of_video(images.path, images.words("videoName"), numbering.name)]
    elif images.has("name").all():
        images = images[frame_numbers.rows_of_images(images.path, images.words("name"), numbering)]
    if not images.has("frameIndex").any():
        from_one = Numbering(1, numbering.length, image_names=numbering.image_names)  # BDD's images count from 1
        return images, frame_numbers.frames_of_images(images, images.words("name"), from_one, remedy=False)
    indices = images.integers("frameIndex", "frame index")
    return images, frame_numbers.frame_indices(images, indices, 0, numbering.length, remedy=False)


def _with_boxes(labels: JsonRecords) -> JsonRecords:
    """Lanes and areas stand among the objects, and have no box."""
    if labels.has(CORNERS[0]).all():
        return labels
    has_box = np.any([labels.has(corner) for corner in CORNERS], axis=0)
    if not has_box.any():
        raise labels.error(0, "no label has a box2d with x1, y1, x2 and y2")
    if not has_box.all():
        log.warning(
            "%s", labels.error(int(has_box.argmin()), f"{(~has_box).sum()} labels without a box2d are left out")
        )
    return labels[has_box]


def track_ids(records: JsonRecords, column: str) -> np.ndarray:
    records.refuse(
        ~records.has(column), f"the entry has no {column}, so it belongs to no track; is this a detection file?"
    )
    if np.isfinite(records.values(column)).all():
        return records.integers(column, "id")
    return named_ids(records, records.words(column))


def _crowd(labels: JsonRecords) -> np.ndarray:
    crowd = labels.values("attributes.crowd")
    labels.refuse(np.isnan(crowd) & labels.has("attributes.crowd"), "the attribute crowd is neither true nor false")
    return np.nan_to_num(crowd)
