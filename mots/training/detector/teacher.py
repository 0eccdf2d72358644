"""Labels bare footage with any detector, or with a file of detections."""

import logging
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from mots.datasets.sequence import Sequence
from mots.datasets.sources import given_classes
from mots.errors import InputError, unknown_name
from mots.io.detection_files import DetectionFile
from mots.models.labels import STREET_CLASSES, listed
from mots.pipeline.cache import Arrays
from mots.structures import Detections, Frame
from mots.structures.classes import COCO, Classes
from mots.training.detector.checking import Claims, as_labels, checked, sure_score
from mots.training.detector.choosing import choose_bursts
from mots.training.detector.examples import Labelled, examples_of, read_frames
from mots.training.detector.remembering import Remembered, name_of, packed, unpacked

log = logging.getLogger(__name__)
REPORTS = 10  # lines of progress

Answers = Callable[[Frame], tuple[Detections, Classes]]
"""A frame's detections, and the names of their class ids."""


class Teacher:
    """`classes` are the user's. Where the detector's config lists its own, the user's are new names for those."""

    def __init__(self, detector: dict[str, Any] | None, detections: str | None, classes: Any, budget: int) -> None:
        self._detections = detections
        self._name = detections if detector is None else name_of(detector)
        self._budget = budget
        self._asked = 0
        self._is_a_selection = classes is not None
        self._classes = given_classes(classes) or Classes([])
        self._new_names: dict[str, str] = {}
        self._detector = None if detector is None else Remembered("detector", self._with_classes(detector))

    def _with_classes(self, config: dict[str, Any]) -> dict[str, Any]:
        own = config.get("classes")
        if own == "auto" or (own is None and "classes" in config and self._classes):
            return config | {"classes": list(self._classes) or STREET_CLASSES}
        if own and self._classes and not all(name in Classes(listed(own)) for name in self._classes):
            theirs = Classes(listed(own))
            if len(self._classes) not in (1, len(theirs)):
                raise InputError("data.classes renames teacher.classes, so give one name for each, or one for all.")
            self._new_names = dict(zip(theirs, list(self._classes) * len(theirs)))
        return config

    def label(self, sequences: list[Sequence], split: str) -> list[Labelled]:
        """The budget of frames is shared out by length."""
        ends = np.cumsum([0, *(len(sequence.frames(split)) for sequence in sequences)])
        budgets = np.diff(np.rint(ends / max(ends[-1], 1) * self._budget)).astype(int).tolist()
        if passed_over := [sequence.name for sequence, budget in zip(sequences, budgets) if not budget]:
            log.warning("data.teacher_frames=%d leaves no frame for %s.", self._budget, ", ".join(passed_over))
        chosen = [(sequence, budget) for sequence, budget in zip(sequences, budgets) if budget]
        claims = [self._claims_of(sequence, sequence.frames(split), budget) for sequence, budget in chosen]
        sure = sure_score([claim for own in claims for claim in own])
        parts = []
        for (sequence, _), own in zip(chosen, claims):
            examples = examples_of(sequence, {frame: as_labels(rows, sure) for frame, rows in own})
            parts.append(Labelled(sequence.name, examples, list(self._classes), note=f"model-labelled by {self._name}"))
        if not any(len(example.objects) for part in parts for example in part.examples):
            wanted = f" of the classes {', '.join(self._classes)}" if self._is_a_selection else ""
            raise InputError(f"The teacher found no object{wanted}. Try other classes, or a lower teacher.min_score.")
        return parts

    def _claims_of(self, sequence: Sequence, frames: range, budget: int) -> list[Claims]:
        answers = self._from_detector if self._detector else self._from_file(sequence)
        bursts = choose_bursts(sequence, frames, budget)
        return [claim for burst in bursts for claim in checked(self._shown(sequence, burst, answers), sequence.fps)]

    def _shown(self, sequence: Sequence, burst: range, answers: Answers) -> Iterator[Frame]:
        """The burst's frames with their detections, and without any the frames halfway between them."""
        between = [index + burst.step // 2 for index in burst[:-1]]
        for frame in read_frames(sequence, sorted({*burst, *between})):
            if frame.index in burst:
                frame.detections = self._in_our_classes(*answers(frame))
            yield frame

    def _from_file(self, sequence: Sequence) -> Answers:
        assert self._detections is not None
        file = DetectionFile(sequence.file_in(Path(self._detections).expanduser(), "detections"), sequence.numbering)
        return lambda frame: (file[frame.index], Classes(file.classes))

    def _from_detector(self, frame: Frame) -> tuple[Detections, Classes]:
        assert self._detector is not None and frame.image is not None
        self._asked += 1
        arrays = self._detector.answer([frame.image], partial(self._detect, frame.image))
        masks = unpacked(arrays, (frame.image.shape[0], frame.image.shape[1]))
        return Detections(arrays["boxes"], arrays["scores"], arrays["classes"], masks), Classes(arrays["names"])

    def _detect(self, image: np.ndarray, model: Any) -> Arrays:
        if (self._asked - 1) % max(self._budget // REPORTS, 1) == 0:
            log.info("The teacher labels frame %d of at most %d.", self._asked, self._budget)
        (found,) = model.detect([image])
        names = getattr(model, "class_names", None) or COCO
        if isinstance(names, dict):
            names = [names.get(class_, f"class {class_}") for class_ in range(max(names) + 1)]
        arrays = {"boxes": found.boxes, "scores": found.scores, "classes": found.classes}
        return arrays | {"names": np.array(list(names))} | packed(found.masks)

    def _in_our_classes(self, found: Detections, their_names: Classes) -> Detections:
        if not self._is_a_selection:
            self._classes = self._classes.extended(their_names)
        elif not self._new_names and not any(name in their_names for name in self._classes):
            raise unknown_name("class", self._classes[0], their_names)
        names = [their_names.name_of(class_) for class_ in found.classes.tolist()]
        names = [self._new_names.get(name, name) for name in names]
        if not self._is_a_selection:
            self._classes = self._classes.extended(names)
        ids = self._classes.ids_of(names)
        return Detections(found.boxes, found.scores, ids, found.masks)[ids >= 0]
