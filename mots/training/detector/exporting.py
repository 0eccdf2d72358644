"""Writes the ONNX file that a CPU runs: in int8, if the frames set aside show that this costs little."""

import logging
import math
import shutil
import tempfile
from itertools import product
from pathlib import Path

import numpy as np

from mots.errors import first_line
from mots.files import atomic
from mots.models.detectors.light.architecture import COARSEST_STRIDE, input_size, resized
from mots.models.detectors.light.decoding import Calibration, decode
from mots.models.detectors.light.export import export_fp32, export_int8
from mots.models.detectors.light.network import read_network
from mots.models.detectors.light.onnx_file import OnnxEngine
from mots.training.average_precision import average_precisions
from mots.training.batches import Step
from mots.training.detector.crops import read_example
from mots.training.detector.data import DetectorData

log = logging.getLogger(__name__)
LARGEST_LOSS = 1.0  # points of AP
RANGE_BATCHES = 8  # of training crops, whose changed colours cover more than the frames themselves
# On a few objects, chance alone moves AP by a point. So each frame is also shown a little taller, wider and so on.
ENOUGH_OBJECTS = 500
VIEWS = list(product((0, -COARSEST_STRIDE, COARSEST_STRIDE), repeat=2))


def write_onnx(weights_path: Path, data: DetectorData) -> dict[str, float]:
    """Returns the AP of both precisions."""
    network, weights = read_network(weights_path)
    target = weights_path.with_suffix(".onnx")
    with tempfile.TemporaryDirectory() as folder:
        paths = {precision: Path(folder, f"{precision}.onnx") for precision in ("fp32", "int8")}
        crops = [crop for step in range(RANGE_BATCHES) for crop in data.training_batch(Step(0, 0, step))["images"]]
        try:
            export_fp32(network, weights, paths["fp32"])
            export_int8(paths["fp32"], crops, weights, paths["int8"])
            scores = {precision: _scores(path, data) for precision, path in paths.items()}
        except Exception as error:  # the exporter and the runtime have many error types, and the weights are safe
            log.warning("There is no ONNX file for this network, so torch will run it: %s", first_line(error))
            return {}
        loss = max(scores["fp32"][name] - scores["int8"][name] for name in scores["fp32"])
        chosen = "int8" if loss < LARGEST_LOSS else "fp32"
        log.info("int8 changes AP by %+.1f, so %s is in %s.", -loss, target.name, chosen)
        with atomic(target) as temporary:
            shutil.copyfile(paths[chosen], temporary)
    return {f"{precision}_{name}": value for precision in scores for name, value in scores[precision].items()}


def _scores(path: Path, data: DetectorData) -> dict[str, float]:
    engine = OnnxEngine(path)
    objects = sum(len(example.objects) for example in data.validation)
    views = VIEWS[: math.ceil(ENOUGH_OBJECTS / objects)]
    truths = []
    found = []
    for example in data.validation:
        image = read_example(example)
        for view in views:
            height, width = np.add(input_size(example.size, engine.architecture.long_side), view).clip(COARSEST_STRIDE)
            (maps,) = engine.run(resized(image, (height, width))[np.newaxis])
            found.append(decode(maps, engine.architecture, example.size, Calibration(), 0.0))
            truths.append(example.truth)
    scores = average_precisions(truths, found, len(data.classes))
    return {name: value for name, value in scores.items() if name.endswith("_AP")}
