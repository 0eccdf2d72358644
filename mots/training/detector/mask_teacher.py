"""Has any segmenter draw masks in the labelled boxes of a few frames."""

import logging
from functools import partial
from typing import Any

import numpy as np

from mots.errors import InputError
from mots.models.pasting import QUALITY
from mots.pipeline.cache import Arrays
from mots.structures import Detections, Masks
from mots.structures.classes import IGNORED, Classes
from mots.training.detector.crops import read_example
from mots.training.detector.examples import Example
from mots.training.detector.remembering import Remembered, packed, unpacked

log = logging.getLogger(__name__)
VALIDATION_SHARE = 1 / 6
LEAST_QUALITY = 0.5  # a mask with a lower expected IoU counts as not known
ROW = "row"


class MaskTeacher:
    def __init__(self, segmenter: dict[str, Any], classes: list[str], numbering: list[str]) -> None:
        self._segmenter = Remembered("segmenter", segmenter, class_names=Classes(numbering))
        self._class_ids = Classes(numbering).ids_of(classes)

    def draw(
        self, training: list[Example], validation: list[Example], budget: int
    ) -> tuple[list[Example], list[Example]]:
        """The same examples, of which at most `budget`, evenly spaced, have gained masks."""
        for_validation = min(max(round(VALIDATION_SHARE * budget), 1), budget - 1)
        training = self.draw_in(training, budget - for_validation)
        if not any(example.has_masks for example in training):
            raise InputError(
                "teacher_masks drew no mask that it trusts. `learned` draws only the people in "
                "teacher_masks.classes, and `sam` draws anything."
            )
        return training, self.draw_in(validation, for_validation)

    def draw_in(self, examples: list[Example], count: int) -> list[Example]:
        lacking = [row for row, example in enumerate(examples) if len(example.objects) and not example.has_masks]
        count = min(count, len(lacking))
        chosen = {lacking[int((place + 0.5) * len(lacking) / count)] for place in range(count)}
        return [self._with_masks(example) if row in chosen else example for row, example in enumerate(examples)]

    def _with_masks(self, example: Example) -> Example:
        truth = example.truth
        rows = np.flatnonzero(truth.classes != IGNORED)
        prompts = Detections(truth.boxes[rows], None, self._class_ids[truth.classes[rows]], extras={ROW: rows})
        image = read_example(example)
        arrays = self._segmenter.answer(
            [image, prompts.boxes, prompts.classes, rows], partial(_segment, example, image, prompts)
        )
        drawn = unpacked(arrays, example.size)
        assert drawn is not None
        places = np.full(len(truth), len(drawn))
        places[arrays[ROW]] = np.arange(len(drawn))
        masks = Masks.concatenate([drawn, Masks.empty(1, example.size)])[places]
        return example._replace(truth=Detections(truth.boxes, None, truth.classes, masks))


def _segment(example: Example, image: np.ndarray, prompts: Detections, model: Any) -> Arrays:
    log.info("The teacher draws the masks of %s.", example.path.name)
    drawn = model.segment(image, prompts)
    if drawn.masks is None or (ROW not in drawn.extras and len(drawn) != len(prompts)):
        raise InputError("teacher_masks must give a mask for each box.")
    is_trusted = drawn.extras.get(QUALITY, np.ones(len(drawn))) >= LEAST_QUALITY
    rows = drawn.extras.get(ROW, prompts.extras[ROW])
    return {ROW: rows[is_trusted]} | packed(drawn.masks[is_trusted])
