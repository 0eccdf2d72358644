"""Finds a sequence's file among those that a user gives."""

import os
from collections.abc import Sequence
from pathlib import Path

from mots.errors import InputError, file_error
from mots.files import visible_entries
from mots.io.archives import is_archive, unpacked
from mots.io.formats import Source, format_of
from mots.io.formats.kitti import is_kitti
from mots.io.formats.parts.frame_files import label_files
from mots.io.formats.parts.yolo_rows import has_yolo_rows
from mots.io.formats.parts.yolo_sets import data_yaml_in
from mots.io.text.layout import read_layout

SUFFIXES = (".txt", ".csv", ".tsv", ".json", ".jsonl")
RARER_SUFFIXES = (".xml", ".parquet", ".npy", ".zip")
"""These serve a sequence that has no file with one of the others."""
# Where TrackEval, a run of this package, KITTI's tools and YOLO keep the files, below the folder that a user names.
INNER_FOLDERS = ("data", "tracks", "label_02", "labels")


def file_for(place: Path, names: Sequence[str], what: str) -> Path:
    """`place` if it is a file or holds a file per frame, else its entry with the first of the names that it has."""
    if is_archive(place):
        return _file_in_archive(place, names, what)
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
            return _file_in_archive(found, names, what) if is_archive(found) else found
    if what != "warps" and (data_yaml_in(place) or (place / "obj.names").is_file()):
        return place
    held = [entry.name for entry in visible_entries(place)]
    content = ", ".join(held[:4] + ["..."] * (len(held) > 4)) or "nothing"
    raise file_error(
        place / f"{names[0]}.txt", f"no such file, so {names[0]} has no {what}; the folder holds {content}"
    )


def _file_in_archive(archive: Path, names: Sequence[str], what: str) -> Path:
    """A tool's export holds one file of labels under a name of the tool's choice."""
    folder = unpacked(archive)
    try:
        return file_for(folder, names, what)
    except InputError:
        if len(files := _files_below(folder)) == 1:
            return files[0]
        raise


def _files_below(folder: Path) -> list[Path]:
    suffixes = {*SUFFIXES, *RARER_SUFFIXES} - {".zip"}
    files = [path for path in folder.rglob("*") if path.suffix.lower() in suffixes and path.name != "labels.txt"]
    return [path for path in files if not path.name.startswith(".")]


def holds_labels(folder: Path) -> bool:
    """Whether the text files are frames. Files of whole sequences may have numbers for names too, so rows decide."""
    verdicts = map(_is_label_file, label_files(folder))
    return next((verdict for verdict in verdicts if verdict is not None), False)


def _is_label_file(path: Path) -> bool | None:
    """Whether the file holds one frame's labels. None if it has no rows to tell by."""
    try:
        layout = read_layout(path)
    except InputError:
        return None
    return (has_yolo_rows(layout) or is_kitti(layout, prefix=0)) if layout.sample else None


def _is_a_frame(path: Path) -> bool:
    """0001.txt may be a sequence, or a frame of a label folder."""
    return path.suffix == ".txt" and path.stem.isdecimal() and bool(_is_label_file(path))


def _entry(folder: Path, name: str, what: str) -> Path | None:
    """The folder's file or subfolder for this sequence. Upper and lower case are alike, unless both are there."""
    entries = [folder / entry for entry in sorted(os.listdir(folder)) if entry.lower().startswith(name.lower())]  # noqa: PTH208
    named = [entry for entry in entries if entry.stem.lower() == name.lower()]
    files = [entry for entry in named if entry.suffix.lower() in SUFFIXES]
    if not files and not (folder / name).is_dir():
        files = [entry for entry in named if entry.suffix.lower() in RARER_SUFFIXES]
    files = [entry for entry in files if entry.stem == name] or files
    if len(files) > 1:
        raise file_error(files[0], f"{files[1].name} is there too, and only one can hold the {what} of {name}")
    if files:
        return files[0]
    bare = [entry for entry in entries if entry.name.lower() == name.lower()]
    if not bare:
        return None
    entry = max(bare, key=lambda entry: entry.name == name)
    if entry.is_dir() and data_yaml_in(entry):
        return entry
    inner = [entry / "labels", entry / "det/det.txt"] if what == "detections" else [entry / "labels"]
    return next((path for path in inner if path.exists()), entry)


def serves_many(path: Path) -> bool:
    """Whether the file or label folder tells several videos apart, so that each sequence gets rows of its own."""
    if is_archive(path):
        files = _files_below(unpacked(path))
        return len(files) > 1 or any(map(serves_many, files))
    source = Source(path)
    return len(format_of(source).videos(source)) > 1
