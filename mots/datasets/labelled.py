"""Labelled still images, for the training of a detector: YOLO's sets, COCO's, and CVAT's for images."""

import logging
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path, PureWindowsPath

import numpy as np

from mots.datasets.folders import files_in, subfolders
from mots.datasets.plain import is_marked
from mots.datasets.sources import given_classes
from mots.datasets.videos import videos_in
from mots.datasets.yolo_stills import yolo_parts
from mots.errors import InputError, file_error
from mots.io.archives import unpacked
from mots.io.footage import is_video
from mots.io.formats import Source, Still, format_of
from mots.io.images import IMAGE_SUFFIXES
from mots.structures import Masks
from mots.structures.classes import IGNORED, Classes
from mots.structures.masks import Size

log = logging.getLogger(__name__)
_VALIDATION = re.compile(r"(?<![a-z])val(id|idation)?(?![a-z])", re.IGNORECASE)
_TEST = re.compile(r"(?<![a-z])test(?![a-z])", re.IGNORECASE)
_NOT_INSTANCES = ("captions_", "person_keypoints_", "panoptic_", "stuff_", "image_info", "labels_")


@dataclass(frozen=True)
class LabelledImage:
    path: Path
    size: Size
    boxes: np.ndarray
    """N x 4: x1, y1, x2, y2 in pixels."""
    classes: np.ndarray
    """Places in the set's list of classes. IGNORED marks a crowd."""
    draw_masks: Callable[[], Masks] | None = field(default=None, repr=False)

    @property
    def masks(self) -> Masks | None:
        """Drawn anew each time, and they may overlap. An object that has only a box gets an empty mask."""
        return self.draw_masks() if self.draw_masks else None


@dataclass(frozen=True)
class LabelledImages:
    training: list[LabelledImage]
    validation: list[LabelledImage]
    """Empty if the data names no such part."""
    classes: list[str]
    """As the user spells them. A place is YOLO's number for the class, or follows the order of COCO's ids."""

    @property
    def has_masks(self) -> bool:
        """Whether every image with objects has masks for them."""
        drawn = [image.draw_masks is not None for image in self.training + self.validation if len(image.boxes)]
        return bool(drawn) and all(drawn)


def read_labelled(root: str | Path, *, classes: str | Iterable[str] | None = None) -> LabelledImages | None:
    """None if `root` is no set of labelled images. An image that has no labels is unknown, and is left out.

    `classes` names the numbers of a set that does not. Otherwise it chooses among the set's classes.
    """
    root = unpacked(Path(root).expanduser())
    if not root.exists() or is_video(root):
        return None
    given = given_classes(classes)
    spelled = list(classes) if classes is not None and not isinstance(classes, str) else list(given or ())
    parts = yolo_parts(root, list(map(str, spelled))) or _parts_in_files(root)
    if not parts:
        return None
    names: list[str] = []
    images: dict[bool, list[LabelledImage]] = {False: [], True: []}
    for is_validation, stills, own_names in parts:
        names += own_names if not names else [name for name in dict.fromkeys(own_names) if name not in names]
        places = np.arange(len(own_names)) if own_names == names else np.array(list(map(names.index, own_names)), int)
        images[is_validation] += [_labelled(still, np.append(places, IGNORED)) for still in stills]
    trained = {image.path for image in images[False]}
    validation = [image for image in images[True] if image.path not in trained]
    labelled = LabelledImages(images[False] or validation, validation if images[False] else [], names)
    if not any(len(image.boxes) for image in labelled.training):
        raise file_error(root, "has no labelled object to train on")
    return labelled if given is None else _of_classes(labelled, given, root)


def _labelled(still: Still, places: np.ndarray) -> LabelledImage:
    return LabelledImage(Path(still.image), still.size, still.boxes, places[still.classes], still.draw_masks)


def _of_classes(labelled: LabelledImages, given: Classes, root: Path) -> LabelledImages:
    """The objects of the other classes become background."""
    places = Classes(labelled.classes).ids_of(given)
    if (places < 0).any():
        missing = given[int(places.argmin())]
        raise file_error(root, f"has no class '{missing}'. It has: {', '.join(labelled.classes)}")
    new_place = np.full(len(labelled.classes) + 1, IGNORED)
    new_place[places] = np.arange(len(places))

    def chosen(image: LabelledImage) -> LabelledImage:
        kept = np.isin(image.classes, [*places, IGNORED])
        draw = None if image.draw_masks is None else _SomeMasks(image.draw_masks, kept)
        return replace(image, boxes=image.boxes[kept], classes=new_place[image.classes[kept]], draw_masks=draw)

    names = [labelled.classes[place] for place in places]
    return LabelledImages(list(map(chosen, labelled.training)), list(map(chosen, labelled.validation)), names)


@dataclass(frozen=True)
class _SomeMasks:
    draw: Callable[[], Masks]
    kept: np.ndarray

    def __call__(self) -> Masks:
        return self.draw()[self.kept]


def _parts_in_files(root: Path) -> list[tuple[bool, list[Still], list[str]]]:
    """A file with "val" in its name, or in that of its folder, is for validation. One for tests is not read."""
    parts = []
    for path in [root] if root.is_file() else _candidates(root):
        source = Source(path)
        try:
            format_ = format_of(source)
        except InputError:
            continue
        part = path.stem if root.is_file() else path.relative_to(root).with_suffix("").as_posix()
        if _TEST.search(part) and not root.is_file():
            log.info("%s is for tests, and is left out.", path)
        elif (found := format_.stills(source)) and (stills := _with_paths(path, found[0])):
            parts.append((bool(_VALIDATION.search(part)), stills, found[1]))
    return sorted(parts, key=lambda part: part[0])


def _candidates(root: Path) -> list[Path]:
    if is_marked(root) or any(map(is_marked, subfolders(root))):
        return []
    files = [path for folder in (root, *subfolders(root)) for path in files_in(folder, ".json")]
    files += [path for folder in (root, *subfolders(root)) if (path := folder / "annotations.xml").is_file()]
    return [path for path in files if not path.name.startswith(_NOT_INSTANCES)]


def _with_paths(file: Path, stills: list[Still]) -> list[Still]:
    """In natural order. Empty if the images are the frames of a video beside the file."""
    if not stills:
        return []
    part = file.stem.removeprefix("instances_")
    tops = [file.parent, file.parent.parent] if file.parent.name.lower() == "annotations" else [file.parent]
    inner = (part, f"images/{part}", "images", "images/default", "", "data", "img1", "JPEGImages")
    folders = [top / name for top in tops for name in inner if (top / name).is_dir()]
    found = [replace(still, image=str(path)) for still in stills if (path := _find_image(still.image, folders))]
    if not found and any(videos_in(top) for top in tops):
        return []
    if len(found) < len(stills):
        missing = next(still.image for still in stills if not _find_image(still.image, folders))
        cause = f"{len(stills) - len(found)} of its {len(stills)} images are missing, such as '{missing}'"
        raise file_error(file, f"{cause}. They go beside it, or in {tops[-1] / 'images'}")
    return sorted(found, key=lambda still: re.sub(r"\d+", lambda digits: digits[0].zfill(20), still.image.lower()))


def _find_image(name: str, folders: list[Path]) -> Path | None:
    """By the whole name, else by its last part, as the labels may have been made on another machine."""
    stated = PureWindowsPath(name)
    ways = [stated.name] if stated.anchor or ".." in stated.parts else [stated.as_posix(), stated.name]
    paths = (folder / way for way in ways for folder in folders)
    return next((path for path in paths if path.suffix.lower() in IMAGE_SUFFIXES and _is_file(path)), None)


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # a name that is too long
        return False
