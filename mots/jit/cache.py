"""Compiled kernels on disk. A file is named by its fingerprint and never changes, so processes can share a folder."""

import itertools
import logging
import pickle
import secrets
import sys
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import bytecode, serialize, sigutils
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult

from mots.files import atomic, cache_folder
from mots.jit.fingerprint import fingerprint

log = logging.getLogger(__name__)
unsaved: list[OSError] = []
"""Why kernels of this process could not be stored."""

# Numba tells a function's variants apart by a counter. Kernels from two processes would share symbols, and run each
# other's code, if both counted from 1.
bytecode.FunctionIdentity._unique_ids = itertools.count(secrets.randbits(48))


def kernel_folders() -> list[Path]:
    """Kernels are looked for in each of these, and written to the first that takes them."""
    if numba.config.CACHE_DIR:
        return [Path(numba.config.CACHE_DIR, "mots")]
    return [Path(__file__).parents[1] / "__pycache__" / "kernels", cache_folder() / "kernels"]


class KernelCache(NullCache):
    """Takes the place of Numba's cache, which overlooks a changed callee and reads no folder that it cannot write."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher

    def load_overload(self, signature: Any, context: Any) -> CompileResult | None:
        context.refresh()
        name = self._file_name(signature, context.codegen())
        for folder in kernel_folders():
            try:
                stored = pickle.loads((folder / name).read_bytes())
            except Exception:  # absent, or damaged in any way: it is compiled again
                continue
            return CompileResult._rebuild(context, *stored)
        _announce_compiling()
        return None

    def save_overload(self, signature: Any, result: CompileResult) -> None:
        if result.library.has_dynamic_globals:  # it holds addresses of this process
            return
        name = self._file_name(signature, result.codegen)
        content = serialize.dumps(result._reduce())
        for folder in kernel_folders():
            try:
                with atomic(folder / name) as temporary:
                    temporary.write_bytes(content)
                return
            except OSError as error:
                failure = error
        if not unsaved:
            log.warning(
                "Compiled kernels cannot be stored in %s (%s), so the next run compiles them again. "
                "Set NUMBA_CACHE_DIR to a writable folder with room.",
                folder,
                failure.strerror,
            )
        unsaved.append(failure)

    def _file_name(self, signature: Any, codegen: Any) -> str:
        arguments, _ = sigutils.normalize_signature(signature)
        versions = (sys.implementation.cache_tag, numba.__version__, np.__version__.split(".")[:2])
        switches = (numba.config.BOUNDSCHECK, int(numba.config.OPT), numba.config.DEBUGINFO_DEFAULT)
        key = fingerprint(self._dispatcher, tuple(arguments), codegen.magic_tuple(), versions, switches)
        return f"{self._dispatcher.__name__}-{key}.nbc"


@cache
def _announce_compiling() -> None:
    """Printed, since a program that has set up no logging would seem to hang."""
    print("mots: compiling kernels, which is done once. `mots compile` does it ahead of time.", file=sys.stderr)
