"""The lists of a COCO file, and the shapes of its annotations."""

from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from mots.errors import InputError
from mots.io import frame_numbers
from mots.io.formats.parts.shapes import Shape, polygon_corners, run_lengths
from mots.io.text.json_records import Entry, JsonRecords, read_json_records
from mots.io.text.words import Words
from mots.structures import Masks
from mots.structures.masks import Size, checked_size

BOX = {"bbox.0": "box's left", "bbox.1": "box's top", "bbox.2": "box's width", "bbox.3": "box's height"}
TRACK = "track_id|instance_id|attributes.track_id"
FRAME = "frame_id|frame_index"
LISTS_OF_ANNOTATIONS = ("annotations", "detections", "predictions", "results")
_LIST_NAMES = {"image_id": "images", "video_id": "videos", "category_id": "categories"}


class Item(Entry):
    """An image, a video or a category."""

    id: Any = None
    name: Any = None
    file_name: Any = None
    width: Any = None
    height: Any = None
    video_id: Any = None
    frame_id: Any = None
    frame_index: Any = None
    fps: Any = None
    first_frame: Any = None


class Annotation(Entry):
    image_id: Any = None
    file_name: Any = None
    category_id: Any = None
    name: Any = None
    category_name: Any = None
    track_id: Any = None
    instance_id: Any = None
    attributes: Any = None
    bbox: Any = None
    segmentation: Any = None
    score: Any = None
    confidence: Any = None
    iscrowd: Any = None
    embedding: Any = None
    feature: Any = None


class Top(Annotation):
    """An object at the top of the file is a whole set, or one of a list of results."""

    images: list[Item] | None = None
    videos: list[Item] | None = None
    categories: list[Item] | None = None
    annotations: list[Annotation] | None = None
    detections: list[Annotation] | None = None
    predictions: list[Annotation] | None = None
    results: list[Annotation] | None = None


class CocoSet:
    def __init__(self, path: Path) -> None:
        tops = read_json_records(path, Top)
        is_set = tops.has("|".join(("images", *LISTS_OF_ANNOTATIONS)))
        if is_set.any():
            tops.refuse(~is_set, "the entry stands outside the file's list of annotations")
        self.images, _ = tops.listed_under("images")
        self.videos, _ = tops.listed_under("videos")
        self.categories, _ = tops.listed_under("categories")
        self.annotations = tops.listed_under(*LISTS_OF_ANNOTATIONS)[0] if is_set.any() else tops
        self.annotations.refuse(~self.annotations.has("image_id"), "the entry has no image_id")
        self.lists_videos = bool(len(self.videos) and len(self.images) and self.images.has("video_id").all())

    @cached_property
    def is_cvat(self) -> bool:
        return bool(self.annotations.has("attributes.occluded").any())

    def is_crowd(self, entries: JsonRecords) -> np.ndarray:
        """CVAT sets iscrowd on every mask that was drawn with the brush, to say that it is an RLE."""
        return np.zeros(len(entries), bool) if self.is_cvat else entries.values("iscrowd") > 0

    def video_of_image(self) -> Words:
        if self.lists_videos:
            names = tuple(self.videos.strings("name|file_name|id"))
            return Words(look_up(self.images, "video_id", self.videos), names)
        named = self.images if len(self.images) else self.annotations
        return frame_numbers.videos_of_images(named.words("file_name|image_id"), "")

    def category_order(self) -> np.ndarray:
        return np.argsort(self.categories.values("id"), kind="stable")

    def category_names(self) -> list[str]:
        """In the order of their ids."""
        self.categories.refuse(~self.categories.has("name"), "the category has no name")
        return self.categories[self.category_order()].strings("name")


def look_up(entries: JsonRecords, column: str, listed: JsonRecords) -> np.ndarray:
    """For each entry, the row of `listed` that has its id."""
    list_name = _LIST_NAMES[column]
    row_of: dict[str, int] = {}
    for row, listed_id in enumerate(listed.strings("id")):
        if row_of.setdefault(listed_id, row) != row:
            raise listed.error(row, f"two of the {list_name} have the id '{listed_id}'")
    wanted = entries.words(column)
    rows = np.array([row_of.get(name, -1) for name in wanted.names], np.int64)[wanted.codes]
    written = np.array(wanted.names, object)[wanted.codes]
    entries.refuse(rows < 0, f"the {column} is '{{}}', which is not among the file's {list_name}", written)
    return rows


def sizes_of(images: JsonRecords) -> list[Size]:
    sizes = []
    for row, size in enumerate(zip(images.integers("height", "height"), images.integers("width", "width"))):
        try:
            sizes.append(checked_size(list(map(int, size))))
        except InputError as error:
            raise images.error(row, str(error)) from None
    return sizes


def common_size(images: JsonRecords) -> Size | None:
    """None unless all images state one and the same."""
    sides = np.column_stack([images.values("height"), images.values("width")])
    if not len(images) or not (sides == sides[0]).all() or not (sides > 0).all():
        return None
    return sizes_of(images[np.array([0])])[0]


def boxes_of(entries: JsonRecords) -> np.ndarray:
    """NaN where an entry has no box."""
    entries.refuse(entries.has("bbox.4"), "the bbox has more numbers than left, top, width and height")
    has_box = np.array([bool(cell) for cell in entries.cells("bbox")], bool)
    boxed = entries[has_box]
    boxes = np.full((len(entries), 4), np.nan)
    boxes[has_box] = np.column_stack([boxed.numbers(way, name) for way, name in BOX.items()])
    boxes[:, 2:] += boxes[:, :2]
    return boxes


def has_shape(entries: JsonRecords) -> np.ndarray:
    return np.array([bool(cell) and cell != [[]] for cell in entries.cells("segmentation")], bool)


def shape_of(entries: JsonRecords, size: Size, row: int) -> Shape:
    """From polygons, or an RLE that is compressed or not. Empty if the entry has none of them."""
    shape = entries.cells("segmentation")[row]
    if not shape:
        return []
    if isinstance(shape, list):
        polygons = shape if isinstance(shape[0], list) else [shape]
        return [polygon_corners(polygon) for polygon in polygons if polygon]
    counts = shape.get("counts") if isinstance(shape, dict) else None
    if not isinstance(counts, str | list):
        raise InputError("the segmentation is neither a list of polygons nor an RLE with counts")
    if isinstance(shape.get("size"), list) and [str(side).removesuffix(".0") for side in shape["size"]] != [
        *map(str, size)
    ]:
        raise InputError(f"the mask has the size {shape['size']} and its image {list(size)}")
    if isinstance(counts, list):
        from pycocotools import mask as coco_mask

        lengths = run_lengths(counts, size[0] * size[1]).tolist()
        counts = coco_mask.frPyObjects({"size": list(size), "counts": lengths}, *size)["counts"]
    return Masks.from_rle([counts], size)
