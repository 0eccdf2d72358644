"""The tasks of a CVAT file, and their shapes."""

import logging
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mots.errors import InputError, file_error
from mots.io import frame_numbers
from mots.io.conventions import Numbering
from mots.io.formats.base import Video
from mots.io.formats.parts.shapes import Shape, around_turned, extent, polygon_corners, run_lengths
from mots.io.text.cells import as_number
from mots.io.text.xml_tree import Element, XmlRecords, read_xml
from mots.structures import Masks
from mots.structures.limits import MAX_FRAME_NUMBER
from mots.structures.masks import Size, checked_size

log = logging.getLogger(__name__)
BOX_ONLY = "box_only"
"""The attribute of our own polygons that stand for a row without a mask."""
AREAS = ("box", "ellipse", "polygon", "mask")
ELLIPSE_CORNERS = 64


@dataclass
class Task:
    path: Path
    video: Video
    frames: range | None
    """Those that were open for labelling."""
    tracks: list[Element]
    images: list[Element]
    offset: int = 0
    """In a project's file, the frames of a task go on from those of the tasks before it."""

    @property
    def step(self) -> int:
        return self.frames.step if self.frames else 1

    def shapes(self) -> XmlRecords:
        return shapes_in(self.path, [*self.tracks, *self.images])

    def frames_of(self, shapes: XmlRecords, numbering: Numbering) -> tuple[np.ndarray, Sequence[int] | None]:
        """The frame index of each shape, and the frames that are labelled."""
        frames = frame_numbers.frame_indices(shapes, shapes.integers("frame", "frame"), 0, None, remedy=False)
        if self.tracks or not self.images:
            frames = frames - self.offset if (frames >= self.offset).all() else frames
            shown = np.unique(frames[shapes.values("outside") != 1]).tolist()
            is_within = self.frames is not None and all(frame in self.frames for frame in shown)
            return frames, self.frames if is_within else None
        images = XmlRecords(self.path, self.images)
        numbers = frame_numbers.frame_indices(images, images.integers("id", "frame"), 0, None, remedy=False)
        indices = frame_numbers.indices_of_images(images.words("name"), numbering)
        if (indices < 0).any():
            indices = numbers - self.offset if (numbers >= self.offset).all() else numbers
        index_of = dict(zip(numbers.tolist(), indices.tolist()))
        return np.array([index_of[frame] for frame in frames.tolist()], np.int64), np.unique(indices).tolist()


def read_tasks(path: Path) -> list[Task]:
    root = read_xml(path)
    if root.tag != "annotations":
        raise file_error(path, f"is XML with <{root.tag}> at its top, and of XML only CVAT's <annotations> is read")
    metas = root.all("meta/project/tasks/task") or root.all("meta/task") or root.all("meta/job")
    tasks = []
    offsets: Counter[str] = Counter()
    for meta in metas or [Element("task", {}, root.line)]:
        own = [
            child for child in root.children if len(metas) < 2 or child.attributes.get("task_id") == meta.text_of("id")
        ]
        tracks = [child for child in own if child.tag == "track"]
        images = [child for child in own if child.tag == "image"]
        frames = _frames(path, meta)
        subset = meta.text_of("subset")
        tasks.append(Task(path, _video(path, root, meta, tracks, images), frames, tracks, images, offsets[subset]))
        offsets[subset] += frames.start + frames.step * len(frames) if frames else 0
    held = sum(len(task.tracks) + len(task.images) for task in tasks)
    if held < len(root.all("track")) + len(root.all("image")):
        raise file_error(path, "has several tasks, and tracks or images whose task_id names none of them")
    names = [task.video.name for task in tasks]
    if len(set(names)) < len(names):
        raise file_error(path, "has two tasks for videos of one name; export the tasks one by one")
    return tasks


def _video(path: Path, root: Element, meta: Element, tracks: list[Element], images: list[Element]) -> Video:
    names = [name for name in (frame_numbers.stem(meta.text_of("source")), meta.text_of("name")) if name]
    labels = meta.all("labels/label") or root.all("meta/project/labels/label")
    sizes = meta.all("original_size") or root.all("meta/original_size")
    size = None
    if sizes and root.text_of("meta/mots/has_size") != "0":
        sides = {side: sizes[0].text_of(side) for side in ("height", "width")}
        size = size_of(path, Element("", sides, sizes[0].line))
    elif len({(image.attributes.get("height"), image.attributes.get("width")) for image in images}) == 1:
        size = size_of(path, images[0]) if "width" in images[0].attributes else None
    fps = as_number(root.text_of("meta/mots/fps"))
    shapes = (shape for image in images for shape in image.children)
    return Video(
        "".join(names[:1]),
        tuple(names[1:]),
        image_size=size,
        fps=fps if 0 < fps < np.inf else None,
        first_frame=0 if root.text_of("meta/mots/first_frame") == "0" else 1,
        classes=tuple(filter(None, (label.text_of("name") for label in labels))),
        numbers_its_classes=bool(root.all("meta/mots")),
        has_ids=not images or bool(tracks) or any("track_id" in _with_attributes(shape) for shape in shapes),
    )


def _frames(path: Path, meta: Element) -> range | None:
    if not meta.text_of("stop_frame"):
        return None
    step = re.search(r"step\s*=\s*(\d{1,8})", meta.text_of("frame_filter"))
    first, last = as_number(meta.text_of("start_frame") or 0), as_number(meta.text_of("stop_frame"))
    if not 0 <= first <= last <= MAX_FRAME_NUMBER:
        raise file_error(path, f"start_frame and stop_frame must rise from 0 to {MAX_FRAME_NUMBER} at most", meta.line)
    return range(int(first), int(last) + 1, max(int(step[1]), 1) if step else 1)


def size_of(path: Path, element: Element) -> Size:
    records = XmlRecords(path, [element])
    sides = [int(records.integers(side, f"image's {side}")[0]) for side in ("height", "width")]
    try:
        return checked_size(sides)
    except InputError as error:
        raise records.error(0, str(error)) from None


def _with_attributes(shape: Element) -> dict[str, str]:
    """A user's attributes are children of the shape. Those that are read join its own."""
    named = {child.attributes.get("name", ""): child.text.strip() for child in shape.children}
    return {name: named[name] for name in ("track_id", "score", BOX_ONLY) if named.get(name)} | shape.attributes


def shapes_in(path: Path, holders: list[Element]) -> XmlRecords:
    """The shapes of tracks or images, each with its frame, label and track_id."""
    shapes = []
    others: Counter[str] = Counter()
    for place, holder in enumerate(holders):
        stated = holder.attributes
        inherited = {"frame": stated.get("id", "")}
        if holder.tag == "track":
            inherited = {"track": str(place), "label": stated.get("label", ""), "track_id": _track_id(holder)}
        for shape in holder.children:
            if shape.tag in AREAS:
                shapes.append(Element(shape.tag, inherited | _with_attributes(shape), shape.line))
            elif shape.tag not in ("attribute", "tag"):
                others[shape.tag] += 1
    if others:
        counts = ", ".join(f"{count} {tag}" for tag, count in others.items())
        log.warning("%s: shapes that enclose no area are left out: %s.", path, counts)
    return XmlRecords(path, shapes)


def _track_id(track: Element) -> str:
    """CVAT has no tracks of masks. It writes each mask as a track of its own, and only a group can join them."""
    is_mask = bool(track.children) and track.children[0].tag == "mask"
    group = track.attributes.get("group_id", "0")
    return f"group {group}" if is_mask and group != "0" else track.attributes.get("id", "")


def is_drawn(shapes: XmlRecords) -> np.ndarray:
    return np.array([shape.tag != "box" for shape in shapes.elements], bool)


def boxes_of(shapes: XmlRecords) -> np.ndarray:
    """The upright box around each shape."""
    boxes = np.zeros((len(shapes), 4))
    is_box = ~is_drawn(shapes)
    plain = XmlRecords(shapes.path, [shape for shape in shapes.elements if shape.tag == "box"])
    corners = np.column_stack([plain.numbers(corner, "corner") for corner in ("xtl", "ytl", "xbr", "ybr")])
    degrees = np.nan_to_num(plain.values("rotation"), posinf=0, neginf=0)
    boxes[is_box] = around_turned(corners, degrees, (corners[:, :2] + corners[:, 2:]) / 2)
    for row in np.flatnonzero(~is_box).tolist():
        shape = shapes.elements[row]
        try:
            boxes[row] = _window(shape) if shape.tag == "mask" else extent(_corners(shape))
        except InputError as error:
            raise shapes.error(row, str(error)) from None
    return boxes


def shape_of(shapes: XmlRecords, size: Size, row: int) -> Shape:
    shape = shapes.elements[row]
    if shape.tag == "box" or shape.attributes.get(BOX_ONLY) == "true":
        return []
    if shape.tag != "mask":
        return [_corners(shape)]
    left, top, right, bottom = _window(shape)
    lengths = run_lengths(shape.attributes.get("rle", "").split(","), (bottom - top) * (right - left))
    pixels = np.repeat(np.arange(len(lengths)) % 2 == 1, lengths)
    return Masks.from_patches([pixels.reshape(bottom - top, right - left)], [left, top], size)


def _numbers(shape: Element, *names: str) -> list[float]:
    numbers = [as_number(shape.attributes.get(name)) for name in names]
    if not all(abs(number) < 1e7 for number in numbers):
        raise InputError(f"the {shape.tag} needs numbers for {', '.join(names)}")
    return numbers


def _window(mask: Element) -> tuple[int, int, int, int]:
    left, top, width, height = map(int, _numbers(mask, "left", "top", "width", "height"))
    checked_size((height, width))
    return left, top, left + width, top + height


def _corners(shape: Element) -> np.ndarray:
    if shape.tag == "polygon":
        return polygon_corners(re.split(r"[;,]", shape.attributes.get("points", "").strip("; ")))
    x, y, half_width, half_height = _numbers(shape, "cx", "cy", "rx", "ry")
    (degrees,) = _numbers(shape, "rotation") if "rotation" in shape.attributes else (0.0,)
    angles = np.linspace(0, 2 * np.pi, ELLIPSE_CORNERS, endpoint=False)
    points = (half_width * np.cos(angles) + 1j * half_height * np.sin(angles)) * np.exp(1j * np.radians(degrees))
    return polygon_corners(np.column_stack([x + points.real, y + points.imag]).ravel())
