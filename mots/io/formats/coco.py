"""COCO's JSON: a list of results, or a whole set with images, annotations, categories and perhaps videos."""

import logging
import re
from functools import partial
from pathlib import Path, PureWindowsPath
from typing import Any

import msgspec
import numpy as np

from mots.errors import InputError, file_error
from mots.io import frame_numbers
from mots.io.conventions import Numbering
from mots.io.formats.base import Format, Request, Source, Still, Video
from mots.io.formats.mots import mask_size
from mots.io.formats.parts import coco_sets
from mots.io.formats.parts.coco_sets import FRAME, TRACK, CocoSet
from mots.io.formats.parts.fields import class_numbers, set_class_names, track_ids
from mots.io.formats.parts.shapes import DrawnMasks, drawn
from mots.io.rows import ClassCoding, FileRows
from mots.io.sequence_tracks import SequenceTracks
from mots.io.text.cells import as_number
from mots.io.text.files import open_text
from mots.io.text.json_records import JsonRecords
from mots.io.text.words import Words
from mots.structures.classes import IGNORED
from mots.structures.limits import MAX_DOCUMENT_BYTES
from mots.structures.masks import Size

log = logging.getLogger(__name__)
SCORE = "score|confidence"
_TELLING_KEY = re.compile(rb'"(?:(image_id|annotations|images|bbox)|labels|box2d)"\s*:')


class Coco(Format):
    name = "coco"
    suffix = ".json"
    rank = 24

    def recognises(self, source: Source) -> bool:
        if not source.is_json:
            return False
        if not (key := _TELLING_KEY.search(source.head)):
            with open_text(source.path) as file:
                key = _TELLING_KEY.search(file.read(MAX_DOCUMENT_BYTES))
        return bool(key and key[1])

    def read(self, source: Source, request: Request) -> FileRows:
        content = CocoSet(source.path)
        listed = None
        if len(content.images):
            entries, frames, images, listed = _frames_by_image_list(content, request.numbering)
            size = request.numbering.image_size or coco_sets.common_size(images)
        else:
            entries, frames = _frames_by_image_id(content.annotations, request.numbering)
            size = request.numbering.image_size
        rows = FileRows.of(source.path, "coco", entries, frames, coco_sets.boxes_of(entries))
        _add_masks(rows, entries, size, request)
        _add_classes(rows, entries, content.categories)
        is_object = np.ones(len(rows), bool)
        if request.kind == "truth":
            rows.labelled_frames = listed
            rows.is_region = content.is_crowd(entries)
            is_object = ~rows.is_region
        if request.wants_ids:
            rows.ids[is_object] = track_ids(entries[is_object], TRACK)
        if request.kind == "detections" and entries.has(SCORE).any():
            rows.scores = entries.numbers(SCORE, "score")
        elif request.kind == "results":
            rows.set_optional_scores(entries.values(SCORE))
        if request.kind == "detections" and entries.has("embedding|feature").any():
            rows.embeddings = entries.vectors("embedding|feature", "embedding")
        return rows

    def videos(self, source: Source) -> list[Video]:
        content = CocoSet(source.path)
        classes = tuple(content.category_names())
        has_ids = bool(content.annotations.has(TRACK).any()) or not len(content.annotations)
        videos = []
        names = content.video_of_image()
        for code, name in enumerate(names.names):
            size = coco_sets.common_size(content.images[names.codes == code]) if len(content.images) else None
            stated = content.videos.objects[code] if content.lists_videos else coco_sets.Item()
            fps = as_number(stated.fps)
            videos.append(
                Video(
                    name if content.lists_videos or len(names.names) > 1 else "",
                    image_size=size,
                    fps=fps if 0 < fps < np.inf else None,
                    first_frame=0 if stated.first_frame == 0 else 1,
                    classes=classes,
                    numbers_its_classes=stated.first_frame is not None,
                    has_ids=has_ids,
                )
            )
        return videos

    def stills(self, source: Source) -> tuple[list[Still], list[str]] | None:
        content = CocoSet(source.path)
        images = content.images
        entries = content.annotations
        if not len(images) or not len(content.categories) or not images.has("file_name").all():
            return None
        classes = np.argsort(content.category_order())[coco_sets.look_up(entries, "category_id", content.categories)]
        classes[content.is_crowd(entries)] = IGNORED
        boxes = coco_sets.boxes_of(entries)
        has_shape = coco_sets.has_shape(entries)
        entries.refuse(np.isnan(boxes).any(axis=1) & ~has_shape, "the entry has neither a bbox nor a segmentation")
        entries.refuse((boxes[:, 2:] < boxes[:, :2]).any(axis=1), "the box's width or height is negative")
        image_rows = coco_sets.look_up(entries, "image_id", images)
        order = np.argsort(image_rows, kind="stable")
        rows_by_image = np.split(order, image_rows[order].searchsorted(np.arange(1, len(images))))
        stills = []
        for name, size, rows in zip(images.strings("file_name"), coco_sets.sizes_of(images), rows_by_image):
            draw = partial(
                drawn, DrawnMasks(size, partial(coco_sets.shape_of, entries, size), entries).shapes(rows), size
            )
            own_boxes = draw().boxes if np.isnan(boxes[rows]).any() else boxes[rows]
            stills.append(Still(name, size, own_boxes, classes[rows], draw if has_shape[rows].any() else None))
        return stills, content.category_names()

    def export(self, path: Path, sequence: SequenceTracks) -> None:
        size = {} if sequence.size is None else dict(zip(("height", "width"), map(int, sequence.size)))
        video = {"id": 1, "name": sequence.name, "fps": float(sequence.fps), "first_frame": sequence.first_frame}
        images = [
            {"id": index + 1, "video_id": 1, "frame_id": index, "file_name": _image_name(sequence, index), **size}
            for index in sequence.frames
        ]
        content = {
            "info": {"description": sequence.description},
            "licenses": [],
            "videos": [video | size],
            "categories": [
                {"id": place + 1, "name": name, "supercategory": ""} for place, name in enumerate(sequence.classes)
            ],
            "images": images,
            "annotations": _annotations(sequence),
        }
        path.write_bytes(msgspec.json.encode(content) + b"\n")


def _image_name(sequence: SequenceTracks, index: int) -> str:
    name = sequence.image_names[index] if index < len(sequence.image_names) else ""
    return f"{sequence.name}/{PureWindowsPath(name).name or f'{index + sequence.first_frame:06d}.jpg'}"


def _annotations(sequence: SequenceTracks) -> list[dict[str, Any]]:
    """The id stands where TAO's, MMTracking's and CVAT's readers each look for it."""
    tracks = sequence.tracks
    sizes = tracks.boxes[:, 2:] - tracks.boxes[:, :2]
    areas = sizes.prod(axis=1).round(4)
    shapes: list[Any] = [[]] * len(tracks)
    if tracks.masks is not None:
        areas = np.where(tracks.masks.areas > 0, tracks.masks.areas, areas)
        shapes = [{"size": tracks.masks.size, "counts": counts} for counts in tracks.masks.to_rle()]
    boxes = np.hstack([tracks.boxes[:, :2], sizes]).round(6)
    columns = (tracks.frames, tracks.ids, tracks.classes, boxes, areas, sequence.scores.astype(float).round(6))
    rows = zip(*(column.tolist() for column in columns), shapes)
    return [
        {
            "id": row + 1,
            "image_id": frame + 1,
            "video_id": 1,
            "category_id": class_ + 1,
            "track_id": track_id,
            "instance_id": track_id,
            "attributes": {"track_id": track_id} | ({"name": name} if (name := sequence.track_name(row)) else {}),
            "bbox": box,
            "area": area,
            "score": score,
            "iscrowd": 0,
            "segmentation": shape,
        }
        for row, (frame, track_id, class_, box, area, score, shape) in enumerate(rows)
    ]


def _frames_by_image_id(entries: JsonRecords, numbering: Numbering) -> tuple[JsonRecords, np.ndarray]:
    """Without a list of images an image_id is a frame's number, or an image's name."""
    if not entries.has("file_name").all() and np.isfinite(entries.values("image_id")).all():
        numbers = entries.integers("image_id", "frame")
        first = frame_numbers.first_frame_of_numbers(entries.path, numbers, numbering)
        return entries, frame_numbers.frame_indices(entries, numbers, first, numbering.length)
    column = "file_name" if entries.has("file_name").all() else "image_id"
    entries = entries[frame_numbers.rows_of_images(entries.path, entries.words(column), numbering)]
    return entries, frame_numbers.frames_of_images(entries, entries.words(column), numbering)


def _frames_by_image_list(
    content: CocoSet, numbering: Numbering
) -> tuple[JsonRecords, np.ndarray, JsonRecords, list[int]]:
    """The sequence's annotations and their frames; then its images and theirs."""
    images = content.images
    image_rows = coco_sets.look_up(content.annotations, "image_id", images)
    if content.lists_videos:
        is_ours = frame_numbers.rows_of_video(images.path, content.video_of_image(), numbering.name)
    else:
        is_ours = frame_numbers.rows_of_images(images.path, images.words("file_name"), numbering)
    frames = np.zeros(len(images), np.int64)
    frames[is_ours] = _image_frames(content, images[is_ours], numbering)
    is_wanted = is_ours[image_rows]
    listed = np.unique(frames[is_ours]).tolist()
    return content.annotations[is_wanted], frames[image_rows[is_wanted]], images[is_ours], listed


def _image_frames(content: CocoSet, images: JsonRecords, numbering: Numbering) -> np.ndarray:
    """File names come before frame numbers: sets cut from the middle of a video number their frames anew."""
    if content.videos.has("first_frame").any() and images.has(FRAME).all():  # our own export
        return frame_numbers.frame_indices(images, images.integers(FRAME, "frame"), 0, numbering.length, remedy=False)
    if images.has("file_name").all():
        try:
            return frame_numbers.frames_of_images(images, images.words("file_name"), numbering, is_cvat=content.is_cvat)
        except InputError:
            if not images.has(FRAME).all():
                raise
            log.info("%s: the images' names do not number the frames, so their frame_id does.", images.path)
    numbers = images.integers(FRAME if images.has(FRAME).any() else "id", "frame")
    first = frame_numbers.first_frame_of_indices(images.path, numbers, numbering)
    return frame_numbers.frame_indices(images, numbers, first, numbering.length)


def _add_masks(rows: FileRows, entries: JsonRecords, size: Size | None, request: Request) -> None:
    has_shape = coco_sets.has_shape(entries)
    is_encoded = entries.has("segmentation.counts")
    if len(entries) and is_encoded.all():
        size = mask_size(entries, "segmentation.size.0", "segmentation.size.1", request.numbering.image_size)
    has_boxes = not np.isnan(rows.boxes).any()
    is_drawn = request.kind != "detections" or is_encoded.all() or not has_boxes
    if len(entries) and has_shape.all() and is_drawn and size is not None:
        rows.stored_masks = DrawnMasks(size, partial(coco_sets.shape_of, entries, size), entries)
        rows.has_own_boxes = has_boxes
        rows.boxes = np.nan_to_num(rows.boxes)
        return
    if has_shape.all() and not has_boxes:
        raise file_error(rows.path, "has polygons without boxes, and its images state no width and height")
    for way, name in coco_sets.BOX.items():
        entries.numbers(way, name)
    if has_shape.any():
        cause = "not every entry has a segmentation" if not has_shape.all() else "its segmentations are polygons"
        log.warning("%s: only the boxes are read, as %s.", rows.path, cause)


def _add_classes(rows: FileRows, entries: JsonRecords, categories: JsonRecords) -> None:
    if len(categories):
        category_rows = coco_sets.look_up(entries, "category_id", categories)
        set_class_names(rows, Words(category_rows, tuple(categories.strings("name"))))
    elif entries.has("name|category_name").all():
        set_class_names(rows, entries.words("name|category_name"))
    elif entries.has("category_id").any():
        rows.classes = class_numbers(entries, "category_id")
        rows.class_coding = ClassCoding.CATEGORY_IDS
