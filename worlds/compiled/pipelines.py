"""Leaves out the work that numba does for nothing on kernels, which is a third of the first run's wait.

numba optimises every function together with all that it calls, and makes machine code of it, only to do both again in
each caller. Here that is done once, in the kernel that Python calls.
"""

from __future__ import annotations

from typing import Any

from llvmlite import binding
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_ENVIRONMENT = "NumbaEnv"  # in the name of the one variable that numba sets in each function's machine code


class _KernelLibrary(JITCodeLibrary):
    def _optimize_functions(self, module: binding.ModuleRef) -> None:
        """Without making a new set of passes for each function that is only declared."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        """Without numba's first pass, which prunes reference counts. Kernels have none."""
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _InnerLibrary(_KernelLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        """Keeps the code for callers to link, and gives the machine-code generator none of it."""
        self._finalized = True
        code = self._get_module_for_linking()
        variables = (str(variable) for variable in code.global_variables if _ENVIRONMENT in variable.name)
        self._final_module = binding.parse_assembly("\n".join(variables))
        super()._finalize_final_module()


class KernelPipeline(Compiler):
    library_class: type[JITCodeLibrary] = _KernelLibrary

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library_class(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class InnerPipeline(KernelPipeline):
    library_class = _InnerLibrary
