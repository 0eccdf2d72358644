"""Rewrites the start of an exported network into a form that gives the same values in half the time.

ONNX Runtime is slow on three channels. So each 2 x 2 block of pixels becomes one of 12 channels, and the first
convolution, of stride 2, becomes one of stride 1 over those blocks.
"""

from collections.abc import Sequence

import numpy as np
import onnx
from onnx import helper, numpy_helper

from mots.models.detectors.light.onnx_file import INPUT

NORMALISING = {"Constant", "Cast", "Sub", "Div", "Transpose", "Identity"}
ROW_PIXELS = 64  # normalised at once; the library is slow to broadcast over short rows
BLOCKS = "stem/blocks"


def pack_stem(graph: onnx.GraphProto, mean: Sequence[float], std: Sequence[float]) -> None:
    """Leaves a network that starts in another way as it is."""
    place = next(place for place, node in enumerate(graph.node) if node.op_type == "Conv")
    before = list(graph.node[:place])
    stem = graph.node[place]
    settings = {attribute.name: helper.get_attribute_value(attribute) for attribute in stem.attribute}
    side = settings["kernel_shape"][0]
    plain = {"kernel_shape": [side] * 2, "strides": [2, 2], "pads": [side // 2] * 4, "dilations": [1, 1], "group": 1}
    kernels = [tensor for tensor in graph.initializer if tensor.name == stem.input[1]]
    is_plain = side % 2 and kernels and all(settings.get(name) == value for name, value in plain.items())
    if not is_plain or any(node.op_type not in NORMALISING for node in before):
        return
    kernel, pads = _over_blocks(numpy_helper.to_array(kernels[0]))
    kernels[0].CopyFrom(numpy_helper.from_array(kernel, stem.input[1]))
    packed = helper.make_node("Conv", [BLOCKS, *stem.input[1:]], stem.output, stem.name, pads=pads)
    shared = [node for node in before if node.op_type == "Identity"]  # the exporter's names for equal weights
    nodes = [*shared, *_blocks_of_input(graph, mean, std), packed, *graph.node[place + 1 :]]
    del graph.node[:]
    graph.node.extend(nodes)


def _over_blocks(kernel: np.ndarray) -> tuple[np.ndarray, list[int]]:
    """The kernel, widened with zeros to whole blocks, and its padding in blocks."""
    outputs, _, side, _ = kernel.shape
    reach = side // 2
    widening = (reach % 2, 1 - reach % 2)
    blocks = (side + 1) // 2
    widened = np.pad(kernel, [(0, 0), (0, 0), widening, widening]).reshape(outputs, 3, blocks, 2, blocks, 2)
    before = (reach + 1) // 2
    after = blocks - 1 - before
    return widened.transpose(0, 3, 5, 1, 2, 4).reshape(outputs, 12, blocks, blocks), [before, before, after, after]


def _blocks_of_input(graph: onnx.GraphProto, mean: Sequence[float], std: Sequence[float]) -> list[onnx.NodeProto]:
    nodes: list[onnx.NodeProto] = []

    def add(operator: str, *inputs: str | np.ndarray, **attributes: object) -> str:
        name = f"stem/{len(nodes)}"
        names = [value if isinstance(value, str) else f"{name}/{place}" for place, value in enumerate(inputs)]
        constants = [(value, own) for value, own in zip(inputs, names) if not isinstance(value, str)]
        graph.initializer.extend(numpy_helper.from_array(value, own) for value, own in constants)
        nodes.append(helper.make_node(operator, names, [name], name, **attributes))  # type: ignore[arg-type]
        return name

    def whole(*numbers: int) -> np.ndarray:
        return np.array(numbers, np.int64)

    halves = add("Div", add("Shape", INPUT, end=3), whole(1, 2, 2))
    pairs_of_rows = add("Concat", add("Gather", halves, whole(0, 1)), whole(2, -1, 6), axis=0)
    blocks = add("Transpose", add("Reshape", INPUT, pairs_of_rows), perm=[0, 1, 3, 2, 4])
    values = add("Cast", add("Reshape", blocks, whole(-1, 3 * ROW_PIXELS)), to=onnx.TensorProto.FLOAT)
    values = add("Sub", values, np.tile(np.array(mean, np.float32), ROW_PIXELS))
    values = add("Mul", values, np.tile(1 / np.array(std, np.float32), ROW_PIXELS))
    add("Transpose", add("Reshape", values, add("Concat", halves, whole(12), axis=0)), perm=[0, 3, 1, 2])
    nodes[-1].output[0] = BLOCKS
    return nodes
