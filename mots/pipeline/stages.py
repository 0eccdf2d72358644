"""The stages that compute something from pixels. Each gives arrays per frame, which is what the cache holds."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from mots.files import digest, weights_path
from mots.pipeline.cache import Arrays
from mots.structures import Detections, Frame, Masks
from mots.targets import build, locate
from mots.trackers.networks import embeddings_of

DETECTORS = {
    "detr": "mots.models.detectors.detr:Detr",
    "maskrcnn": "mots.models.detectors.loading:load_maskrcnn",
    "detectron2": "mots.models.detectors.loading:load_detectron2",
}


@dataclass
class Stage:
    name: ClassVar[str]
    reads_detections: ClassVar[bool] = False
    settings: dict[str, Any] = field(default_factory=dict)
    device: str = "auto"

    @property
    def batch_size(self) -> int:
        return self.settings.get("batch_size", 1)

    def identity(self) -> Any:
        """All that the output depends on, besides the input."""
        return self.name, self.settings, file_digests(self.settings, self.name)

    def compute(self, frames: list[Frame]) -> list[Arrays]:
        raise NotImplementedError

    def attach(self, frame: Frame, arrays: Arrays) -> None:
        raise NotImplementedError


def file_digests(settings: dict[str, Any], kind: str) -> list[str]:
    """Of the weight and config files that the settings name."""
    paths = [weights_path(settings[key], kind) for key in ("weights", "config") if settings.get(key)]
    files = [file for path in paths for file in (sorted(path.iterdir()) if path.is_dir() else [path])]
    return [digest(file) for file in files if file.is_file()]


class Detect(Stage):
    name = "detector"

    @cached_property
    def model(self) -> Any:
        config = {key: value for key, value in self.settings.items() if key not in ("batch_size", "fallback")}
        return build("detector", {"_target_": DETECTORS.get(config.get("name", ""))} | config, device=self.device)

    def compute(self, frames: list[Frame]) -> list[Arrays]:
        return [_to_arrays(found) for found in self.model.detect([frame.image for frame in frames])]

    def attach(self, frame: Frame, arrays: Arrays) -> None:
        masks = None
        if "rle" in arrays:
            masks = Masks.from_rle(arrays["rle"].tobytes().split(), arrays["image_size"].tolist())
        frame.detections = Detections(arrays["boxes"], arrays["scores"], arrays["classes"], masks)


class Segment(Detect):
    name = "segmenter"
    reads_detections = True

    @cached_property
    def model(self) -> Any:
        return build("segmenter", {"_target_": "mots.models.segmenter.Segmenter"} | self.settings, device=self.device)

    def compute(self, frames: list[Frame]) -> list[Arrays]:
        return [_to_arrays(self.model.segment(frame.image, frame.detections)) for frame in frames]


class Embed(Stage):
    name = "reid"
    reads_detections = True

    @cached_property
    def model(self) -> Any:
        return build("network", self.settings, device=self.device)

    def compute(self, frames: list[Frame]) -> list[Arrays]:
        return [
            {"embeddings": embeddings_of(frame.detections, frame.image, self.model)} if frame.detections else {}
            for frame in frames
        ]

    def attach(self, frame: Frame, arrays: Arrays) -> None:
        assert frame.detections is not None
        frame.detections.embeddings = arrays.get("embeddings")


class EstimateMotion(Stage):
    name = "camera"
    failures = 0

    @cached_property
    def model(self) -> Any:
        return locate("mots.ops.camera_motion:CameraMotion")()

    def compute(self, frames: list[Frame]) -> list[Arrays]:
        return [
            {"warp": self.model.estimate(frame.image), "failures": np.array(self.model.failures)} for frame in frames
        ]

    def attach(self, frame: Frame, arrays: Arrays) -> None:
        frame.camera_motion, self.failures = arrays["warp"], int(arrays["failures"])


def _to_arrays(detections: Detections) -> Arrays:
    arrays = {"boxes": detections.boxes, "scores": detections.scores, "classes": detections.classes}
    if detections.masks is not None:
        arrays["rle"] = np.frombuffer(" ".join(detections.masks.to_rle()).encode(), np.uint8)
        arrays["image_size"] = np.array(detections.masks.size)
    return arrays
