"""Looking around in a data set's folders."""

import os
from pathlib import Path

from mots.errors import InputError
from mots.files import visible_entries
from mots.io.footage import is_video
from mots.io.images import IMAGE_SUFFIXES
from mots.io.text.files import open_text
from mots.io.text.layout import is_number, read_layout, split

HEAD_BYTES = 1 << 15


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


def first_rows(path: Path, count: int = 1) -> list[list[str]]:
    """The cells of a table's first rows, with whole numbers spelled plainly: 1 for 1.0, 1,0 or 1e0."""
    try:
        layout = read_layout(path)
        with open_text(path) as file:
            file.seek(layout.start)
            lines = file.read(HEAD_BYTES).splitlines()[:count]
    except (InputError, OSError):
        return []
    rows = ([_plain(cell) for cell in split(line.decode(errors="replace"), layout.delimiter) if cell] for line in lines)
    return [cells for cells in rows if cells and cells[0].isdecimal()]


def _plain(cell: str) -> str:
    if cell.isdecimal() or not is_number(cell):
        return cell
    number = float(cell.replace(",", "."))
    return str(int(number)) if number.is_integer() else cell
