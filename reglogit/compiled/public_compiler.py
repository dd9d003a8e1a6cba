"""Compilation through Numba's documented interface, for the releases that `version.py` does not list.

Structs and intrinsics are written against Numba's low-level extension interface under either compiler.
"""

import contextlib
import shutil
import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numba
import numba.extending
from numba.core import event

from reglogit.compiled import stopwatch
from reglogit.compiled.cache import Cache, announce_compiling
from reglogit.compiled.loading import Loaded
from reglogit.compiled.struct_types import StructType
from reglogit.compiled.structs import StructLayout
from reglogit.compiled.version import TESTED

_DOCUMENTED_OPTIONS = ("error_model", "fastmath", "nogil")
_config: Any = numba.config
_config_lock = threading.Lock()

intrinsic = numba.extending.intrinsic


def function(source: Callable[..., Any], options: dict[str, Any]) -> Any:
    """Declare a function that is compiled for the types of its arguments, when it is first called."""
    return numba.njit(source, **_documented(options))


def routine(
    source: Callable[..., None], options: dict[str, Any], layouts: Sequence[StructLayout], cache: Cache
) -> Loaded:
    """Compile a routine as a C callback, or load it from Numba's own cache."""
    signature, options = numba.types.void(*map(StructType, layouts)), _documented(options)
    folder = cache.subfolder(layouts)
    if folder is None or not any(folder.iterdir()):
        announce_compiling()
    callback: Any = _cached_callback(source, signature, options, folder) if folder else None
    if callback is None:
        try:
            callback = numba.cfunc(signature, **options)(source)
        except Exception as error:
            error.add_note(
                f"If Numba {numba.__version__} is the cause, install a release that reglogit is tested with: "
                f"pip install 'numba=={'.'.join(map(str, TESTED[1]))}.*'"
            )
            raise
    return Loaded(callback.address, callback)


def _cached_callback(
    source: Callable[..., None], signature: Any, options: dict[str, Any], folder: Path
) -> Any:
    """Return None if the cache fails, as it does on a damaged entry or a full disk.

    Numba's cache would miss a change in a function that the routine calls, but the folder's name does not.
    """
    with _config_lock:
        original, _config.CACHE_DIR = _config.CACHE_DIR, str(folder)
        try:
            with contextlib.suppress(Exception):
                return numba.cfunc(signature, cache=True, **options)(source)
        finally:
            _config.CACHE_DIR = original
    shutil.rmtree(folder, ignore_errors=True)
    return None


def _documented(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if name in _DOCUMENTED_OPTIONS}


class _Untimed(event.Listener):
    """Pauses the stopwatches while Numba compiles, under either compiler."""

    def on_start(self, _: event.Event) -> None:
        stopwatch.pause()

    def on_end(self, _: event.Event) -> None:
        stopwatch.resume()


event.register("numba:compiler_lock", _Untimed())
