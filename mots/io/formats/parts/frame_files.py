"""Folders with a text file for each frame."""

import logging
import re
from pathlib import Path

import numpy as np

from mots.errors import file_error
from mots.files import visible_entries
from mots.io import frame_numbers
from mots.io.conventions import Numbering
from mots.io.formats.base import Video
from mots.io.text.records import RowsOfFiles
from mots.io.text.words import Words

log = logging.getLogger(__name__)
NAME_FILES = ("classes.txt", "labels.txt", "obj.names", "classes.names")
_PLAIN_PREFIX = re.compile(r"(frame|image|img|im)?", re.IGNORECASE)


def label_files(folder: Path) -> list[Path]:
    entries = visible_entries(folder)
    return [entry for entry in entries if entry.suffix.lower() == ".txt" and entry.name.lower() not in NAME_FILES]


def videos_of_files(paths: list[Path]) -> list[Video]:
    return [Video(prefix) for prefix in dict.fromkeys(frame_numbers.name_prefix(path.name) for path in paths)]


def frame_files(
    folder: Path, paths: list[Path], numbering: Numbering, is_cvat: bool = False
) -> tuple[list[Path], np.ndarray]:
    """Those of the files that belong to the sequence, and their frames."""
    if not paths:
        raise file_error(folder, "holds no label files")
    names = Words(np.arange(len(paths)), tuple(path.name for path in paths))
    is_ours = frame_numbers.rows_of_images(folder, names, numbering)
    paths = [path for path, wanted in zip(paths, is_ours) if wanted]
    prefix = frame_numbers.name_prefix(paths[0].name)
    is_an_image = paths[0].stem in {frame_numbers.stem(str(name)) for name in numbering.image_names}
    if numbering.name and prefix != numbering.name and not is_an_image and not _PLAIN_PREFIX.fullmatch(prefix):
        log.warning("%s: the labels are named after '%s', and are used for %s.", folder, prefix, numbering.name)
    ours = Words(names.codes[is_ours], names.names)
    return paths, frame_numbers.frames_of_images(RowsOfFiles(paths), ours, numbering, is_cvat=is_cvat)
