"""SciPy's BLAS and LAPACK for compiled code, with Fortran's argument order and column-major view."""

import contextlib
import threading
from collections.abc import Callable, Iterator
from typing import Any

import llvmlite.binding
from threadpoolctl import ThreadpoolController

from reglogit.compiled.extensions import fortran_address
from reglogit.compiled.jit import intrinsic

N, T, LOWER = (ord(letter) for letter in "NTL")  # N also says that a diagonal is not all ones


def _fortran(library: str, name: str) -> Any:
    """Declare a call that passes everything by reference, and returns its last argument, the status."""
    symbol = f"reglogit_{name}"
    llvmlite.binding.add_symbol(symbol, fortran_address(library, name))

    def signature_of(typing_context: Any, *given: Any) -> Any:
        from numba import types

        return types.int32(types.StarArgTuple.from_types(given)), lower

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        from llvmlite import ir
        from numba import types
        from numba.core import cgutils

        real = types.float32 if name[0] == "s" else types.float64
        pointers = []
        for kind, value in zip(signature.args[0], cgutils.unpack_tuple(builder, arguments[0]), strict=True):
            if isinstance(kind, types.Array):
                pointers.append(context.make_array(kind)(context, builder, value).data)
            else:
                wanted = types.int32 if isinstance(kind, types.Integer) else real
                pointers.append(
                    cgutils.alloca_once_value(builder, context.cast(builder, value, kind, wanted))
                )
        declared = ir.FunctionType(ir.VoidType(), [pointer.type for pointer in pointers])
        builder.call(cgutils.get_or_insert_function(builder.module, declared, symbol), pointers)
        return builder.load(pointers[-1])

    return intrinsic(signature_of)


dgemv, sgemv, dsyrk, dtrsv = (_fortran("blas", name) for name in ("dgemv", "sgemv", "dsyrk", "dtrsv"))
dgemm = _fortran("blas", "dgemm")
dpotrf, dtrtri = (_fortran("lapack", name) for name in ("dpotrf", "dtrtri"))


def _openblas(pool: Any, name: str) -> Any:
    """Find a function of OpenBLAS, under whichever name this build gives it."""
    names = (f"{prefix}{name}{suffix}" for prefix in ("", "scipy_") for suffix in ("", "64_", "_64"))
    return next((getattr(pool.dynlib, name) for name in names if hasattr(pool.dynlib, name)), None)


def _limiter(pool: Any) -> tuple[Callable[[int], int], bool]:
    """Return a function that swaps a library's limit on threads, and whether that limit is per thread.

    The libraries are called directly because threadpoolctl's setters vary with its version. In 3.8 they
    ignore every thread but the first to limit OpenBLAS, and in 3.5 they limit MKL for the whole process.
    """
    if pool.internal_api == "mkl":
        return pool.dynlib.MKL_Set_Num_Threads_Local, True
    get, put, per_thread = pool.get_num_threads, pool.set_num_threads, False
    if pool.internal_api == "openblas":
        if pool.threading_layer == "openmp" and hasattr(pool.dynlib, "omp_set_num_threads"):
            get, put, per_thread = pool.dynlib.omp_get_max_threads, pool.dynlib.omp_set_num_threads, True
        else:
            put = _openblas(pool, "openblas_set_num_threads") or put

    def swap(limit: int) -> int:
        before = get()
        put(limit)
        return before

    return swap, per_thread


_limiters = [_limiter(pool) for pool in ThreadpoolController().select(user_api="blas").lib_controllers]
_lock = threading.Lock()
_holders: list[list[int]] = []  # the limits that each caller found; the first are the ones to put back


@contextlib.contextmanager
def one_thread() -> Iterator[None]:
    """Keep BLAS on the calling thread: chains are our parallelism, and threaded sums round differently.

    Every thread that computes must enter this itself, as the limit's reach depends on the library:
    - OpenBLAS as in NumPy's and SciPy's wheels: the whole process, until the last caller leaves.
    - MKL, and OpenBLAS built on OpenMP: the calling thread alone.
    - Apple's Accelerate: no limit is set, so large problems may round differently from run to run.
      To limit it, set VECLIB_MAXIMUM_THREADS=1 before Python starts.
    """
    with _lock:
        found = [swap(1) for swap, _ in _limiters]
        _holders.append(found)
    try:
        yield
    finally:
        with _lock:
            first = _holders.pop()
            for (swap, per_thread), own, original in zip(_limiters, found, first, strict=True):
                if per_thread:
                    swap(own)
                elif not _holders:
                    swap(original)
