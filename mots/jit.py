"""The one place that says how kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compiled on first use and cached on disk. Numba does not notice a change in a callee's file: `make clean`."""
    return _compile(function)


def leaf(function: Function) -> Function:
    """A kernel that allocates no array. It skips reference counting, which otherwise dominates small functions."""
    return _compile(function, _nrt=False)


def _compile(function: Any, **options: bool) -> Any:
    try:
        return numba.njit(function, cache=True, nogil=True, error_model="numpy", **options)
    except RuntimeError:  # no folder for the cache is writable
        return numba.njit(function, nogil=True, error_model="numpy", **options)
