"""The ONNX file beside a light detector's weights, and running it."""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np
import onnxruntime

from mots.errors import file_error, first_line
from mots.models.detectors.light.architecture import LightArchitecture, Maps
from mots.models.detectors.light.decoding import Calibration

VERSION = 1
METADATA_KEY = "mots"
INPUT = "images"
ERRORS_ONLY = 3


class OnnxEngine:
    def __init__(self, path: Path, threads: int | None = None) -> None:
        """By default there are as many threads as OMP_NUM_THREADS says, or one for each core."""
        try:
            self._session = open_session(path, threads)
        except Exception as error:  # the library's error types share no other base
            raise file_error(path, f"is no ONNX file that can be run ({first_line(error)})") from None
        header = _header(self._session, path)
        self.architecture = LightArchitecture(**header["architecture"])
        self.calibration = Calibration(**header["fitted"])
        self.weights_digest: str = header["weights_digest"]
        self.precision: str = header["precision"]

    def run(self, images: np.ndarray) -> list[Maps]:
        """One at a time, which on a CPU is no slower and takes less memory."""
        return [Maps(*(output[0] for output in self._session.run(None, {INPUT: image[None]}))) for image in images]


def open_session(path: Path, threads: int | None = None) -> Any:
    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    options.log_severity_level = ERRORS_ONLY
    options.intra_op_num_threads = threads or _usual_threads()
    # A thread that spins while it waits would take its core from the decoder and the tracker.
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    return onnxruntime.InferenceSession(str(path), options, providers=["CPUExecutionProvider"])


def _usual_threads() -> int:
    """0 leaves it to the library, which counts the machine's cores even where this process may use only some."""
    if (asked := os.environ.get("OMP_NUM_THREADS", "")).isdecimal():
        return int(asked)
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return allowed if allowed and allowed != os.cpu_count() else 0


def _header(session: Any, path: Path) -> dict[str, Any]:
    text = session.get_modelmeta().custom_metadata_map.get(METADATA_KEY)
    if text is None:
        raise file_error(path, "was not written by stage=detector; a YOLO export runs with detector=ultralytics")
    header = json.loads(text)
    if header["version"] > VERSION:
        raise file_error(path, f"has format version {header['version']}; upgrade mots to read it")
    return header
