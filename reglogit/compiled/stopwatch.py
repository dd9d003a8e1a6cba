"""Timing that leaves out compilation and the loading of compiled code."""

import contextlib
import threading
import time
from collections.abc import Iterator

import numpy as np


class _Compiling(threading.local):
    def __init__(self) -> None:
        self.depth = 0
        self.spent = np.zeros(2)


_compiling = _Compiling()


def pause() -> None:
    """Stop this thread's stopwatches until `resume`. Pauses may be nested."""
    if _compiling.depth == 0:
        _compiling.spent -= _clocks()
    _compiling.depth += 1


def resume() -> None:
    _compiling.depth -= 1
    if _compiling.depth == 0:
        _compiling.spent += _clocks()


@contextlib.contextmanager
def untimed() -> Iterator[None]:
    pause()
    try:
        yield
    finally:
        resume()


def _clocks() -> np.ndarray:
    return np.array([time.perf_counter(), time.thread_time()])


class Stopwatch:
    """A stopwatch starts when it is made, and must be read on the same thread."""

    def __init__(self) -> None:
        self._start = _clocks() - _compiling.spent

    @property
    def seconds(self) -> float:
        return float((_clocks() - _compiling.spent - self._start)[0])

    @property
    def cpu_seconds(self) -> float:
        return float((_clocks() - _compiling.spent - self._start)[1])
