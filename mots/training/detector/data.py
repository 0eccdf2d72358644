"""The data of stage=detector: batches of crops to train on, and whole frames to validate on."""

import logging
from dataclasses import dataclass
from typing import Any

import numpy as np

from mots.errors import InputError, file_error
from mots.models.detectors.light.architecture import COARSEST_STRIDE, LightArchitecture, input_size, resized
from mots.training.batches import StageData, Step
from mots.training.detector.crops import Picture, load_picture, random_crop, read_example
from mots.training.detector.examples import Example, Labelled
from mots.training.detector.mask_teacher import MaskTeacher
from mots.training.detector.remembering import name_of
from mots.training.detector.sources import Source, find_labelled, set_aside, with_common_classes
from mots.training.detector.targets import targets_of
from mots.training.detector.teacher import Teacher
from mots.training.sequences import Root, folders_of

log = logging.getLogger(__name__)
BYTES_KEPT = 1 << 30  # of decoded images
LEAST_SHARE_WITH_MASKS = 0.5  # of the crops, where only some frames have masks
OVERHANG = 0.01  # of an image's side; a box that reaches no further beyond it counts as cut off at the edge
COUNTS = ("batch_size", "crop", "steps_per_epoch", "validation_images", "teacher_frames", "teacher_mask_frames")


@dataclass(frozen=True)
class DetectorSettings:
    root: Root
    dataset: Any
    classes: Any
    sequences: Any
    split: str
    validation_share: float
    validation_images: int
    min_visibility: float
    masks: bool
    mirror: bool
    batch_size: int
    crop: int
    steps_per_epoch: int
    teacher: dict[str, Any] | None
    teacher_masks: dict[str, Any] | None
    detections: str | None
    teacher_frames: int
    teacher_mask_frames: int

    def __post_init__(self) -> None:
        for name in COUNTS:
            if type(value := getattr(self, name)) is not int or value < 1:
                raise InputError(f"data.{name} must be a whole number from 1, not {value}.")
        if self.crop % COARSEST_STRIDE:
            raise InputError(f"data.crop must be a multiple of {COARSEST_STRIDE}, not {self.crop}.")
        if self.teacher and self.detections:
            raise InputError("data.detections stands in for a teacher, so give only one of the two.")
        if self.teacher_masks and not self.masks:
            raise InputError("teacher_masks draws masks, and data.masks=false leaves them out. Give only one.")


class DetectorData(StageData):
    architecture: LightArchitecture
    """Set by the module, before any batch is made."""

    def __init__(self, seed: int, **options: Any) -> None:
        super().__init__(seed)
        self.settings = settings = DetectorSettings(**options)
        origin = ", ".join(folders_of(settings.root)) or "generated scenes"
        teacher = None
        if settings.teacher or settings.detections:
            teacher = Teacher(settings.teacher, settings.detections, settings.classes, settings.teacher_frames)
        classes = None if settings.teacher else settings.classes
        source = Source(
            settings.root, settings.dataset, classes, settings.sequences, settings.split, settings.min_visibility
        )
        parts, self.classes, self.numbering = with_common_classes(find_labelled(source, teacher))
        self.training, validation = set_aside(parts, settings.validation_share)
        if not all(any(len(example.objects) for example in part) for part in (self.training, validation)):
            raise file_error(origin, "needs two or more frames with an object: one to train on, and one to validate on")
        self.validation = validation[:: -(-len(validation) // settings.validation_images)]
        if settings.teacher_masks:
            drawer = MaskTeacher(settings.teacher_masks, self.classes, self.numbering)
            self.training, self.validation = drawer.draw(self.training, self.validation, settings.teacher_mask_frames)
        self._with_masks = [row for row, example in enumerate(self.training) if settings.masks and example.has_masks]
        self._pictures: dict[int, Picture] = {}
        self._bytes_kept = 0
        self.training_batches = settings.steps_per_epoch
        self.validation_batches = len(self.validation)
        self.description = self._describe(origin, parts)
        self._warn_of_untrained_classes()

    @property
    def has_masks(self) -> bool:
        return bool(self._with_masks)

    @property
    def clips_boxes(self) -> bool:
        return not any(map(_overhangs, self.training))

    def training_batch(self, step: Step) -> dict[str, np.ndarray]:
        random = step.random()
        samples = []
        for _ in range(self.settings.batch_size):
            wants_masks = self._with_masks and random.random() < LEAST_SHARE_WITH_MASKS
            row = int(random.choice(self._with_masks) if wants_masks else random.integers(len(self.training)))
            crop = random_crop(self._picture(row), self.settings.crop, self.settings.mirror, random)
            samples.append({"images": crop.image} | targets_of(crop, self.architecture))
        return {name: np.stack([sample[name] for sample in samples]) for name in samples[0]}

    def validation_batch(self, number: int) -> tuple[int, np.ndarray]:
        example = self.validation[number]
        return number, resized(read_example(example), input_size(example.size, self.architecture.long_side))

    def _picture(self, row: int) -> Picture:
        if row in self._pictures:
            return self._pictures[row]
        picture = load_picture(self.training[row], self.architecture.long_side, self.architecture.masks)
        if self._bytes_kept + picture.nbytes <= BYTES_KEPT:
            self._pictures[row] = picture
            self._bytes_kept += picture.nbytes
        return picture

    def _describe(self, origin: str, parts: list[Labelled]) -> str:
        settings = self.settings
        objects = sum(len(example.objects) for example in self.training)
        text = f"{origin}: {len(self.training)} frames with {objects} objects ({', '.join(self.classes)})"
        text += f", {len(self._with_masks)} of them with masks" if self.has_masks else ""
        text += f"; {len(self.validation)} more are set aside."
        if notes := sorted({part.note for part in parts} - {""}):
            text += f" {'The' if all(part.note for part in parts) else 'Some'} boxes are {', or '.join(notes)}."
        if settings.teacher_masks:
            text += f" The masks are model-labelled by {name_of(settings.teacher_masks)}."
        return text

    def _warn_of_untrained_classes(self) -> None:
        trained = {label for example in self.training for label in example.objects.classes.tolist()}
        if untrained := [name for label, name in enumerate(self.classes) if label not in trained]:
            log.warning("Only the frames set aside show a %s, so it will not be found.", " or a ".join(untrained))


def _overhangs(example: Example) -> bool:
    shares = example.objects.boxes / (example.size[::-1] * 2)
    return bool(((shares < -OVERHANG) | (shares > 1 + OVERHANG)).any())
