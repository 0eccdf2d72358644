"""Looking around in a data set's folders."""

import os
import re
from pathlib import Path

from mots.errors import InputError
from mots.files import visible_entries
from mots.io.footage import is_video
from mots.io.images import IMAGE_SUFFIXES
from mots.io.text import open_text

HEAD_BYTES = 1 << 15
_SEPARATORS = re.compile(r'[\s,;|"]+')


def entry(folder: Path, *names: str) -> Path | None:
    """The first of these files or folders that exists, in any case."""
    for name in names:
        path: Path | None = folder
        for part in Path(name).parts:
            path = path and _child(path, part)
        if path is not None:
            return path
    return None


def _child(folder: Path, name: str) -> Path | None:
    if (folder / name).exists():
        return folder / name
    spellings = os.listdir(folder) if folder.is_dir() else []  # noqa: PTH208 (a Path for each image is slow)
    return next((folder / spelling for spelling in spellings if spelling.lower() == name.lower()), None)


def subfolders(folder: Path | None) -> list[Path]:
    return [child for child in visible_entries(folder) if child.is_dir()] if folder and folder.is_dir() else []


def files_in(folder: Path | None, *suffixes: str) -> list[Path]:
    children = visible_entries(folder) if folder and folder.is_dir() else []
    return [child for child in children if child.suffix.lower() in suffixes and child.is_file()]


def only_files(source: Path, suffix: str) -> list[Path]:
    """The file, or the files of a folder that holds no footage and no folders."""
    if source.is_file():
        return [source] if source.suffix.lower() == suffix else []
    children = visible_entries(source)
    if any(is_video(child) or child.suffix.lower() in IMAGE_SUFFIXES or child.is_dir() for child in children):
        return []
    return [child for child in children if child.suffix.lower() == suffix]


def head(path: Path, size: int = HEAD_BYTES) -> str:
    """The start of a text file, to recognise it by. Its reader reports what is wrong with it."""
    try:
        with open_text(path) as file:
            return file.read(size).decode(errors="replace")
    except (InputError, OSError):
        return ""


def first_rows(path: Path, size: int = HEAD_BYTES) -> list[list[str]]:
    """The cells of the first lines that start with a whole number."""
    text = head(path, size)
    whole_lines = text.splitlines()[: -1 if len(text) >= size - 4 else None] or [text]
    rows = (_SEPARATORS.split(line.strip(' \t",;')) for line in whole_lines)
    return [cells for cells in rows if cells[0].isdecimal()]
