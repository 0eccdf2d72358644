"""Writes a light detector as ONNX, in fp32 and in int8."""

import json
import logging
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import onnx
import torch
from onnx import numpy_helper
from onnxruntime import quantization

from mots.files import digest
from mots.models.detectors.light.architecture import Maps
from mots.models.detectors.light.network import LightNetwork
from mots.models.detectors.light.onnx_file import INPUT, METADATA_KEY, VERSION, open_session
from mots.models.detectors.light.stem import pack_stem
from mots.models.weights import Weights

OPSET = 17
TRACED_SIZE = (224, 256)
CHECKED_SIZE = (160, 320)
TOLERANCE = 0.02
WEIGHT_LEVELS = 64  # to each side of zero, in the library's reduced range


def export_fp32(network: LightNetwork, weights: Weights, path: Path) -> None:
    """Raises an error if the file does not give what the network gives, at another size than the traced one."""
    outputs = list(Maps._fields[: 3 if network.architecture.masks else 2])
    axes = {INPUT: {1: "height", 2: "width"}} | {name: {2: f"{name}_rows", 3: f"{name}_columns"} for name in outputs}
    example = torch.zeros(1, *TRACED_SIZE, 3, dtype=torch.uint8)
    with _quiet():
        torch.onnx.export(
            network.eval(),
            (example,),
            str(path),
            input_names=[INPUT],
            output_names=outputs,
            dynamic_axes=axes,
            opset_version=OPSET,
            dynamo=False,
        )
    model = onnx.load(path)
    pack_stem(model.graph, *network.backbone.statistics)
    _save(model, weights, "fp32", path)
    image = np.random.default_rng(0).integers(0, 256, (1, *CHECKED_SIZE, 3), np.uint8)
    with torch.inference_mode():
        expected = network(torch.from_numpy(image))
    for ours, theirs in zip(expected, open_session(path).run(None, {INPUT: image})):
        if ours.shape != theirs.shape or not np.allclose(ours, theirs, rtol=TOLERANCE, atol=TOLERANCE):
            raise ValueError("the exported network gives other outputs")


def export_int8(fp32_path: Path, samples: Iterable[np.ndarray], weights: Weights, path: Path) -> None:
    """`samples` are input images, on which the range of each layer is measured."""
    model = onnx.load(fp32_path)
    outer = _outer_nodes(model.graph)
    kernels = {node.input[1] for node in model.graph.node if node.op_type == "Conv" and node.name not in outer}
    for tensor in model.graph.initializer:
        if tensor.name in kernels:
            tensor.CopyFrom(numpy_helper.from_array(rounded_in_balance(numpy_helper.to_array(tensor)), tensor.name))
    onnx.save(model, path)
    with _quiet():
        quantization.quantize_static(
            path,
            path,
            Samples(samples),
            per_channel=True,
            reduce_range=True,  # with all 8 bits, processors without VNNI overflow and give other results
            activation_type=quantization.QuantType.QUInt8,
            weight_type=quantization.QuantType.QInt8,
            nodes_to_exclude=outer,
        )
    _save(onnx.load(path), weights, "int8", path)


def rounded_in_balance(kernel: np.ndarray) -> np.ndarray:
    """Rounds to 7 bits so that the errors cancel, first in each window and then in each output channel.

    A layer's inputs are positive and alike from pixel to pixel, so plain rounding shifts all its outputs. That moved
    the edges of boxes by up to 5% of their reach.
    """
    rows = kernel.reshape(len(kernel), -1)
    steps = np.maximum(np.abs(rows).max(axis=1, keepdims=True), 1e-12) / WEIGHT_LEVELS
    exact = rows / steps
    levels = np.rint(exact)
    for group in (kernel[0, 0].size, rows.shape[1]):
        errors = (exact - levels).reshape(-1, group)
        owed = np.rint(errors.sum(axis=1, keepdims=True))
        ranks = np.argsort(np.argsort(-errors * np.sign(owed), axis=1), axis=1)
        levels += (np.sign(owed) * (ranks < np.abs(owed))).reshape(rows.shape)
    return (levels.clip(-WEIGHT_LEVELS, WEIGHT_LEVELS) * steps).reshape(kernel.shape).astype(np.float32)


def _outer_nodes(graph: onnx.GraphProto) -> list[str]:
    """Those before the first convolution, and from the last ones on: 256 levels are too few for a box's edge."""
    first = next(place for place, node in enumerate(graph.node) if node.op_type == "Conv")
    names = [node.name for node in graph.node[:first]]
    late_values: set[str] = set()
    for node in graph.node:
        if node.name.endswith("_output/Conv") or late_values.intersection(node.input):
            late_values.update(node.output)
            names.append(node.name)
    return names


class Samples(quantization.CalibrationDataReader):
    def __init__(self, images: Iterable[np.ndarray]) -> None:
        self._inputs = ({INPUT: image[None]} for image in images)

    def get_next(self) -> dict[str, np.ndarray] | None:
        return next(self._inputs, None)


def _save(model: onnx.ModelProto, weights: Weights, precision: str, path: Path) -> None:
    header = {
        "version": VERSION,
        "architecture": weights.architecture,
        "fitted": weights.fitted,
        "weights_digest": digest(weights.path),
        "precision": precision,
    }
    onnx.helper.set_model_props(model, {METADATA_KEY: json.dumps(header)})
    onnx.save(model, path)


@contextmanager
def _quiet() -> Iterator[None]:
    """Both libraries give advice that the user of a finished recipe cannot act on."""
    logging.disable(logging.WARNING)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logging.disable(logging.NOTSET)
