"""Hands a kernel's named tuples to Python without running Python code, in which Ctrl-C could raise.

Numba looks the class up in a Python function and calls its Python constructor, and checks neither result. An interrupt
there makes it call a null pointer, and the process dies.
"""

from functools import cache
from typing import Any

from numba.core import boxing, pythonapi, serialize, types

_PACKAGE = __name__.partition(".")[0]


def _box(kind: Any, value: Any, context: Any) -> Any:
    if kind.instance_class.__module__.partition(".")[0] != _PACKAGE:  # another's class may have its own constructor
        return boxing.box_namedtuple(kind, value, context)
    python = context.pyapi
    new = python.unserialize(python.serialize_object(tuple.__new__))
    class_ = python.unserialize(python.serialize_object(kind.instance_class))
    items = boxing.box_tuple(kind, value, context)
    named = python.call_function_objargs(new, (class_, items))  # unlike Numba's call, it fails cleanly on a null
    for reference in (new, class_, items):
        python.decref(reference)
    return named


def box_without_python() -> None:
    """These are Numba's private names. Should they go, kernels work as before."""
    boxers = getattr(getattr(pythonapi, "_boxers", None), "functions", None)
    if boxers is not None and hasattr(serialize, "_numba_unpickle"):
        boxers[types.NamedTuple] = boxers[types.NamedUniTuple] = _box
        serialize._numba_unpickle = cache(serialize._numba_unpickle)  # the cache's wrapper is written in C
