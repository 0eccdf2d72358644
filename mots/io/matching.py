"""Finds a sequence's file among those that a user gives."""

import os
from collections.abc import Sequence
from pathlib import Path

from mots.errors import file_error
from mots.files import visible_entries
from mots.io.bdd_json import video_names
from mots.io.coco_json import count_videos
from mots.io.columns import find_header
from mots.io.frame_numbers import name_prefix
from mots.io.label_folders import holds_labels, is_label_file, label_files
from mots.io.layout import read_layout
from mots.io.reading import json_format
from mots.io.table import Table

SUFFIXES = (".txt", ".csv", ".tsv", ".json", ".jsonl")
# Where TrackEval, a run of this package, KITTI's tools and YOLO keep the files, below the folder that a user names.
INNER_FOLDERS = ("data", "tracks", "label_02", "labels")


def file_for(place: Path, names: Sequence[str], what: str) -> Path:
    """`place` if it is a file or holds a file per frame, else its entry with the first of the names that it has."""
    if place.is_file():
        return place
    if not place.is_dir():
        raise file_error(place, f"no such file or folder of {what}")
    for inner in ("", *(["detections"] if what == "detections" else []), *INNER_FOLDERS):
        folder = place / inner
        if not folder.is_dir():
            continue
        found = next(filter(None, (_entry(folder, name, what) for name in names)), None)
        if what != "warps" and (_is_a_frame(found) if found else holds_labels(folder)):
            return folder
        if found:
            return found
    held = [entry.name for entry in visible_entries(place)]
    content = ", ".join(held[:4] + ["..."] * (len(held) > 4)) or "nothing"
    raise file_error(
        place / f"{names[0]}.txt", f"no such file, so {names[0]} has no {what}; the folder holds {content}"
    )


def _is_a_frame(path: Path) -> bool:
    """0001.txt may be a sequence, or a frame of a label folder."""
    return path.suffix == ".txt" and path.stem.isdecimal() and bool(is_label_file(path))


def _entry(folder: Path, name: str, what: str) -> Path | None:
    """The folder's file or subfolder for this sequence. Upper and lower case are alike, unless both are there."""
    entries = [folder / entry for entry in sorted(os.listdir(folder)) if entry.lower().startswith(name.lower())]  # noqa: PTH208
    files = [entry for entry in entries if entry.suffix.lower() in SUFFIXES and entry.stem.lower() == name.lower()]
    files = [entry for entry in files if entry.stem == name] or files
    if len(files) > 1:
        raise file_error(files[0], f"{files[1].name} is there too, and only one can hold the {what} of {name}")
    if files:
        return files[0]
    bare = [entry for entry in entries if entry.name.lower() == name.lower()]
    if not bare:
        return None
    entry = max(bare, key=lambda entry: entry.name == name)
    inner = [entry / "labels", entry / "det/det.txt"] if what == "detections" else [entry / "labels"]
    return next((path for path in inner if path.exists()), entry)


def serves_many(path: Path) -> bool:
    """Whether the file or label folder tells several videos apart, so that each sequence gets rows of its own."""
    if path.is_dir():
        return len({name_prefix(file.name) for file in label_files(path)}) > 1
    found = json_format(path)
    if found == "bdd":
        return len(video_names(path)) > 1
    if found == "coco":
        return count_videos(path) > 1
    layout = read_layout(path)
    header = find_header(path, layout)
    if header is None or "video" not in header.columns:
        return False
    column = header.columns["video"]
    return len(Table(path, layout, column + 1, column).words(column).names) > 1
