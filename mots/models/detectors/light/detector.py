"""detector=light."""

import logging
import shutil
from importlib.util import find_spec
from pathlib import Path
from typing import Protocol

import numpy as np

from mots.errors import InputError, file_error
from mots.files import digest
from mots.models.detectors.common import Detector
from mots.models.detectors.light.architecture import LightArchitecture, Maps, input_size, resized
from mots.models.detectors.light.decoding import Calibration, decode
from mots.models.detectors.light.onnx_file import OnnxEngine
from mots.models.labels import UNWANTED, map_labels
from mots.structures import Detections

log = logging.getLogger(__name__)
SMALLEST_SIDE = 32


class Engine(Protocol):
    architecture: LightArchitecture
    calibration: Calibration

    def run(self, images: np.ndarray) -> list[Maps]: ...


class LightDetector(Detector):
    def __init__(
        self,
        weights: str | None,
        classes: list[str] | None = None,
        min_score: float = 0.4,
        long_side: int | None = None,
        masks: bool = True,
        threads: int | None = None,
        device: str = "auto",
        precision: str = "auto",
    ) -> None:
        if not 0 <= min_score <= 1:
            raise InputError(f"detector.min_score is a probability, from 0 to 1, and not {min_score}.")
        if long_side is not None and (type(long_side) is not int or long_side < SMALLEST_SIDE):
            raise InputError(f"detector.long_side must be a whole number from {SMALLEST_SIDE}, not {long_side}.")
        if threads is not None and (type(threads) is not int or threads < 1):
            raise InputError(f"detector.threads must be a whole number from 1, not {threads}.")
        self.engine = _engine(_weights_file(weights), device, precision, threads)
        architecture = self.engine.architecture
        self.class_names, self.classes = map_labels(architecture.classes, classes, architecture.numbering)
        self.min_score = min_score
        self.long_side = long_side or architecture.long_side
        self.draws_masks = masks

    def detect(self, images: list[np.ndarray]) -> list[Detections]:
        size = images[0].shape[0], images[0].shape[1]
        inputs = np.stack([resized(image, input_size(size, self.long_side)) for image in images])
        return [self._as_detections(maps, size) for maps in self.engine.run(inputs)]

    def _as_detections(self, maps: Maps, size: tuple[int, int]) -> Detections:
        maps = maps if self.draws_masks else maps._replace(shapes=None)
        found = decode(maps, self.engine.architecture, size, self.engine.calibration, self.min_score)
        found.classes = self.classes[found.classes]
        return found[found.classes != UNWANTED]


def _weights_file(weights: str | None) -> Path:
    if not weights:
        raise InputError("Give detector.weights=<the weights.safetensors of `mots train stage=detector`>.")
    path = Path(weights).expanduser()
    path = path / "weights.safetensors" if path.is_dir() else path
    if not path.is_file():
        raise file_error(path, "no such weight file")
    return path


def _engine(path: Path, device: str, precision: str, threads: int | None) -> Engine:
    wants_onnx = precision == "auto" and (device == "cpu" or (device == "auto" and not _has_gpu()))
    if path.suffix == ".onnx":
        if precision != "auto" or device not in ("auto", "cpu"):
            raise file_error(path, "runs on the CPU as it is; for another device or precision give weights.safetensors")
        return OnnxEngine(path, threads)
    obstacle = f"device={device} and precision={precision} need torch"
    if wants_onnx:
        exported = path.with_suffix(".onnx")
        engine = OnnxEngine(exported, threads) if exported.is_file() else None
        if engine and engine.weights_digest == digest(path):
            return engine
        obstacle = f"{exported.name} beside it {'was made from other weights' if engine else 'is missing'}"
    if find_spec("torch") is None:
        raise file_error(path, f"{obstacle}, and torch is not installed")
    from mots.models.detectors.light.torch_engine import TorchEngine

    slower = TorchEngine(path, device, precision)
    if wants_onnx:
        log.warning("%s: %s, so torch runs the detector, which is slower on a CPU.", path, obstacle)
    return slower


def _has_gpu() -> bool:
    """Torch takes seconds to import, so it is asked only where a GPU's driver is installed."""
    has_driver = any(map(shutil.which, ("nvidia-smi", "rocm-smi"))) or Path("/proc/driver/nvidia").exists()
    if not has_driver or find_spec("torch") is None:
        return False
    import torch

    return torch.cuda.is_available()
