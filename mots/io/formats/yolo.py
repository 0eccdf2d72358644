"""YOLO's labels: a text file for each image, in a folder of its own or in a set with a data.yaml."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np
import yaml

from mots.errors import InputError, file_error
from mots.io.formats.base import Format, Request, Source, Video
from mots.io.formats.parts import yolo_sets
from mots.io.formats.parts.fields import class_numbers, set_class_names
from mots.io.formats.parts.frame_files import frame_files, label_files, videos_of_files
from mots.io.formats.parts.shapes import DrawnMasks, box_corners, outline
from mots.io.formats.parts.yolo_rows import Label, read_labels
from mots.io.rows import NO_ID, ClassCoding, FileRows
from mots.io.sequence_tracks import SequenceTracks
from mots.io.text.cells import CellTable, as_number
from mots.io.text.files import read_lines
from mots.io.text.records import RowsOfFiles
from mots.structures.masks import Size

log = logging.getLogger(__name__)
PART = "train"
IDS = "ids"
"""Our export's folder with a line for each row of labels: its id and score. Trainers take no sixth field."""
BOX_ONLY = "box_only"
JPEG_QUALITY = 95
IN_PIXELS = "yolo, scaled"
_LABEL_FOLDERS = ("labels/train", "labels/Train", "labels/default", "obj_train_data", "obj_Train_data", "labels")


class Yolo(Format):
    name = "yolo"
    rank = 34
    writes_masks = False

    def recognises(self, source: Source) -> bool:
        return yolo_sets.is_data_yaml(source.path) or (source.is_folder and bool(_labels_in(source.path)))

    def read(self, source: Source, request: Request) -> FileRows:
        folder = _labels_in(source.path)
        if folder is None:
            raise file_error(source.path, "has no folder labels/ beside it")
        data = _data_yaml(folder)
        numbering = request.numbering
        if data and data.own:
            numbering = replace(numbering, first_frame=int(data.own.get("first_frame") != "0"), image_names=())
        is_cvat = folder.name.startswith("obj_") or (data is not None and (data.path.parent / "train.txt").is_file())
        paths, frames = frame_files(folder, label_files(folder), numbering, is_cvat)
        files = read_labels(paths, request.wants_ids, pose_numbers(data))
        if data and data.own:
            take_ids_from(data, paths, files)
        rows = _rows_of_labels(folder, paths, files, frames, request.wants_ids)
        labels = [label for file in files for label in file]
        size = request.numbering.image_size or _stated_size(data)
        if size and labels and all(label.is_polygon for label in labels):
            rows.stored_masks = DrawnMasks(size, lambda row: labels[row].polygons(size), rows.source)
            rows.has_own_boxes = True
        elif any(label.is_polygon for label in labels):
            log.warning("%s: only the boxes around the polygons are read.", folder)
        if size and (rows.stored_masks or not request.numbering.image_size):
            rows.boxes = rows.boxes * np.tile(size[::-1], 2)
            rows.format = IN_PIXELS
        if request.kind == "truth":
            rows.labelled_frames = np.unique(frames).tolist()
        return rows

    def videos(self, source: Source) -> list[Video]:
        folder = _labels_in(source.path)
        if folder is None:
            return []
        data = _data_yaml(folder)
        names_file = yolo_sets.names_file_for(folder)
        own = data.own if data else {}
        fps = as_number(own.get("fps"))
        images = _images_of(folder)
        stated = Video(
            image_size=_stated_size(data),
            fps=fps if 0 < fps < np.inf else None,
            first_frame=int(own.get("first_frame") != "0"),
            classes=tuple(yolo_sets.read_names(names_file)) if names_file else (),
            numbers_its_classes=True,
            has_ids=bool(own) or _has_ids(folder),
            images=None if own else images,
        )
        videos = videos_of_files(label_files(folder))
        if len(videos) == 1:
            return [replace(stated, name=str(own.get("name", "")))]
        return [replace(stated, name=video.name, images=None) for video in videos]

    def export(self, path: Path, sequence: SequenceTracks) -> None:
        if sequence.size is None:
            cause = "YOLO's labels are shares of the image, and without frames or a seqinfo.ini its size is unknown"
            raise InputError(f"{sequence.name}: {cause}.")
        if self.writes_masks and sequence.tracks.masks is None and len(sequence.tracks):
            raise InputError(f"{sequence.name} has no masks for {self.name}; export=yolo writes its boxes.")
        for folder in ("images", "labels", IDS):
            (path / folder / PART).mkdir(parents=True)
        outside = 0
        for index in _write_images(path / "images" / PART, sequence):
            rows = sequence.tracks.rows_in(range(index, index + 1))
            lines = [self._lines(sequence, row) for row in range(rows.start, rows.stop)]
            outside += lines.count(None)
            for place, folder in enumerate(("labels", IDS)):
                text = "".join(line[place] for line in lines if line)
                (path / folder / PART / f"{_stem(sequence, index)}.txt").write_text(text, newline="\n")
        if outside:
            log.warning(
                "%s: %d boxes lie outside the image, and YOLO's labels cannot hold them.", sequence.name, outside
            )
        _write_data_yaml(path / "data.yaml", sequence)

    def _lines(self, sequence: SequenceTracks, row: int) -> tuple[str, str] | None:
        """A row's label, and its line of id and score."""
        assert sequence.size is not None
        tracks = sequence.tracks
        sides = np.array(sequence.size[::-1])
        has_mask = self.writes_masks and tracks.masks is not None and tracks.masks.areas[row] > 0
        if has_mask:
            assert tracks.masks is not None
            numbers = (outline(tracks.masks, row) / sides).ravel()
        else:
            box = tracks.boxes[row] / np.tile(sides, 2)
            inside = box.clip(0, 1)
            if (inside[2:] <= inside[:2]).any():
                return None
            numbers = _centre_and_size(box)
            if self.writes_masks:
                numbers = box_corners(inside).ravel()
            elif numbers.min() < 0 or numbers.max() > 1:  # trainers refuse those, and cut the other boxes themselves
                numbers = _centre_and_size(inside)
        label = f"{tracks.classes[row]} {' '.join(f'{number:.7f}' for number in numbers.tolist())}\n"
        remark = f" {BOX_ONLY}" if self.writes_masks and not has_mask else ""
        return label, f"{tracks.ids[row]} {sequence.scores[row]:g}{remark}\n"


class YoloMasks(Yolo):
    """Polygons in place of boxes. Some readers take only boxes, so this has a name of its own."""

    name = "yolo_masks"
    writes_masks = True

    def recognises(self, source: Source) -> bool:
        return False


def _rows_of_labels(
    folder: Path, paths: list[Path], files: list[list[Label]], frames: np.ndarray, wants_ids: bool
) -> FileRows:
    """With boxes in shares of the image."""
    labels = [label for file in files for label in file]
    lines = RowsOfFiles(paths, [np.array([label.line for label in file], np.int64) for file in files])
    boxes = np.array([label.box for label in labels]).reshape(-1, 4)
    rows = FileRows.of(folder, "yolo", lines, np.repeat(frames, list(map(len, files))), boxes)
    ids = [NO_ID if label.id is None else label.id for label in labels]
    table = CellTable(folder, ["field 1", "the last field"], [[label.class_ for label in labels], ids], lines)
    rows.scores = np.array([1.0 if label.score is None else label.score for label in labels])
    if wants_ids:
        rows.is_untracked = np.array([label.id is None for label in labels], bool)
        if len(labels) and rows.is_untracked.all():
            raise file_error(folder, "has no ids, so its rows belong to no tracks; are these a detector's labels?")
        rows.ids = table.integers(1, "id")
    if table.has_words_in(0):
        set_class_names(rows, table.words(0))
    else:
        rows.classes = class_numbers(table, 0)
        rows.class_coding = ClassCoding.INDEX
        yolo_sets.name_classes(rows, folder)
    return rows


def pose_numbers(data: yolo_sets.DataYaml | None) -> int | None:
    """How many numbers the key points after each box take, if the set has any."""
    shape = data.content.get("kpt_shape") if data else None
    if data is None or shape is None:
        return None
    if not isinstance(shape, list) or len(shape) != 2 or not all(0 < as_number(side) < 1e4 for side in shape):
        raise file_error(data.path, "kpt_shape must be two numbers, as in [17, 3]")
    return int(as_number(shape[0])) * int(as_number(shape[1]))


def _labels_in(path: Path) -> Path | None:
    """The folder of label files: this one, or that of the set at this place."""
    top = path if path.is_dir() else path.parent
    is_set = not path.is_dir() or (top / "obj.names").is_file() or yolo_sets.data_yaml_in(top) is not None
    folders = [top / name for name in _LABEL_FOLDERS if is_set] + [top] * path.is_dir()
    return next((folder for folder in folders if folder.is_dir() and label_files(folder)), None)


def _images_of(labels: Path) -> Path | None:
    from mots.io.images import list_images  # needs OpenCV, which text does not

    twins = {"labels": labels.parent / "images"}
    twin = labels.parent.parent / "images" / labels.name if labels.parent.name == "labels" else twins.get(labels.name)
    return next((folder for folder in (twin, labels) if folder and folder.is_dir() and list_images(folder)), None)


def _data_yaml(labels: Path) -> yolo_sets.DataYaml | None:
    path = yolo_sets.names_file_for(labels)
    return yolo_sets.read_data_yaml(path) if path and yolo_sets.is_data_yaml(path) else None


def _stated_size(data: yolo_sets.DataYaml | None) -> Size | None:
    height, width = (as_number(data.own.get(side) if data else None) for side in ("height", "width"))
    return (int(height), int(width)) if 1 <= height < 1e5 and 1 <= width < 1e5 else None


def _has_ids(folder: Path) -> bool:
    some = [path for path in label_files(folder) if path.stat().st_size][:50]
    return any(label.id is not None for file in read_labels(some, True) for label in file)


def take_ids_from(data: yolo_sets.DataYaml, paths: list[Path], files: list[list[Label]]) -> None:
    """Gives the labels of our export their ids and scores."""
    folder = data.path.parent / IDS / PART
    if not folder.is_dir():
        return
    for path, labels in zip(paths, files):
        ids_path = folder / path.name
        lines = read_lines(ids_path) if ids_path.is_file() else []
        if len(lines) != len(labels):
            cause = f"has {len(lines)} ids for the {len(labels)} rows of its label file; mend it, or remove {IDS}/"
            raise file_error(ids_path, cause)
        for label, (line, text) in zip(labels, lines):
            cells = [*text.split(), "1"]
            label.id, label.score = as_number(cells[0]), as_number(cells[1])
            if not np.isfinite([label.id, label.score]).all():
                raise file_error(ids_path, "the row must be an id and a score", line)
            label.is_box_only = BOX_ONLY in cells


def _centre_and_size(box: np.ndarray) -> np.ndarray:
    return np.concatenate([(box[:2] + box[2:]) / 2, box[2:] - box[:2]])


def _stem(sequence: SequenceTracks, index: int) -> str:
    """With the sequence's name, so that the files of several can be poured into one set."""
    return f"{sequence.name}_{index + sequence.first_frame:06d}"


def _write_images(folder: Path, sequence: SequenceTracks) -> list[int] | range:
    """Returns the frames that get labels."""
    import cv2  # slow to import

    written = []
    for frame in sequence.read_frames(sequence.frames) if sequence.read_frames else ():
        if frame.image is None:
            break
        encoded = cv2.imencode(".jpg", frame.image[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, JPEG_QUALITY])[1]
        (folder / f"{_stem(sequence, frame.index)}.jpg").write_bytes(encoded.tobytes())
        written.append(frame.index)
    if not written:
        log.warning("%s has no frames, so its YOLO labels come without images.", sequence.name)
        return sequence.frames
    return np.union1d(written, sequence.tracks.frames).tolist()


def _write_data_yaml(path: Path, sequence: SequenceTracks) -> None:
    """Ultralytics wants a part for validation, and one video has none to spare."""
    assert sequence.size is not None
    height, width = map(int, sequence.size)
    own = {"name": sequence.name, "fps": float(sequence.fps), "first_frame": sequence.first_frame}
    content = {
        "train": f"images/{PART}",
        "val": f"images/{PART}",
        "names": dict(enumerate(sequence.classes)),
        "mots": own | {"width": width, "height": height},
    }
    text = yaml.safe_dump(content, sort_keys=False, allow_unicode=True)
    path.write_text(f"# {sequence.description}\n{text}", encoding="utf-8")
