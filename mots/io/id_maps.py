"""MOTS id maps: a 16-bit PNG per frame, whose pixels are class * 1000 + instance."""

from pathlib import Path

import cv2
import numpy as np

from mots.errors import file_error
from mots.files import atomic
from mots.io.conventions import MOTS_CLASSES, Numbering, mots_class
from mots.io.images import decode_file, list_images
from mots.structures import Masks, TrackTable
from mots.structures.masks import Size

INSTANCES = 1000


def read_id_maps(folder: Path, numbering: Numbering) -> TrackTable:
    frames, ids, masks, size = [], [], [], numbering.image_size
    for path in list_images(folder):
        id_map = decode_file(path, cv2.IMREAD_UNCHANGED)
        if id_map.dtype != np.uint16 or id_map.ndim != 2:
            raise file_error(path, "is not an id map, which is a 16-bit PNG with one channel")
        if id_map.shape != (size := size or id_map.shape):
            raise file_error(path, f"has the size {id_map.shape} and the frame {size}")
        frame = int(path.stem) - numbering.first_frame if path.stem.isdecimal() else -1
        if not 0 <= frame < (numbering.length or np.inf):
            raise file_error(path, f"is not named after one of the frames, which count from {numbering.first_frame}")
        for value in (np.flatnonzero(np.bincount(id_map.ravel())[1:]) + 1).tolist():
            if value // INSTANCES not in MOTS_CLASSES:
                raise file_error(path, f"has the value {value}; cars are 1000 to 1999 and pedestrians 2000 to 2999")
            frames.append(frame)
            ids.append(value)
            masks.append(Masks.from_dense([id_map == value]))
    if size is None:
        raise file_error(folder, "holds no id maps")
    united = Masks.concatenate([Masks.empty(0, size), *masks])
    classes = np.array([MOTS_CLASSES[value // INSTANCES] for value in ids], np.int64)
    return TrackTable(np.array(frames, np.int64), np.array(ids, np.int64), united.boxes, classes, united)


def write_id_maps(folder: Path, tracks: TrackTable, frames: range, first_frame: int, size: Size) -> None:
    """Tracks are numbered anew from 1 within each class, because the format has room for only 999."""
    values = np.zeros(len(tracks), np.uint16)
    for class_ in np.unique(tracks.classes).tolist():
        numbers = np.unique(tracks.ids[tracks.classes == class_], return_inverse=True)[1] + 1
        if numbers.max() >= INSTANCES or class_ not in MOTS_CLASSES.values():
            raise file_error(folder, "id maps hold at most 999 cars and 999 pedestrians; the text file has all tracks")
        values[tracks.classes == class_] = mots_class(class_) * INSTANCES + numbers
    for frame in frames:
        id_map, rows = np.zeros(size, np.uint16), tracks.rows_in(range(frame, frame + 1))
        for row in range(rows.start, rows.stop):
            assert tracks.masks is not None
            left, top, right, bottom = window = tracks.masks.boxes[row].astype(int)
            id_map[top:bottom, left:right][tracks.masks.patch(row, window)] = values[row]
        with atomic(folder / f"{frame + first_frame:06d}.png") as temporary:
            cv2.imencode(".png", id_map)[1].tofile(temporary)
