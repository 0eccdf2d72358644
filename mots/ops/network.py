"""Small dense networks in compiled code, on float32 batches.

The layers of one or more networks lie in one array of values. A layer is a matrix whose last row is the bias.
"""

from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from mots.jit import COMPILED, formula, inner, inner_kernel
from mots.ops.kalman import Record

LANES = 32
ROWS = 4 if "+avx512f" in binding.get_host_cpu_features().flatten() else 3  # at a time, as the registers allow
LAYER = np.dtype([(name, np.int64) for name in ("start", "inputs", "outputs", "is_first")])
"""`outputs` is rounded up to whole LANES. Behind the matrix, its first column stands once more, as a vector."""
RECTIFIED = np.float32(0)
LINEAR = np.float32(-np.inf)
LARGEST_FEATURE = np.float32(1000)
_FLOAT_BYTES = 4


def pack_layers(*networks: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The values, and a LAYER for each matrix. Any width will do: a layer is filled up with outputs that stay zero."""
    matrices = [(matrix, place == 0) for network in networks for place, matrix in enumerate(network)]
    layers = np.zeros(len(matrices), LAYER)
    parts = []
    start = 0
    for place, (matrix, is_first) in enumerate(matrices):
        wide = np.pad(matrix, ((0, 0), (0, -matrix.shape[1] % LANES)))
        parts += [wide.ravel(), np.pad(matrix[:, 0], (0, -len(matrix) % LANES))]
        layers[place] = start, len(matrix) - 1, wide.shape[1], is_first
        start += parts[-2].size + parts[-1].size
    room = np.zeros(start + LANES, np.float32)
    values = room[-room.ctypes.data // _FLOAT_BYTES % LANES :][:start]  # so that no vector lies in two cache lines
    values[:] = np.concatenate(parts)
    return values, layers


def _plain_block(inputs: Any, values: Any, outputs: Any, layer: Any, rows: Any, column: int, floor: float) -> None:
    """Fills LANES columns of some rows of `outputs`. `layer` is its start and its number of inputs."""
    start, count = layer
    matrix = values[start:][: (count + 1) * outputs.shape[1]].reshape(count + 1, -1)[:, column : column + LANES]
    outputs[rows, column : column + LANES] = np.maximum(inputs[rows, :count] @ matrix[:-1] + matrix[-1], floor)


@intrinsic
def _vector_block(
    typing: Any, inputs: Any, values: Any, outputs: Any, layer: Any, rows: Any, column: Any, floor: Any
) -> Any:
    """The same in vector instructions, since Numba's loops keep the sums in memory and take four times as long."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vector = ir.VectorType(ir.FloatType(), LANES)
        source, weights, target = (
            context.make_array(kind)(context, builder, value) for kind, value in zip(signature.args[:3], arguments)
        )
        start, count = cgutils.unpack_tuple(builder, arguments[3])
        rows = cgutils.unpack_tuple(builder, arguments[4])
        column, floor = arguments[5:]
        input_width, width = (builder.extract_value(array.shape, 1) for array in (source, target))
        multiply_add = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(vector, [vector] * 3), f"llvm.fmuladd.v{LANES}f32"
        )

        def place(array: Any, row: Any, width: Any, offset: Any) -> Any:
            return builder.gep(array.data, [builder.add(builder.mul(row, width), offset)])

        def factors_of(row: Any) -> Any:
            first = place(weights, row, width, builder.add(start, column))
            return builder.load(builder.bitcast(first, vector.as_pointer()), align=_FLOAT_BYTES)

        def in_every_lane(value: Any) -> Any:
            first_lane = builder.insert_element(vector(ir.Undefined), value, ir.IntType(32)(0))
            return builder.shuffle_vector(first_lane, first_lane, ir.VectorType(ir.IntType(32), LANES)(None))

        sums = [cgutils.alloca_once_value(builder, factors_of(count)) for _ in rows]
        with cgutils.for_range(builder, count) as loop:
            factors = factors_of(loop.index)
            for row, total in zip(rows, sums):
                value = in_every_lane(builder.load(place(source, row, input_width, loop.index)))
                builder.store(builder.call(multiply_add, [value, factors, builder.load(total)]), total)
        floors = in_every_lane(floor)
        for row, total in zip(rows, sums):
            result = builder.load(total)
            result = builder.select(builder.fcmp_ordered(">", result, floors), result, floors)
            block = builder.bitcast(place(target, row, width, column), vector.as_pointer())
            builder.store(result, block, align=_FLOAT_BYTES)

    if all(array.dtype == types.float32 and array.layout == "C" for array in (inputs, values, outputs)):
        return types.void(inputs, values, outputs, layer, rows, types.intp, types.float32), generate
    return None


_multiply_block: Any = _vector_block if COMPILED else _plain_block


@inner_kernel
def dense(inputs: np.ndarray, values: np.ndarray, layer: Record, floor: np.float32) -> np.ndarray:
    """A linear layer, with outputs of at least `floor`. Inputs beyond the layer's are left unread."""
    if inputs.shape[1] < layer.inputs or layer.outputs % LANES:
        raise ValueError("The layer does not fit its inputs.")
    outputs = np.empty((len(inputs), layer.outputs), np.float32)
    last = len(inputs) - 1
    for column in range(0, layer.outputs, LANES):
        for row in range(0, len(inputs), ROWS):
            rows = (row, min(row + 1, last), min(row + 2, last), min(row + 3, last))[:ROWS]
            _multiply_block(inputs, values, outputs, (layer.start, layer.inputs), rows, column, floor)
    return outputs


@formula
def dot(a: np.ndarray, b: np.ndarray) -> float:
    """Over the length of `a`."""
    total = np.float32(0)
    for place in range(len(a)):
        total += a[place] * b[place]
    return float(total)


@inner
def single_output(inputs: np.ndarray, values: np.ndarray, layer: Record) -> float:
    """A linear layer's first output alone."""
    column = values[layer.start + (layer.inputs + 1) * layer.outputs :]
    return dot(inputs[: layer.inputs], column) + column[layer.inputs]


@inner
def squash(features: np.ndarray) -> None:
    """Leaves small values as they are and takes about the fourth root of large ones: cheaper than a logarithm."""
    flat = features.reshape(-1)
    for place in range(len(flat)):
        value = flat[place]
        value = value if value < LARGEST_FEATURE else LARGEST_FEATURE
        value = value if value > -LARGEST_FEATURE else -LARGEST_FEATURE
        root = np.sqrt(np.float32(1) + abs(value))
        flat[place] = value / (root * np.sqrt(root))


@inner
def sigmoid(logit: float) -> float:
    return 1 / (1 + np.exp(-logit))
