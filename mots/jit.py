"""The one place that says how kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compiled on first use and cached on disk. Numba does not notice a change in a callee's file: `make clean`."""
    return _compile(function)


def leaf(function: Function) -> Function:
    """A kernel that allocates no array. It skips reference counting, which otherwise dominates small functions."""
    return _compile(function, _nrt=False)


def inlined(function: Function) -> Function:
    """A leaf that is copied into its callers, for helpers that run per byte or field and that LLVM finds too long."""
    return _compile(function, _nrt=False, forceinline=True)


def inner(function: Function) -> Function:
    """A leaf that only compiled code calls. It gets no Python wrapper and no cache, so it compiles much sooner."""
    return register_jitable(error_model="numpy", no_cfunc_wrapper=True, _nrt=False)(function)


def formula(function: Function) -> Function:
    """An inner leaf of a few lines of arithmetic. It is copied into its callers, and may round in another order."""
    options = {"forceinline": True, "fastmath": {"arcp", "contract", "nsz", "reassoc"}}
    return register_jitable(error_model="numpy", no_cfunc_wrapper=True, _nrt=False, **options)(function)


def inner_kernel(function: Function) -> Function:
    """Like `inner`, for a function that allocates."""
    return register_jitable(error_model="numpy", no_cfunc_wrapper=True, _nrt=True)(function)


def _compile(function: Any, **options: bool) -> Any:
    options |= {"nogil": True, "no_cfunc_wrapper": True}
    try:
        return numba.njit(function, cache=True, error_model="numpy", **options)
    except RuntimeError:  # no folder for the cache is writable
        return numba.njit(function, error_model="numpy", **options)
