"""The one place that says how kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.extending import register_jitable

from mots.jit.boxing import box_without_python
from mots.jit.cache import KernelCache
from mots.jit.fingerprint import OPTIONS_OF
from mots.jit.interpreted import interpreted
from mots.jit.linking import compiling_quickly

Function = TypeVar("Function", bound=Callable[..., Any])
COMPILED = not numba.config.DISABLE_JIT
"""False under NUMBA_DISABLE_JIT=1, where an intrinsic needs a twin in plain Python."""

box_without_python()


def kernel(function: Function) -> Function:
    """Compiled on first use, and cached on disk until it or something that it uses is changed."""
    return _compile(function)


def leaf(function: Function) -> Function:
    """A kernel that allocates no array. It skips reference counting, which otherwise dominates small functions."""
    return _compile(function, _nrt=False)


def inlined(function: Function) -> Function:
    """A leaf that is copied into its callers, for helpers that run per byte or field and that LLVM finds too long."""
    return _compile(function, _nrt=False, forceinline=True)


def inner(function: Function) -> Function:
    """A leaf that only compiled code calls. It gets no Python wrapper and no cache, so it compiles much sooner."""
    return _register(function, _nrt=False)


def formula(function: Function) -> Function:
    """An inner leaf of a few lines of arithmetic. It is copied into its callers, and may round in another order."""
    return _register(function, _nrt=False, forceinline=True, fastmath={"arcp", "contract", "nsz", "reassoc"})


def inner_kernel(function: Function) -> Function:
    """Like `inner`, for a function that allocates."""
    return _register(function, _nrt=True)


def _compile(function: Any, **options: Any) -> Any:
    if not COMPILED:
        return interpreted(function)
    dispatcher = numba.njit(function, error_model="numpy", nogil=True, no_cfunc_wrapper=True, **options)
    dispatcher._cache = KernelCache(dispatcher)
    dispatcher._compiler.compile = compiling_quickly(dispatcher.targetctx.codegen())(dispatcher._compiler.compile)
    return dispatcher


def _register(function: Any, **options: Any) -> Any:
    if not COMPILED:
        return interpreted(function)
    options |= {"error_model": "numpy", "no_cfunc_wrapper": True}
    OPTIONS_OF[function] = options
    return register_jitable(**options)(function)
