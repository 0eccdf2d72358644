"""Id maps: a 16-bit PNG per frame, whose pixels are class * 1000 + instance."""

from pathlib import Path

import numpy as np

from mots.errors import file_error
from mots.files import atomic
from mots.io.class_numbers import mask_meaning, mask_number
from mots.io.conventions import Numbering
from mots.io.formats.base import Format, Request, Source
from mots.io.formats.parts.frame_files import label_files
from mots.io.frame_numbers import frames_of_images
from mots.io.rows import ClassCoding, FileRows
from mots.io.text.records import RowsOfFiles
from mots.io.text.words import Words
from mots.structures import Masks, TrackTable
from mots.structures.masks import Size

INSTANCES = 1000
LARGEST_VALUE = np.iinfo(np.uint16).max


class IdMaps(Format):
    name = "id_maps"
    rank = 30

    def recognises(self, source: Source) -> bool:
        """A folder of other images is taken too if it has no labels, so that the message says what they lack."""
        images = _images(source.path) if source.is_folder else []
        return bool(images) and (not label_files(source.path) or _is_id_map(_decode(images[0])))

    def read(self, source: Source, request: Request) -> FileRows:
        return read_id_maps(source.path, request.numbering)


def _images(folder: Path) -> list[Path]:
    from mots.io.images import list_images  # needs OpenCV, which text does not

    return list_images(folder)


def _decode(path: Path) -> np.ndarray:
    import cv2

    from mots.io.images import decode_file

    return decode_file(path, cv2.IMREAD_UNCHANGED)


def _is_id_map(image: np.ndarray) -> bool:
    return image.dtype == np.uint16 and image.ndim == 2


def read_id_maps(folder: Path, numbering: Numbering) -> FileRows:
    paths = _images(folder)
    size = numbering.image_size
    row_paths = []
    frames = []
    values = []
    masks = []
    for path, frame in zip(paths, _frames(paths, numbering)):
        id_map = _decode(path)
        if not _is_id_map(id_map):
            raise file_error(path, "is not an id map, which is a 16-bit PNG with one channel")
        size = size or id_map.shape
        if id_map.shape != size:
            raise file_error(path, f"has the size {id_map.shape} and the frame {size}")
        for value in (np.flatnonzero(np.bincount(id_map.ravel())[1:]) + 1).tolist():
            if mask_meaning(value // INSTANCES, numbering) is None:
                raise file_error(path, f"has the value {value}, which is not a known class times 1000 plus an instance")
            row_paths.append(path)
            frames.append(frame)
            values.append(value)
            masks.append(Masks.from_dense([id_map == value]))
    if size is None or not paths:
        raise file_error(folder, "holds neither id maps nor label files")
    united = Masks.concatenate([Masks.empty(0, size), *masks])
    ids = np.array(values, np.int64)
    return FileRows(
        path=folder,
        format="mots",
        source=RowsOfFiles(row_paths),
        origins=np.arange(len(ids)),
        frames=np.array(frames, np.int64),
        ids=ids,
        boxes=united.boxes,
        scores=None,
        classes=ids // INSTANCES,
        class_coding=ClassCoding.MASK_NUMBERS,
        masks=united,
    )


def _frames(paths: list[Path], numbering: Numbering) -> np.ndarray:
    names = Words(np.arange(len(paths)), tuple(path.name for path in paths))
    return frames_of_images(RowsOfFiles(paths), names, numbering, remedy=False)


def write_id_maps(
    folder: Path, tracks: TrackTable, frames: range, first_frame: int, size: Size, numbering: Numbering | None = None
) -> None:
    """Tracks are numbered anew from 1 within each class, because the format has room for only 999."""
    import cv2

    assert tracks.masks is not None
    values = _pixel_values(folder, tracks, numbering or Numbering(classes=tracks.names or Numbering.classes))
    for frame in frames:
        id_map = np.zeros(size, np.uint16)
        rows = tracks.rows_in(range(frame, frame + 1))
        for row in range(rows.start, rows.stop):
            window = tracks.masks.boxes[row].astype(int)
            left, top, right, bottom = window
            id_map[top:bottom, left:right][tracks.masks.patch(row, window)] = values[row]
        with atomic(folder / f"{frame + first_frame:06d}.png") as temporary:
            cv2.imencode(".png", id_map)[1].tofile(temporary)


def _pixel_values(folder: Path, tracks: TrackTable, numbering: Numbering) -> np.ndarray:
    values = np.zeros(len(tracks), np.uint16)
    for class_ in np.unique(tracks.classes).tolist():
        is_of_class = tracks.classes == class_
        instances = np.unique(tracks.ids[is_of_class], return_inverse=True)[1] + 1
        number = mask_number(class_, numbering)
        name = numbering.class_list.name_of(class_)
        if instances.max() >= INSTANCES:
            raise file_error(folder, f"id maps hold at most 999 tracks of {name}; the text file has all tracks")
        if number * INSTANCES + instances.max() > LARGEST_VALUE:
            cause = f"{name} has the class number {number}, too high for 16 bits; list it earlier in classes="
            raise file_error(folder, f"{cause}. The text file has all tracks")
        values[is_of_class] = number * INSTANCES + instances
    return values
