"""Images with instance masks, from sequences with mask truth or from COCO-format data."""

import json
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pycocotools import mask as coco_masks

from mots.datasets.catalogue import Choice
from mots.errors import InputError, file_error, first_line
from mots.structures import Masks
from mots.structures.classes import IGNORED
from mots.training.sequences import Root, describe, find_annotated, only_folder


class Example(NamedTuple):
    path: Path
    masks: Masks
    labels: np.ndarray
    """Places in `Examples.classes`, or IGNORED."""


@dataclass(frozen=True)
class Examples:
    training: list[Example]
    validation: list[Example]
    classes: list[str]
    origin: str


def find_examples(
    root: Root,
    split: str,
    validation_share: float,
    fold: int | None,
    *,
    dataset: Choice = None,
    classes: str | Iterable[str] | None = None,
) -> Examples:
    """With `fold`, that sequence is for validation and the others for training."""
    folder = only_folder(root)
    if folder and (files := sorted([*folder.glob("*.json"), *folder.glob("annotations/instances*.json")])):
        return _read_coco(folder, files, validation_share)
    annotated = find_annotated(root, split, masks=True, dataset=dataset, classes=classes)
    if fold is not None and not (0 <= fold < len(annotated) and len(annotated) > 1):
        raise InputError(f"data.fold is {fold}, and the data has {len(annotated)} sequences, counted from 0.")
    present = np.setdiff1d(np.concatenate([clip.truth.classes for clip in annotated]), [IGNORED])
    names = [annotated[0].classes.name_of(class_) for class_ in present]
    examples = Examples([], [], names, describe(annotated, root, split))
    for number, clip in enumerate(annotated):
        for frame in clip.frames:
            truth = clip.truth.at(frame)
            assert truth.masks is not None
            held_out = frame >= clip.first_validation_frame(validation_share) if fold is None else number == fold
            labels = np.where(truth.classes == IGNORED, IGNORED, present.searchsorted(truth.classes))
            part = examples.validation if held_out else examples.training
            part.append(Example(clip.paths[frame], truth.masks, labels))
    return examples


def _read_coco(root: Path, files: list[Path], validation_share: float) -> Examples:
    """A file with "val" in its name is for validation. Without one, the last images are."""
    training: list[Example] = []
    validation: list[Example] = []
    classes: list[str] = []
    for path in files:
        try:
            content = json.loads(path.read_bytes())
            classes += [category["name"] for category in content["categories"] if category["name"] not in classes]
            (validation if "val" in path.stem else training).extend(_coco_examples(content, root, path, classes))
        except json.JSONDecodeError as error:
            raise file_error(path, f"is not JSON ({error.msg})", error.lineno) from None
        except (KeyError, TypeError, ValueError) as error:
            raise file_error(
                path, f"is not COCO's instance format ({type(error).__name__}: {first_line(error)})"
            ) from None
    if not validation:
        border = len(training) - max(round(validation_share * len(training)), 1)
        validation = training[border:]
        training = training[:border]
    return Examples(training, validation, classes, str(root))


def _coco_examples(content: dict[str, Any], root: Path, path: Path, classes: list[str]) -> list[Example]:
    label_of = {category["id"]: classes.index(category["name"]) for category in content["categories"]}
    by_image = defaultdict(list)
    for annotation in content["annotations"]:
        by_image[annotation["image_id"]].append(annotation)
    folders = [root / path.stem.removeprefix("instances_"), root / "images", root]
    folder = next(folder for folder in folders if folder.is_dir())
    examples = []
    for image in content["images"]:
        size = image["height"], image["width"]
        items = [item for item in by_image[image["id"]] if item["segmentation"]]
        labels = np.array([IGNORED if item.get("iscrowd") else label_of[item["category_id"]] for item in items], int)
        masks = Masks.from_rle([_rle(item["segmentation"], size) for item in items], size)
        examples.append(Example(folder / image["file_name"], masks, labels))
    return examples


def _rle(segmentation: Any, size: tuple[int, int]) -> Any:
    if isinstance(segmentation, list):
        return coco_masks.merge(coco_masks.frPyObjects(segmentation, *size))["counts"]
    is_compressed = isinstance(segmentation["counts"], str)
    return (segmentation if is_compressed else coco_masks.frPyObjects(segmentation, *size))["counts"]
