"""From whatever a caller holds (lists, NumPy arrays, torch tensors) to NumPy, without importing torch."""

from typing import Any

import numpy as np

from mots.errors import InputError, first_line

FLOAT = np.dtype(np.float64)  # NumPy takes a dtype sooner than a type
INTEGER = np.dtype(np.int64)


def without_tensors(values: Any) -> Any:
    """Tensors become NumPy arrays, also inside lists. They may be on any device and carry gradients."""
    if hasattr(values, "detach"):
        tensor = values.detach().cpu()
        is_narrow_float = tensor.is_floating_point() and tensor.element_size() < 4  # NumPy has no bfloat16
        return (tensor.float() if is_narrow_float else tensor).numpy()
    if isinstance(values, list | tuple):
        return [value if isinstance(value, float | int) else without_tensors(value) for value in values]
    return values


def float_array(name: str, values: Any) -> np.ndarray:
    """A contiguous float64 copy. `name` is for the message, if these are no numbers."""
    try:
        if type(values) is np.ndarray:
            return values.astype(FLOAT, "C")
        return np.array(without_tensors(values), np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of numbers: {first_line(error)}") from None


def row_array(values: Any) -> np.ndarray:
    """A copy with one item to a row. Items that NumPy cannot stack, or only by making text of them, stay objects."""
    if not isinstance(values, list | tuple):
        return np.array(without_tensors(values))
    try:
        stacked = np.array(without_tensors(values))
    except ValueError:
        return np.fromiter(values, object, len(values))
    became_text = stacked.dtype.kind in "SU" and not all(isinstance(value, str | bytes) for value in values)
    return np.fromiter(values, object, len(values)) if became_text else stacked
