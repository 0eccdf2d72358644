"""The stages that compute something from pixels. Each gives arrays per frame, which is what the cache holds."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from mots.errors import InputError
from mots.pipeline.cache import Arrays
from mots.pipeline.digests import part_digests
from mots.structures import Detections, Frame, Masks
from mots.structures.classes import COCO, Classes
from mots.targets import build, portable, target_path
from mots.trackers.networks import embeddings_of

PIPELINE_KEYS = ("batch_size", "fallback", "own_numbers")
"""In a detector's or segmenter's config, these are not for its target."""
EXTRA = "extra:"
CAMERA_METHOD = 3  # counted up when the estimate changes, so that older cache entries are not taken


@dataclass
class Stage:
    name: ClassVar[str]
    group: ClassVar[str]
    reads_detections: ClassVar[bool] = True
    gives_detections: ClassVar[bool] = False
    runs_on_every_frame: ClassVar[bool] = False
    """Otherwise it runs on the frames with detections, and each result depends on that frame alone."""
    config: dict[str, Any] = field(default_factory=dict)
    device: str = "auto"
    classes: Classes = COCO
    """The run's class list."""

    @cached_property
    def model(self) -> Any:
        config = {key: value for key, value in self.config.items() if key not in PIPELINE_KEYS}
        return build(self.group, config, **self.offered())

    @property
    def batch_size(self) -> int:
        size = self.config.get("batch_size", 1)
        if type(size) is not int or size < 1:
            raise InputError(f"{self.group}.batch_size must be a whole number from 1, not {size}.")
        return size

    @property
    def is_worth_caching(self) -> bool:
        return True

    def offered(self) -> dict[str, Any]:
        return {"device": self.device}

    def identity(self) -> Any:
        """All that the output depends on, besides the input."""
        return self.name, portable(self.group, self.config), part_digests(self.config, self.name)

    def compute(self, frames: list[Frame]) -> list[Arrays]:
        raise NotImplementedError

    def attach(self, frame: Frame, arrays: Arrays) -> None:
        raise NotImplementedError


class Detect(Stage):
    name = "detector"
    group = "detector"
    reads_detections = False
    gives_detections = True
    _run_ids = np.arange(len(COCO))
    _has_stored_names = False

    def class_names(self, first_cached: Arrays | None) -> Classes:
        """The detector's. They stand in its first frame in the cache, unless they are COCO's."""
        if first_cached is not None:
            return Classes(first_cached["class_names"].tolist()) if "class_names" in first_cached else COCO
        names = getattr(self.model, "class_names", None) or COCO
        if isinstance(names, dict):
            names = [names.get(class_, f"class {class_}") for class_ in range(max(names) + 1)]
        return Classes(names)

    def number_as(self, run_classes: Classes, its_names: Classes) -> None:
        self._run_ids = run_classes.ids_of(its_names)

    def compute(self, frames: list[Frame]) -> list[Arrays]:
        found = list(self.model.detect([frame.image for frame in frames]))
        if len(found) != len(frames) or not all(isinstance(detections, Detections) for detections in found):
            path = target_path(self.group, self.config)
            raise InputError(f"{path}: detect(images) must return a list with one mots.Detections for each image.")
        results = [_to_arrays(detections) for detections in found]
        if not self._has_stored_names and (names := self.class_names(None)) != COCO:
            results[0]["class_names"] = np.array(names.names)
        self._has_stored_names = True
        return results

    def attach(self, frame: Frame, arrays: Arrays) -> None:
        classes = arrays["classes"]
        if len(classes) and classes.max() >= len(self._run_ids):
            raise InputError(
                f"The detector gives class {classes.max()} and names {len(self._run_ids)} classes. "
                "Its attribute class_names must name them all."
            )
        frame.detections = _from_arrays(arrays | {"classes": self._run_ids[classes]})


class Segment(Stage):
    name = "segmenter"
    group = "segmenter"
    gives_detections = True

    def offered(self) -> dict[str, Any]:
        return {"device": self.device, "class_names": self.classes}

    def identity(self) -> Any:
        return *super().identity(), *([] if self.classes == COCO else [self.classes.names])

    def compute(self, frames: list[Frame]) -> list[Arrays]:
        return [_to_arrays(self.model.segment(frame.image, frame.detections)) for frame in frames]

    def attach(self, frame: Frame, arrays: Arrays) -> None:
        frame.detections = _from_arrays(arrays)


class Embed(Stage):
    name = "reid"
    group = "network"

    @property
    def is_worth_caching(self) -> bool:
        """Colours are computed faster than they are stored."""
        return self.config.get("name") != "colour"

    def identity(self) -> Any:
        config = portable(self.group, self.config)
        if config.get("name") == self.name:
            del config["name"]  # the released entries' keys have none
        return self.name, config, part_digests(self.config, self.name)

    def compute(self, frames: list[Frame]) -> list[Arrays]:
        return [
            {"embeddings": embeddings_of(frame.detections, frame.image, self.model)} if frame.detections else {}
            for frame in frames
        ]

    def attach(self, frame: Frame, arrays: Arrays) -> None:
        assert frame.detections is not None
        frame.detections.embeddings = arrays.get("embeddings")


class EstimateMotion(Stage):
    """It reads the detections so as to leave them out: the camera's motion is that of the background."""

    name = "camera"
    group = "camera"
    runs_on_every_frame = True
    failures = 0

    @cached_property
    def model(self) -> Any:
        from mots.ops.camera_motion import CameraMotion

        return CameraMotion()

    def identity(self) -> Any:
        return self.name, CAMERA_METHOD

    def compute(self, frames: list[Frame]) -> list[Arrays]:
        results = []
        for frame in frames:
            warp = self.model.estimate(frame.image, None if frame.detections is None else frame.detections.boxes)
            results.append({"warp": warp, "failures": np.array(self.model.failures)})
        return results

    def attach(self, frame: Frame, arrays: Arrays) -> None:
        frame.camera_motion = arrays["warp"]
        self.failures = int(arrays["failures"])


def _to_arrays(detections: Detections) -> Arrays:
    arrays = {"boxes": detections.boxes, "scores": detections.scores, "classes": detections.classes}
    if detections.masks is not None:
        arrays["rle"] = np.frombuffer(" ".join(detections.masks.to_rle()).encode(), np.uint8)
        arrays["image_size"] = np.array(detections.masks.size)
    if detections.embeddings is not None:
        arrays["embeddings"] = detections.embeddings
    for key, values in detections.extras.items():
        if values.dtype.hasobject:
            raise InputError(f"The extra '{key}' holds Python objects, and a run keeps only numbers and text.")
        arrays[EXTRA + key] = values
    return arrays


def _from_arrays(arrays: Arrays) -> Detections:
    masks = None
    if "rle" in arrays:
        masks = Masks.from_rle(arrays["rle"].tobytes().split(), arrays["image_size"].tolist())
    extras = {name.removeprefix(EXTRA): values for name, values in arrays.items() if name.startswith(EXTRA)}
    return Detections(arrays["boxes"], arrays["scores"], arrays["classes"], masks, arrays.get("embeddings"), extras)
