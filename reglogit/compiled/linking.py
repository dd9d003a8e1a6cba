"""Compilers that spare LLVM work that it would repeat. They use private parts of Numba."""

from typing import Any

from numba.core import codegen, compiler


class _Whole(codegen.JITCodeLibrary):
    """Optimised as a whole, and not each function beforehand too."""

    def _optimize_functions(self, ll_module: Any) -> None:
        ll_module.data_layout = self.codegen._data_layout


class _Inlined(_Whole):
    """Neither optimised nor made into machine code: every caller does both to its own copy."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self: Any) -> None:
        self._finalized = True
        self._get_module_for_linking()  # a copy, which is kept for the callers
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"  # for which LLVM makes no code
        super()._finalize_final_module()  # type: ignore[misc]


class RoutineCompiler(compiler.Compiler):
    library_class = _Whole

    def compile_extra(self: Any, func: Any) -> Any:
        self.state.library = self.library_class(self.state.targetctx.codegen(), func.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(func)


class InnerCompiler(RoutineCompiler):
    library_class = _Inlined
