"""How functions are compiled, and where the machine code is kept."""

import contextlib
import functools
import hashlib
import os
import tempfile
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

Function = TypeVar("Function", bound=Callable[..., Any])

# Division by zero gives inf or nan, as in NumPy: compiled steps cannot raise.
OPTIONS: dict[str, Any] = {"error_model": "numpy"}
# Lets sums be reordered and fused, so that loops vectorise. Infinities and nan keep their meaning.
VECTORISE = {"reassoc", "contract", "nsz"}

# A process that has just compiled must round exactly like one that loads the cache. So every function is
# inlined, or the two would link different copies of it, and states `fastmath` rather than inherit it.
_CALLED: dict[str, Any] = {"forceinline": True, "no_cfunc_wrapper": True, **OPTIONS}
_njit: Any = numba.njit  # its declared signature leaves out the options for wrappers
_PACKAGE = Path(__file__).parent.parent
_cache_lock = threading.RLock()


def kernel(function: Function) -> Function:
    """Compile a function that both Python and other compiled code can call."""
    with own_cache() as cache:
        return cast(
            Function,
            _njit(function, nogil=True, cache=cache, fastmath=False, **_CALLED),
        )


def inner(function: Function) -> Function:
    """Compile a function for other compiled code alone, which is quicker. Python must never call it."""
    return cast(Function, _njit(function, fastmath=False, no_cpython_wrapper=True, **_CALLED))


def vectorised(function: Function) -> Function:
    """Like `inner`, for loops that should use vector instructions."""
    return cast(Function, _njit(function, fastmath=VECTORISE, no_cpython_wrapper=True, **_CALLED))


@contextlib.contextmanager
def own_cache() -> Iterator[bool]:
    """Point Numba at our cache while a function is declared. Yields whether there is one."""
    with _cache_lock:
        theirs, ours = numba.config.CACHE_DIR, cache_folder()  # type: ignore[attr-defined]
        numba.config.CACHE_DIR = str(ours or "")  # type: ignore[attr-defined]
        try:
            yield ours is not None
        finally:
            numba.config.CACHE_DIR = theirs  # type: ignore[attr-defined]


@functools.cache
def cache_folder() -> Path | None:
    """A writable folder outside the install, named after all the compiled source.

    Numba notices a change in a function's own file but not in what it calls, hence the name.
    """
    digest = hashlib.sha256(numba.__version__.encode())
    for path in sorted(_PACKAGE.glob("*/**/*.py")):
        if path.relative_to(_PACKAGE).parts[0] in ("compiled", "model", "variates", "sampler"):
            source = path.read_bytes()
            digest.update(source if b"reglogit.compiled" in source or b"numba" in source else b"")
    chosen = os.environ.get("REGLOGIT_CACHE") or os.environ.get("NUMBA_CACHE_DIR")
    folder = Path(chosen or platformdirs.user_cache_dir("reglogit")) / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder
