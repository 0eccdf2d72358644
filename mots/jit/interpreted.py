"""Kernels as plain Python, for a debugger. Under NUMBA_DISABLE_JIT=1 these stand in for what Numba adds to NumPy."""

from collections.abc import Callable
from functools import cache, wraps
from typing import Any

import numpy as np


class Record(np.void):  # type: ignore[misc]
    """An element of a structured array whose fields are attributes. Unlike in `np.record`, one may be called `mean`."""

    def __getattribute__(self, name: str) -> Any:
        fields = np.void.__getattribute__(self, "dtype").fields
        return self[name] if name in fields else np.void.__getattribute__(self, name)

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value


def interpreted(function: Any) -> Callable[..., Any]:
    @cache
    def adopt_global_dtypes() -> None:
        """So that the arrays which the kernel allocates have such elements too."""
        for name in function.__code__.co_names:
            if isinstance(function.__globals__.get(name), np.dtype):
                function.__globals__[name] = _with_attributes(function.__globals__[name])

    @wraps(function)
    def run(*arguments: Any, **keywords: Any) -> Any:
        adopt_global_dtypes()
        with np.errstate(all="ignore"):
            return function(*map(_adopted, arguments), **{name: _adopted(value) for name, value in keywords.items()})

    return run


def _adopted(value: Any) -> Any:
    if isinstance(value, np.ndarray) and value.dtype.names:
        return value.view(_with_attributes(value.dtype))
    if type(value) is np.void:
        return np.frombuffer(value.data, _with_attributes(value.dtype))[0]
    if type(value) is float:
        return np.float64(value)  # dividing by zero gives infinity, as in compiled code
    if isinstance(value, tuple):
        return getattr(type(value), "_make", tuple)(map(_adopted, value))
    return value


@cache
def _with_attributes(dtype: np.dtype) -> np.dtype:
    if dtype.subdtype is not None:
        return np.dtype((_with_attributes(dtype.base), dtype.shape))
    if dtype.names is None:
        return dtype
    layout = {
        "names": dtype.names,
        "formats": [_with_attributes(dtype[name]) for name in dtype.names],
        "offsets": [dtype.fields[name][1] for name in dtype.names],  # type: ignore[index]
        "itemsize": dtype.itemsize,
    }
    return np.dtype((Record, np.dtype(layout, align=dtype.isalignedstruct)))  # type: ignore[call-overload]
