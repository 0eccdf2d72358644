"""A YOLO file, run by the ultralytics package. That is under the AGPL, so it is an optional import."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

import cv2
import numpy as np
import torch

from mots.errors import InputError, file_error, first_line
from mots.models.detectors.common import Detector
from mots.models.inference import Runtime
from mots.models.labels import UNWANTED, map_labels, names_by_label
from mots.structures import Detections, Masks

TASKS = ("detect", "segment", "pose", "obb")
ENVIRONMENT = {
    "YOLO_OFFLINE": "true",  # no analytics, error reports, update checks or test of the connection
    "YOLO_AUTOINSTALL": "false",
    "YOLO_VERBOSE": "false",
    "ULTRALYTICS_SAFE_LOAD": "1",  # a .pt file is a pickle, which could otherwise run any code
}


def import_ultralytics() -> ModuleType:
    """Sets the library's environment variables first, since it reads them only at import. The user's own stand."""
    for name, value in ENVIRONMENT.items():
        os.environ.setdefault(name, value)
    try:
        with np.printoptions(), _keeping_threads():  # the import changes both for the whole process
            return import_module("ultralytics")
    except ImportError as error:
        raise InputError(
            f"detector=ultralytics needs that package, which is under the AGPL ({first_line(error)}). "
            "Install it without its second OpenCV: pip install --no-deps ultralytics && pip install psutil requests"
        ) from None


@contextmanager
def _keeping_threads() -> Iterator[None]:
    opencv_threads = cv2.getNumThreads()
    torch_threads = torch.get_num_threads()
    was_set = "OMP_NUM_THREADS" in os.environ
    try:
        yield
    finally:
        cv2.setNumThreads(opencv_threads)
        torch.set_num_threads(torch_threads)
        if not was_set:
            os.environ.pop("OMP_NUM_THREADS", None)


class UltralyticsDetector(Detector):
    """`options` go to the library's `predict`: imgsz, iou, max_det and the like. None leaves one at its default."""

    def __init__(
        self,
        weights: str | None,
        classes: list[str] | None,
        min_score: float,
        device: str = "auto",
        precision: str = "fp32",
        **options: Any,
    ) -> None:
        runtime = Runtime(device, "fp32" if precision == "auto" else precision)
        if runtime.dtype == torch.bfloat16:
            raise InputError("Ultralytics has no bf16. Give detector.precision=fp32 or fp16.")
        self.model, names = _load(weights)
        self.class_names, self.classes = map_labels(names, classes)
        self.options = {
            "conf": min_score,
            "classes": None if classes is None else np.flatnonzero(self.classes != UNWANTED).tolist(),
            "device": runtime.device,
            "retina_masks": True,  # at the frame's size, not the network's
            "verbose": False,
        }
        self.options |= {"half": True} if runtime.dtype == torch.float16 else {}
        self.options |= {name: value for name, value in options.items() if value is not None}
        try:
            import_module("ultralytics.cfg").get_cfg(overrides=self.options)
        except (SyntaxError, TypeError, ValueError) as error:
            raise InputError(f"Ultralytics refuses a setting of the detector: {first_line(error)}") from None

    def detect(self, images: list[np.ndarray]) -> list[Detections]:
        with _keeping_threads() if self.model.predictor is None else nullcontext():  # the first call sets torch's
            results = self.model.predict([cv2.cvtColor(image, cv2.COLOR_RGB2BGR) for image in images], **self.options)
        return [self._as_detections(result.cpu().numpy()) for result in results]

    def _as_detections(self, result: Any) -> Detections:
        found = result.obb if self.model.task == "obb" else result.boxes
        masks = None
        if self.model.task == "segment":
            masks = Masks.empty(0, result.orig_shape) if result.masks is None else Masks.from_dense(result.masks.data)
        classes = self.classes[found.cls.astype(int)]
        return Detections(found.xyxy, found.conf, classes, masks)[classes != UNWANTED]


def _load(weights: str | None) -> tuple[Any, list[str]]:
    if not weights:
        raise InputError("Give detector.weights=<your YOLO file>.")
    path = Path(weights).expanduser()
    if not path.exists():  # the library would look for it online
        raise file_error(path, "no such YOLO file; detector=ultralytics downloads nothing")
    if path.suffix.lower() in (".yaml", ".yml"):
        raise file_error(path, "describes a network but holds no weights; give the .pt file of a training run")
    library = import_ultralytics()
    _refuse_unsafe_loading(library, path)
    try:
        with _keeping_threads():
            model = library.YOLO(str(path.resolve()))
            names = names_by_label(model.names)
    except Exception as error:  # each of its many formats has errors of its own
        raise file_error(path, f"is no model that Ultralytics can load: {first_line(error)}") from None
    if model.task not in TASKS:
        raise file_error(path, f"is a model for the task '{model.task}', which gives no boxes")
    return model, names


def _refuse_unsafe_loading(library: ModuleType, path: Path) -> None:
    is_trusted = os.environ.get("ULTRALYTICS_SAFE_LOAD", "").strip().lower() in ("0", "false", "no", "off")
    if path.suffix.lower() == ".pt" and not is_trusted and not hasattr(library.utils, "SAFE_LOAD"):
        raise file_error(
            path,
            f"could run any code when Ultralytics {library.__version__} loads it, as that version has no safe load. "
            "Upgrade with pip install --no-deps -U ultralytics, or set ULTRALYTICS_SAFE_LOAD=0 if you trust the file",
        )
