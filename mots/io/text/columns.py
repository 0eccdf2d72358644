"""Decides what each column of a table means, from its header or from the names that the user gives."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from mots.errors import InputError, file_error, unknown_name
from mots.io.text.layout import Layout, Title, split

Columns = dict[str, int]
"""For each meaning, such as "frame", the index of its column."""
ColumnNames = str | Sequence[str] | None
USUAL_ORDER = ("frame", "id", "left", "top", "width", "height", "score")
NAMING_ADVICE = "name its columns in order, as in columns=[frame,left,top,right,bottom,score]"

# Words are compared without case or punctuation. Of two words for one meaning in a table, the earlier one here wins.
_WORDS = {
    "frame": """frame frameid framenumber framenum frameno framenr framecount imageid imgid imagenumber fid fn frames
        timestep""",
    "frame_index": "frameindex frameidx imageindex",
    "image": "image iname imagename imagepath imagefile filename file filepath img imgpath framename",
    "video": "video videoname sequence sequencename seq seqname videoid clip",
    "id": "trackid trackerid trackingid targetid objectid objid instanceid personid identity tid track id",
    "left": "left x1 xmin minx xtl tlx topleftx xleft leftx x0",
    "top": "top y1 ymin miny ytl tly toplefty ytop topy y0",
    "right": "right x2 xmax maxx xbr brx bottomrightx xright rightx",
    "bottom": "bottom y2 ymax maxy ybr bry bottomrighty ybottom bottomy",
    "center_x": "centerx centrex xcenter xcentre cx xc midx xmid centroidx",
    "center_y": "centery centrey ycenter ycentre cy yc midy ymid centroidy",
    "x": "x",
    "y": "y",
    "width": "w width",
    "height": "h height",
    "score": "score confidence conf scores confidencescore detectionscore detscore detconf probability prob",
    "class_name": "classname cname categoryname labelname name",
    "class_index": "classid classindex classidx cls clsid",
    "class": "class category categoryid objectcategory objectclass label labelid type objecttype classes",
    "flag": "flag notignored consider considered active",
    "visibility": "visibility vis visibilityratio",
    "truncation": "truncation truncated",
    "occlusion": "occlusion occluded",
    "crowd": "crowd iscrowd",
    "image_height": "imageheight imgheight imheight imgh frameheight",
    "image_width": "imagewidth imgwidth imwidth imgw framewidth",
    "rle": "rle mask counts segmentation",
}
_MEANINGS = {word: (meaning, rank) for meaning, words in _WORDS.items() for rank, word in enumerate(words.split())}
_BOX_PREFIX = re.compile(r"^(boundingbox|bbox|box2d|box|bb)")
_EDGES = ("left", "top", "right", "bottom")
_CORNER_SETS = (("x0", "y0", "x1", "y1"), ("l", "t", "r", "b"), ("l", "t"))  # alone, these words mean other things
_SKIPPED = ("_", "-", "", "skip")


class Header(NamedTuple):
    line: int
    cells: list[str]
    columns: Columns


def columns_of(cells: Sequence[str]) -> Columns:
    words = [re.sub(r"\(.*?\)|\[.*?\]|[^a-z0-9]", "", cell.lower()) for cell in cells]
    known = []
    for place, word in enumerate(words):
        plain = re.sub(r"(px|norm|normali[sz]ed)$", "", _BOX_PREFIX.sub("", word))
        if found := _MEANINGS.get(word) or _MEANINGS.get(plain):
            meaning, rank = found
            names_the_box = _BOX_PREFIX.match(word) is not None
            known.append((not names_the_box, rank, place, meaning))
    columns: Columns = {}
    for _, _, place, meaning in sorted(known):
        columns.setdefault(meaning, place)
    for corners in _CORNER_SETS:
        if set(corners) <= set(words):
            columns |= {meaning: words.index(word) for meaning, word in zip(_EDGES, corners)}
    # Beside another position, x and y are world coordinates.
    for letter, edge, center in (("x", "left", "center_x"), ("y", "top", "center_y")):
        place_of_letter = columns.pop(letter, None)
        if place_of_letter is not None and edge not in columns and center not in columns:
            columns[edge] = place_of_letter
    return columns


def lacking(columns: Columns, frame: bool = True) -> list[str]:
    """What the columns lack to give a frame and a box."""
    missing = ["frame"] if frame and not columns.keys() & {"frame", "frame_index", "image"} else []
    for low, high, center, size in (("left", "right", "center_x", "width"), ("top", "bottom", "center_y", "height")):
        if not columns.keys() & {low, center}:
            missing.append(f"{low} or {center}")
        if size not in columns and not {low, high} <= columns.keys():
            missing.append(f"{size} or {high}")
    return missing


def named_columns(names: str | Sequence[str], frame: bool = True) -> Columns:
    """The columns as the user names them with `columns=`."""
    cells = re.split(r"[\s,]+", names.strip("[] ")) if isinstance(names, str) else [str(name) for name in names]
    embedding = {"embedding": len(cells) - 1} if cells[-1:] == ["embedding"] else {}
    cells = cells[: len(cells) - len(embedding)]
    for cell in cells:
        if cell == "embedding":
            raise InputError("In columns=, embedding stands for all further columns, and so must come last.")
        if cell not in _SKIPPED and not columns_of([cell]) and cell not in ("l", "t", "r", "b"):
            raise unknown_name("column", cell, [*_WORDS.keys() - {"x", "y"}, "embedding", "_"])
        if cell not in _SKIPPED and cells.count(cell) > 1:
            raise InputError(f"columns= names '{cell}' twice; _ skips a column.")
    columns = columns_of(cells)
    missing = lacking(columns, frame)
    if missing and ("rle" not in columns or "frame" in missing):
        raise InputError(f"columns= has no {' and no '.join(missing)}.")
    return columns | embedding


def find_header(path: Path, layout: Layout) -> Header | None:
    """The title that names most columns. A comment counts only if it names all that are needed."""
    headers = []
    for title in layout.titles[-20:]:
        header = _as_header(title)
        is_comment = title.text.lstrip().startswith("#")
        is_as_wide = len(header.cells) >= min(len(layout.first_row), 6)
        fits_the_rows = not layout.sample or abs(len(header.cells) - len(layout.first_row)) <= 1
        if is_as_wide and (
            not is_comment or (fits_the_rows and (not lacking(header.columns) or "rle" in header.columns))
        ):
            headers.append(header)
    if not headers:
        return None
    header = max(reversed(headers), key=lambda header: len(header.columns))
    lowered = [cell.lower() for cell in header.cells]
    for meaning, place in header.columns.items():
        is_image_size = meaning in ("width", "height") and "rle" in header.columns
        if lowered.count(lowered[place]) > 1 and not is_image_size and lowered[place] not in ("x", "y"):
            raise file_error(path, f"the header has '{header.cells[place]}' twice; {NAMING_ADVICE}", header.line)
    return header


def _as_header(title: Title) -> Header:
    text = title.text.lstrip("#% ")
    options = [split(text, delimiter) for delimiter in ",;\t| "]
    cells = max(options, key=lambda cells: (len(columns_of(cells)), len(cells)))
    return Header(title.line, cells, columns_of(cells))


def fits_usual_order(columns: Columns) -> bool:
    """Whether no name contradicts frame, id, left, top, width, height."""
    usual = USUAL_ORDER[:6]
    for meaning, place in columns.items():
        meaning = "frame" if meaning in ("frame_index", "image") else meaning
        if (place < len(usual) and usual[place] != meaning) or (place >= len(usual) and meaning in usual):
            return False
    return True
