"""Numba at work, through its private parts. This is imported only to compile, or to call a kernel."""

import contextlib
import pickle
from collections.abc import Callable, Sequence
from typing import Any

import numba
import numba.extending
from numba.core import caching, compiler, event, intrinsics, serialize, sigutils
from numba.core.ccallback import CFunc
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from reglogit.compiled import stopwatch
from reglogit.compiled.cache import Cache, announce_compiling
from reglogit.compiled.linking import InnerCompiler, RoutineCompiler
from reglogit.compiled.loading import Loaded, MachineCode
from reglogit.compiled.struct_types import StructType
from reglogit.compiled.structs import Layout

_njit: Any = numba.njit  # its declared signature leaves out the options for wrappers
intrinsic = numba.extending.intrinsic


def start_runtime() -> None:
    """All that machine code needs: the compiler's tables take far longer."""
    rtsys.initialize(cpu_target.target_context)


def type_of(function: Any) -> Any:
    cpu_target.typing_context.refresh()  # an intrinsic may be newer than the compilation that meets it
    return cpu_target.typing_context.resolve_value_type(function)


def inner(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    return _njit(function, pipeline_class=InnerCompiler, **options)


def kernel(function: Callable[..., Any], options: dict[str, Any], cache: Cache) -> Any:
    compiled = _njit(function, **options)
    compiled._cache = _KernelCache(cache)
    return compiled


def routine(
    function: Callable[..., None], options: dict[str, Any], layouts: Sequence[Layout]
) -> tuple[Loaded, MachineCode | None]:
    """With its machine code, unless that holds addresses, which are good in one process only."""
    signature = (tuple(map(StructType, layouts)), numba.types.void)
    compiled: Any = CFunc(function, signature, {}, options, RoutineCompiler)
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


class _Untimed(event.Listener):
    def on_start(self, _: event.Event) -> None:
        stopwatch.pause()

    def on_end(self, _: event.Event) -> None:
        stopwatch.resume()


event.register("numba:compiler_lock", _Untimed())
