"""From `data.root` to labelled images: its own labels, the tracks of a run, or a teacher's."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from mots.datasets.demo.files import demo_folder
from mots.datasets.labelled import LabelledImage, read_labelled
from mots.datasets.sequence import Sequence
from mots.datasets.sources import find_sequences
from mots.errors import InputError, file_error
from mots.results.labels import is_a_run
from mots.structures import Detections
from mots.structures.classes import IGNORED, Classes
from mots.training.detector.examples import Example, Labelled, examples_of
from mots.training.detector.runs import labels_of_run
from mots.training.detector.teacher import Teacher
from mots.training.sequences import GENERATED_LENGTH, GENERATED_SEEDS, Root, folders_of, quick_fingerprint

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Source:
    root: Root
    dataset: Any
    classes: Any
    sequences: Any
    split: str
    min_visibility: float


def find_labelled(source: Source, teacher: Teacher | None) -> list[Labelled]:
    roots = folders_of(source.root) or [str(demo_folder(seed, GENERATED_LENGTH)) for seed in GENERATED_SEEDS]
    if teacher:
        return teacher.label([sequence for root in roots for sequence in _footage_in(root, source)], source.split)
    return [labelled for root in roots for labelled in _labelled_in(root, source)]


def _labelled_in(root: str, source: Source) -> list[Labelled]:
    if is_a_run(path := Path(root).expanduser()):
        return labels_of_run(path)
    if source.dataset is None and (stills := read_labelled(root, classes=source.classes)):
        training, validation = ([_example_of(image) for image in part] for part in (stills.training, stills.validation))
        return [Labelled(root, training, stills.classes, validation)]
    sequences = list(_footage_in(root, source))
    bare = [sequence.name for sequence in sequences if sequence.ground_truth is None]
    if len(bare) == len(sequences):
        raise file_error(root, "has no labels. To have a detector label it, add teacher=detr 'data.classes=[...]'")
    if bare:
        log.info("Left out for lack of labels: %s.", ", ".join(bare))
    return [_own_labels(sequence, source) for sequence in sequences if sequence.ground_truth]


def _example_of(image: LabelledImage) -> Example:
    return Example(image.path, image.size, Detections(image.boxes, None, image.classes, image.masks))


def _footage_in(root: str, source: Source) -> Iterator[Sequence]:
    """Footage that several sequences share, as MOT17's three detectors do, comes once."""
    seen = set()
    for opener in find_sequences(root, source.sequences, dataset=source.dataset, classes=source.classes).values():
        sequence = opener()
        if sequence.is_live:
            raise InputError("data.root is a live source. Record some of it, and train on the file.")
        if sequence.footage is None:
            log.info("%s is left out, as it has no frames.", sequence.name)
        elif (fingerprint := quick_fingerprint(sequence)) not in seen:
            seen.add(fingerprint)
            yield sequence
    if not seen:
        raise file_error(root, "has no sequence with frames")


def _own_labels(sequence: Sequence, source: Source) -> Labelled:
    """A frame that the truth does not mention is unknown, and is left out."""
    truth = sequence.read_labels()
    frames = [frame for frame in sequence.labelled_frames(truth).tolist() if frame in sequence.frames(source.split)]
    is_object = sequence.dataset.is_object(truth)
    is_ignored = sequence.dataset.is_ignored(truth)
    if truth.visibility is not None:
        is_ignored |= is_object & (truth.visibility >= 0) & (truth.visibility < source.min_visibility)
    rows = replace(truth, classes=np.where(is_ignored, IGNORED, truth.classes))[is_object | is_ignored]
    labels = {}
    for frame in frames:
        present = rows.at(frame)
        labels[frame] = Detections(present.boxes, classes=present.classes, masks=present.masks)
    return Labelled(sequence.name, examples_of(sequence, labels), list(truth.names or sequence.classes))


def with_common_classes(parts: list[Labelled]) -> tuple[list[Labelled], list[str], list[str]]:
    """Renumbers the labels by the classes that have any. Returns their names, and the whole list that they are in.

    The whole list is that of the first part, with the others' further names at its end.
    """
    numbering = Classes(parts[0].classes)
    tables = []
    for part in parts:
        present = _classes_in([*part.examples, *part.validation])
        names = [Classes(part.classes).name_of(class_) for class_ in present]
        numbering = numbering.extended(names)
        tables.append(dict(zip(present, numbering.ids_of(names).tolist())))
    used = sorted({class_ for table in tables for class_ in table.values()})
    renumbered = []
    for part, table in zip(parts, tables):
        places = {IGNORED: IGNORED} | {old: used.index(new) for old, new in table.items()}
        examples = [_renumbered(example, places) for example in part.examples]
        validation = [_renumbered(example, places) for example in part.validation]
        renumbered.append(replace(part, examples=examples, validation=validation))
    return renumbered, [numbering[class_] for class_ in used], list(numbering)


def _classes_in(examples: list[Example]) -> list[int]:
    return sorted({class_ for example in examples for class_ in example.truth.classes.tolist()} - {IGNORED})


def _renumbered(example: Example, places: dict[int, int]) -> Example:
    truth = example.truth
    if truth.masks is not None and truth.masks.size != example.size:
        raise file_error(example.path, f"has the size {example.size} and its masks {truth.masks.size}")
    classes = [places[class_] for class_ in truth.classes.tolist()]
    return example._replace(truth=Detections(truth.boxes, None, classes, truth.masks))


def set_aside(parts: list[Labelled], share: float) -> tuple[list[Example], list[Example]]:
    """The examples for training and for validation: the data's own part for that, or else the last ones of each."""
    if not 0 < share < 1:
        raise InputError(f"data.validation_share must lie between 0 and 1, not {share}.")
    training: list[Example] = []
    validation = [example for part in parts for example in part.validation]
    has_its_own = bool(validation)
    for part in parts:
        border = len(part.examples) - (0 if has_its_own else round(share * len(part.examples)))
        training += part.examples[:border]
        validation += part.examples[border:]
    while len(training) > 1 and not any(len(example.objects) for example in validation):
        last = max((place for place, example in enumerate(training) if len(example.objects)), default=-1)
        validation.append(training.pop(last))
    return training, validation
