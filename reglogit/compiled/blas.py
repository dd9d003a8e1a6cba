"""SciPy's BLAS and LAPACK for compiled code, with Fortran's argument order and column-major view."""

import contextlib
import threading
from collections.abc import Iterator
from typing import Any

import llvmlite.binding
import threadpoolctl
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import get_cython_function_address, intrinsic

N, T, LOWER = (ord(letter) for letter in "NTL")  # N also says that a diagonal is not all ones


def _fortran(library: str, name: str) -> Any:
    """Passes arrays as pointers and numbers by reference. Returns the last argument, LAPACK's status."""
    symbol, real = f"reglogit_{name}", types.float32 if name[0] == "s" else types.float64
    llvmlite.binding.add_symbol(symbol, get_cython_function_address(f"scipy.linalg.cython_{library}", name))

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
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

    return intrinsic(
        lambda typing_context, *given: (types.int32(types.StarArgTuple.from_types(given)), lower)
    )


dgemv, sgemv, dsyrk, dtrsv = (_fortran("blas", name) for name in ("dgemv", "sgemv", "dsyrk", "dtrsv"))
dpotrf, dtrtri = (_fortran("lapack", name) for name in ("dpotrf", "dtrtri"))

_pools = threadpoolctl.ThreadpoolController().select(user_api="blas")
_lock = threading.Lock()
_holders: list[Any] = []


@contextlib.contextmanager
def one_thread() -> Iterator[None]:
    """Keep BLAS on the calling thread: chains are our parallelism, and threaded sums round differently.

    The limit is global, so it is lifted only when the last of several callers leaves.
    """
    with _lock:
        _holders.append(_holders[0] if _holders else _pools.limit(limits=1))
    try:
        yield
    finally:
        with _lock:
            limit = _holders.pop()
            if not _holders:
                limit.restore_original_limits()
