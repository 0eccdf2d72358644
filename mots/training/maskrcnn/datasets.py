"""Images with instance masks or boxes, from annotated sequences or from a set of labelled images."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mots.datasets.catalogue import Choice
from mots.datasets.labelled import LabelledImage, LabelledImages, read_labelled
from mots.errors import InputError, file_error, unknown_name
from mots.structures import Masks, TrackTable
from mots.structures.classes import IGNORED
from mots.training.sequences import Annotated, Root, describe, find_annotated, only_folder

log = logging.getLogger(__name__)
ON_BOXES = "It has boxes: data.masks=false trains on those"


class Example(NamedTuple):
    path: Path
    masks: Masks
    labels: np.ndarray
    """Places in `Examples.classes`, or IGNORED."""
    whole_boxes: np.ndarray | None = None
    """Of box truth. They may reach beyond the image, and `masks` are their rectangles."""

    @property
    def boxes(self) -> np.ndarray:
        return self.masks.boxes if self.whole_boxes is None else self.whole_boxes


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
    fold: int | str | None,
    *,
    dataset: Choice = None,
    classes: str | Iterable[str] | None = None,
    masks: bool = True,
    min_visibility: float = 0.0,
) -> Examples:
    """With `fold`, that sequence is for validation and the others for training. Without `masks`, box truth will do."""
    folder = only_folder(root)
    if folder and dataset is None and (stills := read_labelled(folder, classes=classes)):
        return _of_stills(stills, folder, validation_share, masks)
    annotated = find_annotated(root, split, masks=masks or None, dataset=dataset, classes=classes, on_boxes=ON_BOXES)
    left_out = _left_out(annotated, fold)
    if root and left_out is None and split == "all":
        log.warning("All sequences are trained on, so score this detector on others. data.fold leaves one out.")
    objects = [clip.truth if clip.truth.masks is not None else clip.objects(min_visibility) for clip in annotated]
    present = np.setdiff1d(np.concatenate([table.classes for table in objects]), [IGNORED])
    names = [annotated[0].classes.name_of(class_) for class_ in present]
    examples = Examples([], [], names, describe(annotated, root, split))
    for clip, table in zip(annotated, objects):
        for frame, example in zip(clip.frames, _examples_of(clip, table, present)):
            is_late = frame >= clip.first_validation_frame(validation_share)
            is_held_out = is_late if left_out is None else clip is left_out
            (examples.validation if is_held_out else examples.training).append(example)
    return examples


def _left_out(annotated: list[Annotated], fold: int | str | None) -> Annotated | None:
    if fold is None:
        return None
    if len(annotated) < 2 or (isinstance(fold, int) and not 0 <= fold < len(annotated)):
        raise InputError(f"data.fold is {fold}, and the data has {len(annotated)} sequences, counted from 0.")
    if isinstance(fold, int):
        return annotated[fold]
    by_name = {
        name: clip
        for clip in annotated
        for sequence in clip.sequences
        for name in (sequence.name, *sequence.dataset.aliases(sequence.name))
    }
    if fold not in by_name:
        raise unknown_name("sequence for data.fold", fold, by_name)
    return by_name[fold]


def _examples_of(clip: Annotated, objects: TrackTable, present: np.ndarray) -> Iterator[Example]:
    sequence = clip.sequences[0]
    regions = sequence.ignore_regions(clip.truth) if objects.masks is None else None
    for frame in clip.frames:
        truth = objects.at(frame)
        labels = np.where(truth.classes == IGNORED, IGNORED, present.searchsorted(truth.classes))
        if regions is None:
            assert truth.masks is not None
            yield Example(clip.paths[frame], truth.masks, labels)
        else:
            assert sequence.numbering.image_size is not None
            boxes = np.concatenate([truth.boxes, regions.at(frame).boxes])
            labels = np.append(labels, np.full(len(boxes) - len(truth), IGNORED))
            yield Example(clip.paths[frame], Masks.from_boxes(boxes, sequence.numbering.image_size), labels, boxes)


def _of_stills(stills: LabelledImages, root: Path, validation_share: float, masks: bool) -> Examples:
    """Without a part for validation, the last images are."""
    if masks and not stills.has_masks:
        raise file_error(root, f"lacks masks for its objects. {ON_BOXES}")
    training, validation = (
        [_example_of(image, masks) for image in part] for part in (stills.training, stills.validation)
    )
    if not validation:
        border = len(training) - max(round(validation_share * len(training)), 1)
        validation = training[border:]
        training = training[:border]
    return Examples(training, validation, stills.classes, str(root))


def _example_of(image: LabelledImage, masks: bool) -> Example:
    drawn = image.masks if masks else None
    if drawn is None:
        return Example(image.path, Masks.from_boxes(image.boxes, image.size), image.classes, image.boxes)
    has_pixels = drawn.areas > 0
    return Example(image.path, drawn[has_pixels], image.classes[has_pixels])
