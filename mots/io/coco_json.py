"""COCO's JSON: a list of results, or a whole set with images, annotations and categories."""

import logging
from pathlib import Path

import numpy as np

from mots.io import frame_numbers
from mots.io.bdd_json import track_ids
from mots.io.box_tables import class_numbers, set_class_names
from mots.io.conventions import Numbering
from mots.io.json_records import JsonRecords, read_json_records
from mots.io.mask_tables import mask_size
from mots.io.rows import NO_CLASS, NO_ID, ClassCoding, FileRows, Kind
from mots.io.words import Words
from mots.structures import Masks
from mots.structures.masks import BrokenRle, Size

log = logging.getLogger(__name__)
BOX = {"bbox.0": "box's left", "bbox.1": "box's top", "bbox.2": "box's width", "bbox.3": "box's height"}
SCHEMA = (
    ("images",),
    ("videos",),
    ("categories",),
    ("annotations", "detections", "predictions", "results"),
    ("id",),
    ("name", "category_name"),
    ("file_name",),
    ("video_id",),
    ("frame_id", "frame_index"),
    ("image_id",),
    ("category_id",),
    ("track_id", "instance_id", "attributes.track_id"),
    ("score", "confidence"),
    ("iscrowd",),
    ("segmentation.0.0",),
    ("segmentation.counts",),
    ("segmentation.counts.0",),
    ("segmentation.size.0",),
    ("segmentation.size.1",),
    ("bbox.4",),
    *((path,) for path in BOX),
)


def read_coco(path: Path, numbering: Numbering, kind: Kind) -> FileRows:
    records = read_json_records(path, SCHEMA)
    is_container = records.has("annotations") | records.has("images")
    entries = records[records.listed_under("annotations") | (records.at_the_top() & ~is_container)]
    entries.refuse(~entries.has("image_id"), "the entry has no image_id")
    if records.listed_under("images").any():
        entries, frames = _frames_by_image_list(entries, records, numbering)
    else:
        entries, frames = _frames_by_image_id(entries, numbering)
    rows = FileRows(
        path=path,
        format="coco",
        source=entries,
        origins=np.arange(len(entries)),
        frames=frames,
        ids=np.full(len(entries), NO_ID) if kind == "detections" else track_ids(entries, "track_id"),
        boxes=np.zeros((len(entries), 4)),
        scores=entries.numbers("score", "score") if kind == "detections" and entries.has("score").any() else None,
        classes=np.full(len(entries), NO_CLASS),
    )
    _add_shapes(rows, entries, numbering)
    _add_classes(rows, entries, records[records.listed_under("categories")])
    if kind == "truth":
        rows.fields["crowd"] = np.nan_to_num(entries.values("iscrowd"))
    return rows


def count_videos(path: Path) -> int:
    records = read_json_records(path, SCHEMA)
    named = records[records.has("file_name")].words("file_name")
    images = named if named.names else records[records.has("image_id")].words("image_id")
    return max(int(records.listed_under("videos").sum()), len(frame_numbers.videos_of_images(images, "").names))


def _frames_by_image_id(entries: JsonRecords, numbering: Numbering) -> tuple[JsonRecords, np.ndarray]:
    """Without a list of images an image_id is a frame's number, or an image's name."""
    if not entries.has("file_name").all() and np.isfinite(entries.values("image_id")).all():
        numbers = entries.integers("image_id", "frame")
        return entries, frame_numbers.frame_indices(entries, numbers, numbering.first_frame, numbering.length)
    column = "file_name" if entries.has("file_name").all() else "image_id"
    entries = entries[frame_numbers.rows_of_images(entries.path, entries.words(column), numbering)]
    return entries, frame_numbers.frames_of_images(entries, entries.words(column), numbering)


def _frames_by_image_list(
    entries: JsonRecords, records: JsonRecords, numbering: Numbering
) -> tuple[JsonRecords, np.ndarray]:
    images = records[records.listed_under("images")]
    videos = records[records.listed_under("videos")]
    image_rows = _look_up(entries, "image_id", images, "images")
    if len(videos) and images.has("video_id").all():
        names = videos.strings("name" if videos.has("name").all() else "file_name")
        video_of_image = Words(_look_up(images, "video_id", videos, "videos"), tuple(names))
        is_ours = frame_numbers.rows_of_video(records.path, video_of_image, numbering.name)
    else:
        is_ours = frame_numbers.rows_of_images(records.path, images.words("file_name"), numbering)
    frames = np.zeros(len(images), np.int64)
    frames[is_ours] = _image_frames(images[is_ours], numbering)
    return entries[is_ours[image_rows]], frames[image_rows[is_ours[image_rows]]]


def _image_frames(images: JsonRecords, numbering: Numbering) -> np.ndarray:
    """File names come first: sets cut from the middle of a video number their frame_id anew."""
    if images.has("file_name").all():
        return frame_numbers.frames_of_images(images, images.words("file_name"), numbering)
    numbers = images.integers("frame_id" if images.has("frame_id").any() else "id", "frame")
    first = frame_numbers.first_frame_of_indices(images.path, numbers, numbering)
    return frame_numbers.frame_indices(images, numbers, first, numbering.length)


def _look_up(entries: JsonRecords, column: str, listed: JsonRecords, list_name: str) -> np.ndarray:
    """For each entry, the row of `listed` that has its id."""
    row_of: dict[str, int] = {}
    for row, listed_id in enumerate(listed.strings("id")):
        if row_of.setdefault(listed_id.removesuffix(".0"), row) != row:
            raise listed.error(row, f"two of the {list_name} have the id '{listed_id}'")
    wanted = entries.words(column)
    rows = np.array([row_of.get(name.removesuffix(".0"), -1) for name in wanted.names], np.int64)[wanted.codes]
    written = np.array(wanted.names, object)[wanted.codes]
    entries.refuse(rows < 0, f"the {column} is '{{}}', which is not among the file's {list_name}", written)
    return rows


def _add_shapes(rows: FileRows, entries: JsonRecords, numbering: Numbering) -> None:
    is_encoded = entries.has("segmentation.counts") & ~entries.has("segmentation.counts.0")
    if len(entries) and is_encoded.all():
        size = mask_size(entries, "segmentation.size.0", "segmentation.size.1", numbering.image_size)
        assert size is not None
        rows.stored_masks = _EncodedMasks(entries, size)
        return
    if (entries.has("segmentation.counts") | entries.has("segmentation.0.0")).any():
        log.warning("%s: only the boxes are read, as not every segmentation is a compressed RLE.", rows.path)
    entries.refuse(entries.has("bbox.4"), "the bbox has more numbers than left, top, width and height")
    rows.boxes = np.column_stack([entries.numbers(path, name) for path, name in BOX.items()])
    rows.boxes[:, 2:] += rows.boxes[:, :2]


def _add_classes(rows: FileRows, entries: JsonRecords, categories: JsonRecords) -> None:
    if len(categories):
        category_rows = _look_up(entries, "category_id", categories, "categories")
        set_class_names(rows, Words(category_rows, tuple(categories.strings("name"))))
    elif entries.has("name").all():
        set_class_names(rows, entries.words("name"))
    elif entries.has("category_id").any():
        rows.classes = class_numbers(entries, "category_id")
        rows.class_coding = ClassCoding.CATEGORY_IDS


class _EncodedMasks:
    def __init__(self, entries: JsonRecords, size: Size) -> None:
        self.size = size
        self._entries = entries

    def decode(self, origins: np.ndarray) -> Masks:
        try:
            return Masks.from_rle(self._entries[origins].strings("segmentation.counts"), self.size)
        except BrokenRle as error:
            raise self._entries.error(origins[error.index], f"the RLE is broken: {error.cause}") from None
