"""CVAT's XML, for video (tracks of shapes) and for images (shapes in each image). Its frames count from 0."""

import logging
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from xml.sax.saxutils import escape, quoteattr

import numpy as np

from mots.io import frame_numbers
from mots.io.formats.base import Format, Request, Source, Still, Video
from mots.io.formats.parts import cvat_tasks
from mots.io.formats.parts.cvat_tasks import Task
from mots.io.formats.parts.fields import set_class_names, track_ids
from mots.io.formats.parts.key_frames import filled_in, key_rows
from mots.io.formats.parts.shapes import DrawnMasks, box_corners, drawn, outline
from mots.io.rows import FileRows
from mots.io.sequence_tracks import SequenceTracks
from mots.io.text.words import Words
from mots.io.text.xml_tree import XmlRecords

log = logging.getLogger(__name__)
KEY_FRAME_PIXELS = 1.0
KEY_FRAME_SHARE = 0.02
"""Between key frames, CVAT's interpolation misses an edge by so many pixels or this share of the side, at most."""
_XML_START = re.compile(rb"\s*<(\?xml|!DOCTYPE (?!html)|!--|annotations?\b)")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Cvat(Format):
    name = "cvat"
    suffix = ".xml"
    rank = 10

    def recognises(self, source: Source) -> bool:
        return _XML_START.match(source.head) is not None

    def read(self, source: Source, request: Request) -> FileRows:
        tasks = cvat_tasks.read_tasks(source.path)
        names = Words(np.arange(len(tasks)), tuple(task.video.name for task in tasks))
        task = tasks[int(frame_numbers.rows_of_video(source.path, names, request.numbering.name).argmax())]
        shapes = task.shapes()
        frames, listed = task.frames_of(shapes, request.numbering)
        is_outside = shapes.values("outside") == 1
        frame_numbers.frame_indices(shapes, np.where(is_outside, 0, frames), 0, request.numbering.length, remedy=False)
        rows = FileRows.of(source.path, self.name, shapes, frames, cvat_tasks.boxes_of(shapes))
        set_class_names(rows, shapes.words("label"))
        if request.wants_ids:
            rows.ids = track_ids(shapes, "track_id")
        if request.kind == "truth":
            rows.labelled_frames = listed
        else:
            rows.set_optional_scores(shapes.values("score"))
        _add_masks(rows, shapes, task.video.image_size or request.numbering.image_size)
        rows = _between_keys(rows, shapes, task)
        return rows[~is_outside[rows.origins]]

    def videos(self, source: Source) -> list[Video]:
        return [task.video for task in cvat_tasks.read_tasks(source.path)]

    def stills(self, source: Source) -> tuple[list[Still], list[str]] | None:
        tasks = cvat_tasks.read_tasks(source.path)
        if any(task.tracks for task in tasks):
            return None
        classes = list(tasks[0].video.classes)
        stills = []
        for image in (image for task in tasks for image in task.images):
            shapes = cvat_tasks.shapes_in(source.path, [image])
            labels = shapes.strings("label")
            classes += [label for label in dict.fromkeys(labels) if label not in classes]
            size = cvat_tasks.size_of(source.path, image)
            parsed = DrawnMasks(size, partial(cvat_tasks.shape_of, shapes, size), shapes).shapes(np.arange(len(shapes)))
            draw = partial(drawn, parsed, size) if cvat_tasks.is_drawn(shapes).any() else None
            places = np.array([classes.index(label) for label in labels], np.int64)
            stills.append(Still(image.attributes.get("name", ""), size, cvat_tasks.boxes_of(shapes), places, draw))
        return stills, classes

    def export(self, path: Path, sequence: SequenceTracks) -> None:
        if sequence.size is None:
            log.warning("%s has no image size, so its CVAT file states one that holds every box.", sequence.name)
        tracks = sequence.tracks
        order = np.lexsort((tracks.frames, tracks.classes, tracks.ids))
        is_new = (np.diff(tracks.ids[order]) != 0) | (np.diff(tracks.classes[order]) != 0)
        classes = sequence.classes
        with path.open("w", encoding="utf-8", newline="\n") as file:
            file.write(_in_xml(_head(sequence)))
            for rows in np.split(order, np.flatnonzero(is_new) + 1) if len(order) else []:
                label = _in_xml(quoteattr(classes[tracks.classes[rows[0]]]))
                file.write(f'  <track id="{tracks.ids[rows[0]]}" label={label} source="auto">\n')
                for stretch in np.split(rows, np.flatnonzero(np.diff(tracks.frames[rows]) > 1) + 1):
                    file.writelines(_shape_lines(sequence, stretch))
                file.write("  </track>\n")
            file.write("</annotations>\n")


def _add_masks(rows: FileRows, shapes: XmlRecords, size: tuple[int, int] | None) -> None:
    is_drawn = cvat_tasks.is_drawn(shapes)
    if not is_drawn.any():
        return
    if not is_drawn.all() or size is None:
        cause = "some shapes are boxes" if size else "it states no image size"
        log.warning("%s: only the boxes around the shapes are read, as %s.", rows.path, cause)
        return
    rows.stored_masks = DrawnMasks(size, partial(cvat_tasks.shape_of, shapes, size), shapes)
    rows.has_own_boxes = True


def _between_keys(rows: FileRows, shapes: XmlRecords, task: Task) -> FileRows:
    """CVAT writes every frame of a track, and other programs only its key frames."""
    if not task.tracks or len(rows) < 2:
        return rows
    owners = shapes.words("track").codes
    rows = rows[np.lexsort((rows.frames, owners))]
    is_key = (shapes.values("keyframe") == 1)[rows.origins]
    is_shown = (shapes.values("outside") != 1)[rows.origins]
    leads_on = np.append((np.diff(owners[rows.origins]) == 0) & is_key[:-1] & is_key[1:], False) & is_shown
    stops = np.where(leads_on, np.roll(rows.frames, -1), 0)
    is_gap = stops > rows.frames + task.step
    if rows.stored_masks is not None and is_gap.any():
        raise rows.error(int(is_gap.argmax()), "polygons are not interpolated; export the task from CVAT")
    return filled_in(rows, stops, np.roll(rows.boxes, -1, axis=0), task.step) if is_gap.any() else rows


def _in_xml(text: str) -> str:
    return _NOT_IN_XML.sub("\N{REPLACEMENT CHARACTER}", text)


def _head(sequence: SequenceTracks) -> str:
    frames = sequence.frames
    boxes = sequence.tracks.boxes
    height, width = sequence.size or np.ceil(boxes[:, [3, 2]].max(axis=0, initial=1)).astype(int)
    attributes = _attribute_spec("score", "number", "1", "-1000\n1000\n0.001")
    if sequence.tracks.masks is not None:
        attributes += _attribute_spec(cvat_tasks.BOX_ONLY, "checkbox", "false", "false")
    if "name" in sequence.tracks.attributes:
        attributes += _attribute_spec("name", "text", "", "")
    kind = "rectangle" if sequence.tracks.masks is None else "polygon"
    labels = "".join(
        f"        <label><name>{escape(name)}</name><type>{kind}</type><attributes>{attributes}</attributes></label>\n"
        for name in sequence.classes
    )
    return f"""<?xml version="1.0" encoding="utf-8"?>
<annotations>
  <version>1.1</version>
  <meta>
    <task>
      <name>{escape(sequence.name)}</name>
      <size>{len(frames)}</size>
      <mode>interpolation</mode>
      <start_frame>{frames.start}</start_frame>
      <stop_frame>{max(frames.stop - 1, frames.start)}</stop_frame>
      <frame_filter></frame_filter>
      <labels>
{labels}      </labels>
      <original_size>
        <width>{width}</width>
        <height>{height}</height>
      </original_size>
    </task>
    <mots>
      <description>{sequence.description}</description>
      <fps>{sequence.fps}</fps>
      <first_frame>{sequence.first_frame}</first_frame>
      <has_size>{int(sequence.size is not None)}</has_size>
    </mots>
  </meta>
"""


def _attribute_spec(name: str, kind: str, default: str, values: str) -> str:
    spec = f"<name>{name}</name><mutable>True</mutable><input_type>{kind}</input_type>"
    values = values.replace("\n", "&#10;")
    return f"<attribute>{spec}<default_value>{default}</default_value><values>{values}</values></attribute>"


def _shape_lines(sequence: SequenceTracks, rows: np.ndarray) -> Iterator[str]:
    """For consecutive frames of one track. A last shape that is `outside` tells CVAT where they end."""
    tracks = sequence.tracks
    boxes = tracks.boxes[rows]
    is_key = np.ones(len(rows), bool)
    if tracks.masks is None:
        sides = np.tile(boxes[:, 2:] - boxes[:, :2], 2)
        is_key = key_rows(boxes, np.maximum(KEY_FRAME_SHARE * sides, KEY_FRAME_PIXELS))
    frames = tracks.frames[rows].tolist()
    scores = sequence.scores[rows].tolist()
    for place, row in enumerate(rows.tolist()):
        tag, geometry, attributes = _shape(sequence, row)
        if name := sequence.track_name(row):
            attributes += f'<attribute name="name">{_in_xml(escape(name))}</attribute>'
        rest = f'occluded="0" {geometry} z_order="0"><attribute name="score">{scores[place]:g}</attribute>{attributes}'
        yield f'    <{tag} frame="{frames[place]}" keyframe="{int(is_key[place])}" outside="0" {rest}</{tag}>\n'
    if frames[-1] + 1 < sequence.frames.stop:
        yield f'    <{tag} frame="{frames[-1] + 1}" keyframe="1" outside="1" {rest}</{tag}>\n'


def _shape(sequence: SequenceTracks, row: int) -> tuple[str, str, str]:
    """Masks become polygons, since CVAT keeps only the first shape of a track of masks."""
    masks = sequence.tracks.masks
    box = sequence.tracks.boxes[row].round(4)
    if masks is None:
        return "box", 'xtl="{}" ytl="{}" xbr="{}" ybr="{}"'.format(*box.tolist()), ""
    has_mask = masks.areas[row] > 0
    corners = outline(masks, row) if has_mask else box_corners(box)
    points = ";".join(f"{x},{y}" for x, y in corners.tolist())
    return (
        "polygon",
        f'points="{points}"',
        f'<attribute name="{cvat_tasks.BOX_ONLY}">{str(not has_mask).lower()}</attribute>',
    )
