"""The decorators that declare compiled functions.

With the fast compiler (see `version.py`), declaring a function does not import Numba, which cached routines
do without. With the public one, each decorator is simply Numba's.
"""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

from reglogit.compiled.cache import Cache
from reglogit.compiled.stopwatch import untimed
from reglogit.compiled.version import USE_FAST_COMPILER

Function = TypeVar("Function", bound=Callable[..., Any])

# Division by zero gives inf or nan, as in NumPy: compiled steps cannot raise.
OPTIONS: dict[str, Any] = {"error_model": "numpy"}
# Lets sums be reordered and fused, so that loops vectorise. Infinities and nan keep their meaning.
VECTORISE = {"reassoc", "contract", "nsz"}

# A process that has just compiled must round exactly like one that loads the cache. So every function is
# inlined, or the two would link different copies of it, and states `fastmath` rather than inherit it.
_CALLED: dict[str, Any] = {"forceinline": True, "no_cfunc_wrapper": True, **OPTIONS}
_INLINED: dict[str, Any] = {"no_cpython_wrapper": True, "_nrt": False, **_CALLED}


def compiler() -> Any:
    """Import Numba, and return the module `fast_compiler` or `public_compiler`."""
    with untimed():
        if USE_FAST_COMPILER:
            from reglogit.compiled import fast_compiler

            return fast_compiler
        from reglogit.compiled import public_compiler

        return public_compiler


class _Deferred:
    """A stand-in for a Numba function, which is made when Python calls it or the compiler meets it."""

    def __init__(self, function: Callable[..., Any], make: Callable[[], Any]) -> None:
        functools.update_wrapper(self, function)
        self.py_func, self._make = function, make

    @property
    def _made(self) -> Any:
        # Two threads may get here at once. A lock, such as `cached_property` has, could cross Numba's own.
        return vars(self).get("made") or vars(self).setdefault("made", self._make())

    @property
    def _numba_type_(self) -> Any:
        return compiler().type_of(self._made)

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self._made(*arguments, **named)


def kernel(function: Function) -> Function:
    """Compile a function that both Python and other compiled code can call."""
    options = {"nogil": True, "fastmath": False, **_CALLED}
    if not USE_FAST_COMPILER:
        return compiler().function(function, options)
    cache = Cache(function, options)
    return cast(Function, _Deferred(function, lambda: compiler().kernel(function, options, cache)))


def inner(function: Function) -> Function:
    """Compile a function for other compiled code alone, which is quicker. Python must never call it."""
    return _inlined(function, {"fastmath": False, **_INLINED})


def vectorised(function: Function) -> Function:
    """Compile a function as `inner` does, and let its loops use vector instructions."""
    return _inlined(function, {"fastmath": VECTORISE, **_INLINED})


def intrinsic(function: Callable[..., Any]) -> Any:
    """Declare a Numba intrinsic. The function must import what it needs of Numba itself."""
    if not USE_FAST_COMPILER:
        return compiler().intrinsic(function)
    return _Deferred(function, lambda: compiler().intrinsic(function))


def _inlined(function: Function, options: dict[str, Any]) -> Function:
    if not USE_FAST_COMPILER:
        return compiler().function(function, options)
    return cast(Function, _Deferred(function, lambda: compiler().inner(function, options)))
