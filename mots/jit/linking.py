"""Spares Numba the work that no kernel needs, which shortens the first compile.

Numba optimises every function and makes machine code of it. Of a function that only compiled code calls, it then uses
only the intermediate code, which it copies into the caller and optimises again.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite import binding, ir
from numba.core import cgutils
from numba.core.codegen import JITCodeLibrary, RuntimeLinker

ENTRY_FOR_PYTHON = "_ZN7cpython"
ENVIRONMENT = "_ZN08NumbaEnv"
"""How these symbols' names begin."""


class _Library(JITCodeLibrary):
    _is_only_linked = False

    def finalize(self) -> None:
        functions = [function.name for function in self._final_module.functions]
        variables = [variable.name for variable in self._final_module.global_variables]
        is_entered = any(name.startswith(ENTRY_FOR_PYTHON) for name in functions)
        self._is_only_linked = not is_entered and any(name.startswith(ENVIRONMENT) for name in variables)
        super().finalize()

    def _optimize_functions(self, module: Any) -> None:
        """As Numba's, but it does not set up the passes for mere declarations."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        is_recursive = any(one.name.startswith(RuntimeLinker.PREFIX) for one in self._final_module.global_variables)
        self._is_only_linked &= not is_recursive  # such a call goes by address
        if not self._is_only_linked:
            super()._optimize_final_module()

    def _finalize_final_module(self) -> None:
        if not self._is_only_linked:
            super()._finalize_final_module()
            return
        # Numba notes each function's Python environment in a variable, which must exist.
        variables = self._codegen._create_empty_module(self.name)
        for variable in self._final_module.global_variables:
            if variable.name.startswith(ENVIRONMENT) and not self._codegen._engine.is_symbol_defined(variable.name):
                slot = ir.GlobalVariable(variables, cgutils.voidptr_t, variable.name)
                slot.linkage = "common"
                slot.initializer = cgutils.get_null_value(cgutils.voidptr_t)
        self._codegen._add_module(binding.parse_assembly(str(variables)))
        self._codegen._engine.finalize_object()
        self._finalized = True


@contextmanager
def compiling_quickly(codegen: Any) -> Iterator[None]:
    """Only under Numba's compiler lock. The garbage collector pauses too, as it would take a tenth of the time."""
    library_class = codegen._library_class
    was_collecting = gc.isenabled()
    codegen._library_class = _Library
    gc.disable()
    try:
        yield
    finally:
        codegen._library_class = library_class
        if was_collecting:
            gc.enable()
