"""How functions are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from reglogit.compiled.cache import Cache
from reglogit.compiled.linking import InnerCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

# Division by zero gives inf or nan, as in NumPy: compiled steps cannot raise.
OPTIONS: dict[str, Any] = {"error_model": "numpy"}
# Lets sums be reordered and fused, so that loops vectorise. Infinities and nan keep their meaning.
VECTORISE = {"reassoc", "contract", "nsz"}

# A process that has just compiled must round exactly like one that loads the cache. So every function is
# inlined, or the two would link different copies of it, and states `fastmath` rather than inherit it.
_CALLED: dict[str, Any] = {"forceinline": True, "no_cfunc_wrapper": True, **OPTIONS}
_INLINED: dict[str, Any] = {
    "no_cpython_wrapper": True,
    "pipeline_class": InnerCompiler,
    "_nrt": False,
    **_CALLED,
}
_njit: Any = numba.njit  # its declared signature leaves out the options for wrappers


def kernel(function: Function) -> Function:
    """Compile a function that both Python and other compiled code can call."""
    options = {"nogil": True, "fastmath": False, **_CALLED}
    compiled = _njit(function, **options)
    compiled._cache = Cache(function, options)
    return cast(Function, compiled)


def inner(function: Function) -> Function:
    """Compile a function for other compiled code alone, which is quicker. Python must never call it."""
    return cast(Function, _njit(function, fastmath=False, **_INLINED))


def vectorised(function: Function) -> Function:
    """Like `inner`, for loops that should use vector instructions."""
    return cast(Function, _njit(function, fastmath=VECTORISE, **_INLINED))
