"""A digest of all that goes into a kernel's machine code: its own code, its callees', and the constants they read.

Comments, line numbers, file times and the checkout's path are no part of it.
"""

import hashlib
import sys
from collections.abc import Iterator
from enum import Enum
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba import types
from numba.core.dispatcher import Dispatcher
from numba.core.extending import _Intrinsic

OPTIONS_OF: dict[FunctionType, dict[str, Any]] = {}
"""How each function that only compiled code calls is compiled."""
NUMERIC_LIBRARIES = {"numpy", "numba", "llvmlite"}
PLAIN_VALUES = (bool, int, float, complex, str, bytes, slice, range, type(None), Enum, np.generic, np.dtype)


def fingerprint(*values: Any) -> str:
    words = _Walk().describe(values)
    return hashlib.sha256("\0".join(words).encode()).hexdigest()[:32]


class _Walk:
    def __init__(self) -> None:
        self._places: dict[FunctionType, int] = {}

    def describe(self, value: Any) -> Iterator[str]:
        yield type(value).__qualname__
        if isinstance(value, PLAIN_VALUES):
            yield repr(value.tobytes() if isinstance(value, np.void) else value)
        elif isinstance(value, np.ndarray):
            yield f"{value.dtype!r} {value.shape} {value.strides} {hashlib.sha256(value.tobytes()).hexdigest()}"
        elif isinstance(value, tuple | list):
            yield f"{len(value)} {getattr(value, '_fields', '')}"
            for item in value:
                yield from self.describe(item)
        elif isinstance(value, set | frozenset):
            yield repr(sorted(map(repr, value)))
        elif isinstance(value, dict):
            yield from self.describe(list(value.items()))
        elif isinstance(value, Dispatcher):
            yield from self.describe((value.py_func, sorted(value.targetoptions.items())))
        elif isinstance(value, _Intrinsic):
            yield from self.describe(value._defn)
        elif isinstance(value, FunctionType) and not _is_library(value.__module__):
            yield from self._function(value)
        elif isinstance(value, type):
            yield from self._class(value)
        elif isinstance(value, types.Type):
            yield from self._numba_type(value)
        elif hasattr(value, "__name__"):
            yield f"{getattr(value, '__module__', '')}.{value.__name__}"
        elif type(value).__module__.startswith("llvmlite"):
            yield str(value)

    def _function(self, function: FunctionType) -> Iterator[str]:
        if function in self._places:
            yield str(self._places[function])
            return
        self._places[function] = len(self._places)
        yield f"{function.__module__}.{function.__qualname__}"
        closure = [cell.cell_contents for cell in function.__closure__ or ()]
        yield from self.describe((function.__defaults__, function.__kwdefaults__, closure, OPTIONS_OF.get(function)))
        yield from self._code(function.__code__, function.__globals__)

    def _code(self, code: CodeType, namespace: dict[str, Any]) -> Iterator[str]:
        yield f"{code.co_code.hex()} {code.co_names} {code.co_varnames} {code.co_argcount}"
        for constant in code.co_consts:
            yield from self._code(constant, namespace) if isinstance(constant, CodeType) else self.describe(constant)
        yield from self._globals(code.co_names, namespace)

    def _globals(self, names: tuple[str, ...], namespace: dict[str, Any]) -> Iterator[str]:
        for name in names:
            if name not in namespace:
                continue
            value = namespace[name]
            yield name
            yield from self.describe(value)
            if isinstance(value, ModuleType) and not _is_library(value.__name__):
                yield from self._globals(tuple(other for other in names if other != name), vars(value))
            elif isinstance(value, FunctionType) and value not in OPTIONS_OF and not _is_library(value.__module__):
                yield _source_digest(value)  # an @overload beside it is what gets compiled, and it does not name that

    def _class(self, kind: type) -> Iterator[str]:
        yield f"{kind.__module__}.{kind.__qualname__}"
        members = list(kind) if issubclass(kind, Enum) else None
        yield from self.describe((getattr(kind, "_fields", None), getattr(kind, "_field_defaults", None), members))

    def _numba_type(self, kind: types.Type) -> Iterator[str]:
        """Its name says all, but for the fields of a named tuple and the code of a kernel that is an argument."""
        if isinstance(kind, types.Dispatcher):
            yield from self.describe(kind.dispatcher)
        elif isinstance(kind, types.BaseTuple):
            yield from self.describe((getattr(kind, "instance_class", None), tuple(kind.types)))
        else:
            yield str(kind)


def _is_library(module: str | None) -> bool:
    package = (module or "").partition(".")[0]
    return package in NUMERIC_LIBRARIES or package in sys.stdlib_module_names


def _source_digest(function: FunctionType) -> str:
    path = Path(function.__code__.co_filename)
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else ""
