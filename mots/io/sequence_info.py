"""seqinfo.ini, and sequence maps."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from mots.errors import file_error
from mots.io.text import read_lines
from mots.structures.limits import MAX_FRAME_NUMBER, MAX_IMAGE_SIDE
from mots.structures.masks import Size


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

    fps, length = positive("frameRate", 100_000, whole=False), positive("seqLength", MAX_FRAME_NUMBER)
    if fps is None and length is None:
        raise file_error(path, "has neither frameRate=... nor seqLength=...")
    height, width = positive("imHeight", MAX_IMAGE_SIDE), positive("imWidth", MAX_IMAGE_SIDE)
    size = (int(height), int(width)) if height and width else None
    return SequenceInfo(fps, int(length) if length else None, size, entries.get("imdir", (0, "img1"))[1])


def read_sequence_map(path: Path) -> dict[str, int | None]:
    """Names, with lengths where the map has KITTI's four fields: name, "empty", first frame, last frame."""
    lengths: dict[str, int | None] = {}
    rows = [(number, re.split(r'[\s,;"]+', line.strip('",;'))) for number, line in read_lines(path)]
    is_kitti = any(len(cells) == 4 and cells[0].isdecimal() for _, cells in rows)
    for number, cells in rows:
        if not cells[0] or (not lengths and (cells[0].lower() == "name" or (is_kitti and not cells[0][0].isdecimal()))):
            continue
        if not is_kitti:
            lengths[" ".join(cells)] = None
            continue
        name, last = _number(cells[0]), _number(cells[3]) if len(cells) > 3 else math.nan
        if not 0 <= last < MAX_FRAME_NUMBER or last % 1 or name % 1:
            raise file_error(path, "a row must have a sequence number, a word, the first frame and the last", number)
        lengths[f"{int(name):04d}"] = int(last) + 1
    return lengths


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan
