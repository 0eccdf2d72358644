"""seqinfo.ini, sequence maps, and lists of class names."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from mots.errors import file_error
from mots.io.text.files import open_text, read_lines
from mots.structures.classes import Classes
from mots.structures.limits import MAX_FRAME_NUMBER, MAX_IMAGE_SIDE
from mots.structures.masks import Size

MAX_FPS = 100_000


@dataclass(frozen=True)
class SequenceInfo:
    fps: float | None = None
    length: int | None = None
    image_size: Size | None = None
    image_folder: str = "img1"


def read_seqinfo(path: Path) -> SequenceInfo:
    entries = {}
    for number, line in read_lines(path):
        if entry := re.match(r"(\w+)\s*[=:]\s*(.*?)\s*(\s[#;].*)?$", line):
            entries[entry[1].lower()] = number, entry[2].strip("\"'")

    def positive(key: str, limit: float, whole: bool = True) -> float | None:
        if key.lower() not in entries:
            return None
        line, text = entries[key.lower()]
        value = _number(text)
        if not 0 < value <= limit or (whole and (value % 1 or re.fullmatch(r"\d+[.,]\d{3}", text))):
            raise file_error(path, f"{key} is '{text}', not a {'whole ' * whole}number from 1 to {limit}", line)
        return value

    fps = positive("frameRate", MAX_FPS, whole=False)
    length = positive("seqLength", MAX_FRAME_NUMBER)
    if fps is None and length is None:
        raise file_error(path, "has neither frameRate=... nor seqLength=...")
    height = positive("imHeight", MAX_IMAGE_SIDE)
    width = positive("imWidth", MAX_IMAGE_SIDE)
    size = (int(height), int(width)) if height and width else None
    return SequenceInfo(fps, int(length) if length else None, size, entries.get("imdir", (0, "img1"))[1])


def read_sequence_map(path: Path) -> dict[str, int | None]:
    """Names, with the last frame plus one where a row has four fields: name, "empty", first frame, last frame."""
    stops: dict[str, int | None] = {}
    rows = [(number, re.split(r'[\s,;"]+', line.strip('",;'))) for number, line in read_lines(path)]
    has_frames = any(len(cells) == 4 and cells[0].isdecimal() for _, cells in rows)
    for number, cells in rows:
        if not cells[0]:
            continue
        if not stops and (cells[0].lower() == "name" or (has_frames and not cells[0][0].isdecimal())):
            continue  # a header
        if not has_frames:
            stops[" ".join(cells)] = None
            continue
        name = _number(cells[0])
        last = _number(cells[3]) if len(cells) > 3 else math.nan
        if not 0 <= last < MAX_FRAME_NUMBER or last % 1 or name % 1:
            raise file_error(path, "a row must have a sequence number, a word, the first frame and the last", number)
        stops[f"{int(name):04d}"] = int(last) + 1
    return stops


def read_class_names(path: Path) -> Classes:
    """One name a line. A name's place is its meaning, so no line before the last name may be blank."""
    with open_text(path) as file:
        content = file.read()
    try:
        text = content.decode()
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    lines = [line.strip(' \t",;\x1a') for line in text.splitlines()]
    named = [(number, line) for number, line in enumerate(lines, 1) if line and not line.startswith("#")]
    if not named:
        raise file_error(path, "holds no class names; it needs one a line")
    classes = Classes(name for _, name in named)
    first_line = named[0][0]
    last_line = named[-1][0]
    if "" in lines[first_line:last_line]:
        raise file_error(path, "a class has no name", lines.index("", first_line) + 1)
    for place, (number, name) in enumerate(named):
        if not name.replace("\t", " ").isprintable():
            raise file_error(path, "is not a list of class names", number)
        if classes.id_of(name) != place:
            raise file_error(path, f"'{name}' is listed twice", number)
    return classes


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan
