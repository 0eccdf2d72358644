"""The images of a YOLO set with their labels."""

import logging
from functools import partial
from pathlib import Path, PureWindowsPath

import numpy as np

from mots.datasets.folders import subfolders
from mots.errors import file_error
from mots.io.formats import Still
from mots.io.formats.parts import yolo_sets
from mots.io.formats.parts.frame_files import label_files
from mots.io.formats.parts.shapes import drawn
from mots.io.formats.parts.yolo_rows import Label, read_labels
from mots.io.formats.yolo import pose_numbers, take_ids_from
from mots.io.images import IMAGE_SUFFIXES, image_size, list_images
from mots.io.matching import holds_labels
from mots.io.text.cells import as_number
from mots.io.text.files import read_lines
from mots.structures.limits import MAX_CLASS

log = logging.getLogger(__name__)
Part = tuple[bool, list[Still], list[str]]
"""Whether it is for validation, its images, and the names of its classes."""
PARTS = {"train": False, "val": True, "valid": True, "validation": True}
MARGIN = 0.5  # how far outside the image a centre or a corner may lie, as a share of it


def yolo_parts(root: Path, given_names: list[str]) -> list[Part]:
    """Empty if `root` is no YOLO set, nor a folder of them. `given_names` serve a set that names no classes."""
    if root.is_file():
        return _parts_of_yaml(root) if yolo_sets.is_data_yaml(root) else []
    if path := yolo_sets.data_yaml_in(root):
        return _parts_of_yaml(path)
    if inner := [folder / "data.yaml" for folder in subfolders(root) if (folder / "data.yaml").is_file()]:
        return [part for path in inner for part in _parts_of_yaml(path)]
    folders = [(is_validation, root / name) for part, is_validation in PARTS.items() for name in _usual_folders(part)]
    found = [(is_validation, _images_below(folder)) for is_validation, folder in folders if folder.is_dir()]
    if not found:
        found = [(False, list_images(root / "images") if (root / "images").is_dir() else list_images(root))]
    label_folders = list(dict.fromkeys(path.parent for _, images in found for path in _label_paths(images).values()))
    if not any(map(holds_labels, label_folders)):
        return []
    names_file = yolo_sets.names_file_for(label_folders[0]) or yolo_sets.names_file_for(root)
    names = yolo_sets.read_names(names_file) if names_file else given_names
    parts = [(is_validation, _stills(images, names, names_file, None)) for is_validation, images in found]
    if not names:
        count = max(int(still.classes.max(initial=0)) for _, stills in parts for still in stills) + 1
        names = [f"class {number}" for number in range(count)]
        log.warning("%s names no classes; a data.yaml, a classes.txt or data.classes does.", root)
    return [(is_validation, stills, names) for is_validation, stills in parts]


def _usual_folders(part: str) -> list[str]:
    return [f"images/{part}", f"{part}/images", f"obj_{part}_data"]


def _parts_of_yaml(path: Path) -> list[Part]:
    data = yolo_sets.read_data_yaml(path)
    entries = [(is_validation, entry) for key, is_validation in PARTS.items() for entry in data.entries(key)]
    if not any(not is_validation for is_validation, _ in entries):  # CVAT's keys are the names of its subsets
        keys = [key for key in data.content if key.lower() in ("train", "default")]
        entries += [(False, entry) for key in keys for entry in data.entries(key)]
    parts = []
    for is_validation, entry in dict.fromkeys(entries or [(False, "images")]):
        place = _resolve(entry, data)
        if place is None and is_validation:
            log.warning("%s: its part for validation, %s, is not there.", path, entry)
        elif place is None:
            raise file_error(path, f"its images for training, {entry}, are not there")
        elif not is_validation or (False, entry) not in entries:
            images = _images_below(place) if place.is_dir() else _listed_images(place, data)
            parts.append((is_validation, _stills(images, data.names, path, data), data.names))
    return parts


def _resolve(entry: str, data: yolo_sets.DataYaml) -> Path | None:
    """A set that was moved keeps its old paths, and Roboflow's begin with a needless "..". So their ends are tried."""
    top = data.path.parent
    stated = entry.replace("\\", "/")
    bases = [top / base.replace("\\", "/") for base in data.entries("path")]
    parts = [part for part in PureWindowsPath(entry).parts if part.strip("./\\") and ":" not in part]
    ends = [top.joinpath(*parts[start:]) for start in range(len(parts))]
    moved = ends[:1] if stated.startswith("..") and not bases else []
    candidates = [*(base / stated for base in bases), *moved, top / stated, *ends]
    return next((candidate for candidate in candidates if candidate.exists()), None)


def _images_below(folder: Path) -> list[Path]:
    return list_images(folder) + [image for inner in subfolders(folder) for image in _images_below(inner)]


def _listed_images(path: Path, data: yolo_sets.DataYaml) -> list[Path]:
    images = []
    for line, entry in read_lines(path):
        image = _resolve(entry, data)
        if image is None or image.suffix.lower() not in IMAGE_SUFFIXES:
            raise file_error(path, f"there is no image {entry}", line)
        images.append(image)
    return images


def _label_paths(images: list[Path]) -> dict[Path, Path]:
    """Where the last folder images/ has a twin labels/, else beside the image."""
    paths = {}
    for image in images:
        places = [place for place, part in enumerate(image.parts[:-1]) if part.lower() == "images"]
        twins = [Path(*image.parts[:place], "labels", *image.parts[place + 1 :]) for place in places[-1:]]
        candidates = [twin.with_suffix(".txt") for twin in (*twins, image, image.parent / "labels" / image.name)]
        if found := next((candidate for candidate in candidates if candidate.is_file()), None):
            paths[image] = found
    return paths


def _stills(
    images: list[Path], names: list[str], names_file: Path | None, data: yolo_sets.DataYaml | None
) -> list[Still]:
    paths = _label_paths(images)
    if len(paths) < len(images):
        cause = "have no label file, so nothing is known of them. An empty file marks an image without objects"
        log.info("%s: %d of %d images %s.", images[0].parent, len(images) - len(paths), len(images), cause)
    used = set(paths.values())
    for folder in dict.fromkeys(path.parent for path in paths.values()):
        strays = [path for path in label_files(folder) if path not in used]
        if strays and folder.name not in ("labels", "images") and data is None:
            log.warning("%s: %d label files have no image, such as %s.", folder, len(strays), strays[0].name)
    files = read_labels(list(paths.values()), False, pose_numbers(data))
    if data and data.own and any(label.is_polygon for file in files for label in file):
        take_ids_from(data, list(paths.values()), files)
    return [_still(image, labels, names, names_file) for image, labels in zip(paths, files)]


def _still(image: Path, labels: list[Label], names: list[str], names_file: Path | None) -> Still:
    size = image_size(image)
    classes = np.array([_class_of(label, names, names_file) for label in labels], np.int64)
    for label in labels:
        if not all(-MARGIN <= number <= 1 + MARGIN for number in label.numbers):
            raise file_error(label.path, "the numbers must be shares of the image's sides, from 0 to 1", label.line)
        if not label.is_polygon and min(label.numbers[2:]) < 0:
            raise file_error(label.path, "the box's width or height is negative", label.line)
    boxes = np.array([label.box for label in labels]).reshape(-1, 4) * np.tile(size[::-1], 2)
    polygons = [label.polygons(size) for label in labels]
    return Still(str(image), size, boxes, classes, partial(drawn, polygons, size) if any(polygons) else None)


def _class_of(label: Label, names: list[str], names_file: Path | None) -> int:
    number = as_number(label.class_.replace(",", "."))
    if not number.is_integer() and label.class_ in names:
        return names.index(label.class_)
    if not number.is_integer() or not 0 <= number < (len(names) or MAX_CLASS):
        listed = f"{names_file.name if names_file else 'the list of classes'} numbers them 0 to {len(names) - 1}"
        cause = f"the class is '{label.class_[:30]}', and {listed if names else 'must be a number from 0'}"
        raise file_error(label.path, cause, label.line)
    return int(number)
