"""Ground truth and results: MOTChallenge boxes, and MOTS masks as text."""

from pathlib import Path
from typing import TextIO

import numpy as np

from mots.io import conventions
from mots.io.conventions import Numbering
from mots.io.table import Table, read_layout
from mots.structures import Tracks, TrackTable
from mots.structures.classes import IGNORED, PEDESTRIAN
from mots.structures.labels import Label
from mots.structures.runs import first_overlap

RLE_COLUMN = 5


def read_tracks(path: Path, numbering: Numbering, *, ground_truth: bool = False) -> TrackTable:
    """From a text file with boxes or masks, or from a folder of id maps."""
    if path.is_dir():
        from mots.io.id_maps import read_id_maps  # needs OpenCV, which text does not

        return read_id_maps(path, numbering)
    layout = read_layout(path)
    has_masks = conventions.has_rle_in(layout, RLE_COLUMN)
    table = Table(path, layout, RLE_COLUMN if has_masks else 10, has_masks)
    frames, ids = conventions.read_frames(table, numbering), table.integers(1, "id")
    table.refuse(ids < 0, "the id is {}, so the row belongs to no track; is this a detection file?", ids)
    order = np.argsort(frames, kind="stable")
    if has_masks:
        tracks = _mask_tracks(table, frames, ids, order, numbering)
    else:
        conventions.check_box_header(path, layout)
        tracks = _box_tracks(table, frames, ids, ground_truth)
        tracks = tracks if (np.diff(frames) >= 0).all() else tracks[order]
    _refuse_repeated_ids(table, tracks, order)
    return tracks


def _box_tracks(table: Table, frames: np.ndarray, ids: np.ndarray, ground_truth: bool) -> TrackTable:
    boxes = conventions.read_boxes(table, 2)
    if not ground_truth:
        return TrackTable(frames, ids, boxes, conventions.read_box_classes(table))
    counted = np.trunc(table.numbers(6, "flag")) != 0
    labels, visibility = np.full(len(table), Label.UNLABELLED), np.ones(len(table))
    written = table.numbers(7, "class")
    # MOT15 has ten columns, and -1 or world coordinates where later sets have class and visibility.
    if np.isnan(table.rows.values[:, 9]).all() or (written == Label.PEDESTRIAN).any():
        labels, visibility = table.integers(7, "class"), np.nan_to_num(table.rows.values[:, 8], nan=1.0)
        known = (labels >= Label.PEDESTRIAN) & (labels <= Label.CROWD) | (labels == Label.UNLABELLED).all()
        table.refuse(~known, "the class is {}, and MOTChallenge's run from 1 to 13", labels)
    return TrackTable(frames, ids, boxes, np.full(len(table), PEDESTRIAN), None, labels, counted, visibility)


def _mask_tracks(
    table: Table, frames: np.ndarray, ids: np.ndarray, order: np.ndarray, numbering: Numbering
) -> TrackTable:
    classes, size = conventions.read_mots_classes(table, 2)[order], table.image_size(3, numbering.image_size)
    assert size is not None
    masks = table.masks(order, size)
    first, second = first_overlap(masks.runs, masks.boxes, frames[order])
    if first >= 0:
        other = table.rows.lines[order[first]]
        raise table.error(order[second], f"the mask shares pixels with that on line {other}, which MOTS forbids")
    return TrackTable(frames[order], ids[order], masks.boxes, classes, masks)


def _refuse_repeated_ids(table: Table, tracks: TrackTable, order: np.ndarray) -> None:
    by_id = np.argsort(tracks.ids, kind="stable")
    repeats = by_id[1:][(np.diff(tracks.ids[by_id]) == 0) & (np.diff(tracks.frames[by_id]) == 0)]
    if len(repeats := repeats[tracks.classes[repeats] != IGNORED]):
        raise table.error(order[repeats.min()], f"id {tracks.ids[repeats.min()]} appears twice in this frame")


def box_lines(frame_number: int, ids: np.ndarray, boxes: np.ndarray, scores: np.ndarray, classes: np.ndarray) -> str:
    return "".join(
        f"{frame_number},{track_id},{left:.2f},{top:.2f},{right - left:.2f},{bottom - top:.2f},{score:g},"
        f"-1,{-1 if class_ == PEDESTRIAN else class_},-1\n"
        for track_id, (left, top, right, bottom), score, class_ in zip(
            ids.tolist(), boxes.tolist(), scores.tolist(), classes.tolist()
        )
    )


def settled(tracks: Tracks) -> Tracks:
    """As MOTS wants them: each contested pixel goes to the higher score, and a track left with none is not shown."""
    if tracks.masks is None:
        return tracks
    masks = tracks.masks.without_overlap(tracks.scores)
    tracks = Tracks(tracks.ids, tracks.boxes, tracks.scores, tracks.classes, tracks.detection_index, masks)
    return tracks if masks.areas.all() else tracks[masks.areas > 0]


def write_tracks(file: TextIO, frame_number: int, tracks: Tracks) -> None:
    """Masks must be `settled`."""
    if tracks.masks is None:
        file.write(box_lines(frame_number, tracks.ids, tracks.boxes, tracks.scores, tracks.classes))
        return
    height, width = tracks.masks.size
    for track_id, class_, rle in zip(tracks.ids.tolist(), tracks.classes.tolist(), tracks.masks.to_rle()):
        name = f"{conventions.mots_id(track_id, class_)} {conventions.mots_class(class_)}"
        file.write(f"{frame_number} {name} {height} {width} {rle}\n")
