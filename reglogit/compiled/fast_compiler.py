"""Compilation through Numba's private parts, for the releases that `version.py` lists.

It spares LLVM work that it would repeat, and hands over the machine code for `cache.py` to keep.
This module is imported only to compile, or to call a kernel.
"""

import contextlib
import pickle
from collections.abc import Callable, Sequence
from typing import Any

import numba
from numba.core import caching, codegen, compiler, intrinsics, serialize, sigutils
from numba.core.ccallback import CFunc
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from reglogit.compiled import public_compiler
from reglogit.compiled.cache import Cache, announce_compiling
from reglogit.compiled.loading import Loaded, MachineCode
from reglogit.compiled.struct_types import StructType
from reglogit.compiled.structs import StructLayout

_njit: Any = numba.njit  # its declared signature leaves out the options for wrappers
intrinsic = public_compiler.intrinsic


def start_runtime() -> None:
    """Start Numba's runtime alone. Machine code needs no more, and the compiler's tables take far longer."""
    rtsys.initialize(cpu_target.target_context)


def type_of(function: Any) -> Any:
    cpu_target.typing_context.refresh()  # an intrinsic may be newer than the compilation that meets it
    return cpu_target.typing_context.resolve_value_type(function)


def inner(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    return _njit(function, pipeline_class=_InnerCompiler, **options)


def kernel(function: Callable[..., Any], options: dict[str, Any], cache: Cache) -> Any:
    compiled = _njit(function, **options)
    compiled._cache = _KernelCache(cache)
    return compiled


def routine(
    function: Callable[..., None], options: dict[str, Any], layouts: Sequence[StructLayout]
) -> tuple[Loaded, MachineCode | None]:
    """Compile a routine. Also return its machine code, unless that holds addresses of this process."""
    signature = (tuple(map(StructType, layouts)), numba.types.void)
    compiled: Any = CFunc(function, signature, {}, options, _RoutineCompiler)
    with global_compiler_lock:  # LLVM's modules are not safe to share
        compiled.compile()
        library = compiled._library
        symbols = (*library._final_module.functions, *library._final_module.global_variables)
        needs = [each.name for each in symbols if each.is_declaration and not each.name.startswith("llvm.")]
    maths = tuple(sorted(intrinsics.INTR_MATH))
    code = MachineCode(library._get_compiled_object(), compiled.native_name, needs, maths)
    return Loaded(compiled.address, compiled), None if library.has_dynamic_globals else code


class _KernelCache(caching.NullCache):
    def __init__(self, cache: Cache) -> None:
        self._cache = cache

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        start_runtime()
        with contextlib.suppress(Exception):
            if payload := self._cache.read(sigutils.normalize_signature(sig)):
                return compiler.CompileResult._rebuild(target_context, *pickle.loads(payload))
        announce_compiling()
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if not cres.library.has_dynamic_globals:
            with contextlib.suppress(Exception):
                self._cache.write(sigutils.normalize_signature(sig), serialize.dumps(cres._reduce()))


class _WholeLibrary(codegen.JITCodeLibrary):
    """A library that is optimised once as a whole, and not function by function beforehand."""

    def _optimize_functions(self, ll_module: Any) -> None:
        ll_module.data_layout = self.codegen._data_layout


class _InlinedLibrary(_WholeLibrary):
    """A library that is neither optimised nor made into machine code: each caller does both to its copy."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self: Any) -> None:
        self._finalized = True
        self._get_module_for_linking()  # a copy, which is kept for the callers
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"  # for which LLVM makes no code
        super()._finalize_final_module()  # type: ignore[misc]


class _RoutineCompiler(compiler.Compiler):
    library_class = _WholeLibrary

    def compile_extra(self: Any, func: Any) -> Any:
        self.state.library = self.library_class(self.state.targetctx.codegen(), func.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(func)


class _InnerCompiler(_RoutineCompiler):
    library_class = _InlinedLibrary
