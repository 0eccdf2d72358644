"""Small dense networks in compiled code, on float32 batches.

A layer is one matrix of shape (inputs + 1, outputs), whose last row is the bias. `outputs` is a multiple of LANES.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from mots.jit import formula, inner, inner_kernel

LANES = 32
LARGEST_FEATURE = np.float32(1000)
_FLOAT_BYTES = 4


@intrinsic
def _multiply_block(typing: Any, inputs: Any, layer: Any, outputs: Any, row: Any, next_row: Any, column: Any) -> Any:
    """Fills LANES columns of two rows of `outputs`.

    This is written as vector instructions, since Numba's loops keep the sums in memory and take four times as long.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vector = ir.VectorType(ir.FloatType(), LANES)
        arrays = [
            context.make_array(kind)(context, builder, value) for kind, value in zip(signature.args[:3], arguments)
        ]
        source, weights, target = arrays
        *rows, first_column = arguments[3:]
        input_count = builder.extract_value(source.shape, 1)
        multiply_add = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(vector, [vector] * 3), f"llvm.fmuladd.v{LANES}f32"
        )

        def place(array: Any, row: Any, column: Any) -> Any:
            row_start = builder.mul(row, builder.extract_value(array.shape, 1))
            return builder.gep(array.data, [builder.add(row_start, column)])

        def block(array: Any, row: Any) -> Any:
            return builder.bitcast(place(array, row, first_column), vector.as_pointer())

        def in_every_lane(value: Any) -> Any:
            first_lane = builder.insert_element(vector(ir.Undefined), value, ir.IntType(32)(0))
            return builder.shuffle_vector(first_lane, first_lane, ir.VectorType(ir.IntType(32), LANES)(None))

        bias = builder.load(block(weights, input_count), align=_FLOAT_BYTES)
        sums = [cgutils.alloca_once_value(builder, bias) for _ in rows]
        with cgutils.for_range(builder, input_count) as loop:
            factors = builder.load(block(weights, loop.index), align=_FLOAT_BYTES)
            for row, total in zip(rows, sums):
                value = in_every_lane(builder.load(place(source, row, loop.index)))
                builder.store(builder.call(multiply_add, [value, factors, builder.load(total)]), total)
        for row, total in zip(rows, sums):
            builder.store(builder.load(total), block(target, row), align=_FLOAT_BYTES)

    if all(array.dtype == types.float32 and array.layout == "C" for array in (inputs, layer, outputs)):
        return types.void(inputs, layer, outputs, types.intp, types.intp, types.intp), generate
    return None


@inner_kernel
def linear(inputs: np.ndarray, layer: np.ndarray) -> np.ndarray:
    outputs = np.empty((len(inputs), layer.shape[1]), np.float32)
    for column in range(0, layer.shape[1], LANES):
        for row in range(0, len(inputs), 2):
            _multiply_block(inputs, layer, outputs, row, min(row + 1, len(inputs) - 1), column)
    return outputs


@inner_kernel
def rectified(inputs: np.ndarray, layer: np.ndarray) -> np.ndarray:
    """A linear layer, then ReLU."""
    outputs = linear(inputs, layer)
    values = outputs.reshape(-1)
    for place in range(len(values)):
        values[place] = values[place] if values[place] > 0 else np.float32(0)
    return outputs


@formula
def dot(a: np.ndarray, b: np.ndarray) -> float:
    """Over the length of `a`."""
    total = np.float32(0)
    for place in range(len(a)):
        total += a[place] * b[place]
    return float(total)


@inner
def single_output(inputs: np.ndarray, layer: np.ndarray) -> float:
    """A linear layer with one output, given as a vector that ends in its bias."""
    return dot(inputs, layer) + layer[len(inputs)]


@inner
def squash(features: np.ndarray) -> None:
    """Leaves small values as they are and takes about the fourth root of large ones: cheaper than a logarithm."""
    for place in range(len(features)):
        value = features[place]
        value = value if value < LARGEST_FEATURE else LARGEST_FEATURE
        value = value if value > -LARGEST_FEATURE else -LARGEST_FEATURE
        root = np.sqrt(np.float32(1) + abs(value))
        features[place] = value / (root * np.sqrt(root))


@inner
def sigmoid(logit: float) -> float:
    return 1 / (1 + np.exp(-logit))
