"""Label Studio's JSON and JSON-MIN exports of video rectangles: key frames from 1, with boxes in percent."""

import logging
import re
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

import numpy as np

from mots.errors import file_error
from mots.io import frame_numbers
from mots.io.formats.base import Format, Request, Source, Video
from mots.io.formats.parts.fields import set_class_names
from mots.io.formats.parts.key_frames import filled_in
from mots.io.formats.parts.shapes import around_turned
from mots.io.rows import FileRows
from mots.io.text.json_records import JsonRecords, read_json_records
from mots.io.text.words import Words

log = logging.getLogger(__name__)
_TELLING_KEY = re.compile(rb'"(completed_by|was_cancelled|file_upload|from_name|framesCount|annotation_id)"\s*:')
_UPLOAD_PREFIX = re.compile(r"^[0-9a-f]{8}-")
_COUNT = "value.framesCount|framesCount"
_SIZE_ADVICE = (
    "its boxes are in percent, and it does not state the video's size. Put the video beside it, "
    "or give dataset=label_file dataset.size=<width>x<height>"
)


class Regions(NamedTuple):
    tracks: JsonRecords
    """An entry for each object."""
    keys: JsonRecords
    owners: np.ndarray
    """For each key frame its row in `tracks`."""


class LabelStudio(Format):
    name = "label_studio"
    rank = 20

    def recognises(self, source: Source) -> bool:
        return source.is_json and _TELLING_KEY.search(source.head) is not None and b'"image_id"' not in source.head

    def read(self, source: Source, request: Request) -> FileRows:
        tasks = read_json_records(source.path)
        names = Words(np.arange(len(tasks)), tuple(map(_video_name, tasks.objects)))
        tasks = tasks[frame_numbers.rows_of_video(source.path, names, request.numbering.name)]
        if len(tasks) > 1:
            log.warning(
                "%s labels %s %d times, and the first is used.", source.path, request.numbering.name, len(tasks)
            )
        regions = _regions(tasks[np.array([0])])
        size = request.numbering.image_size
        if size is None:
            raise file_error(source.path, _SIZE_ADVICE)
        frames, length = _frames(regions, request.numbering.length)
        rows = FileRows.of(source.path, self.name, regions.keys, frames, _boxes(regions.keys, size))
        rows.ids = regions.owners + 1
        classes = regions.tracks.words("value.labels.0|labels.0")
        if any(classes.names):
            set_class_names(rows, Words(classes.codes[regions.owners], classes.names))
        return _between_keys(rows[np.lexsort((frames, regions.owners))], regions.keys.values("enabled") != 0, length)

    def videos(self, source: Source) -> list[Video]:
        tasks = read_json_records(source.path)
        videos = {}
        for row, task in enumerate(tasks.objects):
            if not _is_labelled(task) and len(tasks) > 1:
                log.info("%s: %s has no annotation, and is left out.", source.path, _video_name(task))
                continue
            classes = _regions(tasks[np.array([row])], is_quiet=True).tracks.words("value.labels.0|labels.0")
            name = _video_name(task)
            videos[name] = Video(name, (_file_stem(task),), classes=tuple(filter(None, classes.names)))
        return list(videos.values())


def _file_stem(task: dict) -> str:
    data = task["data"] if isinstance(task.get("data"), dict) else task
    addresses = [value for value in data.values() if isinstance(value, str) and re.search(r"\.[a-z]\w{2,3}\b", value)]
    address = unquote(str(data.get("video") or next(iter(addresses), "") or task.get("file_upload") or ""))
    path = address.partition("?d=")[2] or address.partition("?")[0]  # the former serves local files
    return Path(path.replace("\\", "/")).stem or f"task-{task.get('id')}"


def _video_name(task: dict) -> str:
    return _UPLOAD_PREFIX.sub("", _file_stem(task))


def _is_labelled(task: dict) -> bool:
    if "annotations" not in task:
        return True
    entries = [
        entry for key in ("annotations", "predictions") if isinstance(task.get(key), list) for entry in task[key]
    ]
    return any(isinstance(entry, dict) and not entry.get("was_cancelled") for entry in entries)


def _regions(task: JsonRecords, is_quiet: bool = False) -> Regions:
    content = task.objects[0]
    if "annotations" in content or "predictions" in content:
        results, _ = _chosen_annotation(task, is_quiet).listed_under("result")
    elif "result" in content:  # one annotation, as a cloud storage keeps it
        results, _ = task.listed_under("result")
    else:
        controls = [key for key, value in content.items() if isinstance(value, list) and _has_key_frames(value)]
        results, _ = task.listed_under(*controls[:1] or ["result"])
    is_track = results.has("value.sequence|sequence")
    if len(results) and not is_track.any():
        raise results.error(0, "has no videorectangle; export the labels of images as COCO or YOLO")
    if not is_track.all() and not is_quiet:
        log.info("%s: %d results are no video rectangles, and are left out.", task.path, (~is_track).sum())
    tracks = results[is_track]
    return Regions(tracks, *tracks.listed_under("value.sequence", "sequence"))


def _has_key_frames(entries: list) -> bool:
    return any(isinstance(entry, dict) and "sequence" in entry for entry in entries)


def _chosen_annotation(task: JsonRecords, is_quiet: bool) -> JsonRecords:
    """The one that is marked as ground truth, else the first that was not skipped, else the first prediction."""
    for key in ("annotations", "predictions"):
        entries, _ = task.listed_under(key)
        entries = entries[entries.has("result") & (entries.values("was_cancelled") != 1)]
        if len(entries):
            chosen = int((entries.values("ground_truth") == 1).argmax())
            if len(entries) > 1 and not is_quiet:
                log.warning("%s", entries.error(chosen, f"of the video's {len(entries)} {key}, this one is used"))
            return entries[np.array([chosen])]
    raise task.error(0, "the task has no annotation")


def _frames(regions: Regions, length: int | None) -> tuple[np.ndarray, int | None]:
    """The key frames' indices, and the number of frames.

    Label Studio counts frames at the rate in its own settings, which is 24 unless somebody set the video's.
    """
    numbers = regions.keys.integers("frame", "frame")
    count = np.nan_to_num(regions.tracks.values(_COUNT), posinf=0).max(initial=0)
    frames = frame_numbers.frame_indices(regions.keys, numbers, 1, None, remedy=False)
    if length is None:
        return frames, int(min(count, 1e9)) or None
    if count >= 1 and abs(count - length) > max(2, length / 100):
        cause = "counts %d frames and the video %d, so its frame rate was another. Its frames are scaled to fit."
        log.warning(f"%s {cause}", regions.keys.path, count, length)
        frames = np.rint(frames * length / count).astype(np.int64)
    frames[frames == length] = length - 1  # its player rounds the video's end up
    return frame_numbers.frame_indices(regions.keys, frames + 1, 1, length, remedy=False), length


def _boxes(keys: JsonRecords, size: tuple[int, int]) -> np.ndarray:
    height, width = size
    percents = np.column_stack([keys.numbers(key, f"box's {key}") for key in ("x", "y", "width", "height")])
    boxes = percents * [width, height, width, height] / 100
    boxes[:, 2:] += boxes[:, :2]
    return around_turned(boxes, np.nan_to_num(keys.values("rotation"), posinf=0, neginf=0), boxes[:, :2])


def _between_keys(keys: FileRows, is_enabled: np.ndarray, length: int | None) -> FileRows:
    """An enabled key frame moves on to the next. If it is the last, its box stays until the video ends."""
    is_repeated = np.append((np.diff(keys.ids) == 0) & (np.diff(keys.frames) == 0), False)[: len(keys)]
    keys = keys[~is_repeated]
    has_next = np.append(np.diff(keys.ids) == 0, False)[: len(keys)]
    stops = np.where(has_next, np.roll(keys.frames, -1), length or 0)
    targets = np.where(has_next[:, None], np.roll(keys.boxes, -1, axis=0), keys.boxes)
    return filled_in(keys, np.where(is_enabled[keys.origins], stops, 0), targets)
