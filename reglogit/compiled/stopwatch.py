"""Timing that leaves out compilation and the loading of compiled code."""

import threading
import time

import numpy as np
from numba.core import event


class _Compiling(threading.local):
    def __init__(self) -> None:
        self.depth = 0
        self.spent = np.zeros(2)


class _Listener(event.Listener):
    def on_start(self, _: event.Event) -> None:
        if _compiling.depth == 0:
            _compiling.spent -= _clocks()
        _compiling.depth += 1

    def on_end(self, _: event.Event) -> None:
        _compiling.depth -= 1
        if _compiling.depth == 0:
            _compiling.spent += _clocks()


_compiling = _Compiling()
event.register("numba:compiler_lock", _Listener())


def _clocks() -> np.ndarray:
    return np.array([time.perf_counter(), time.thread_time()])


class Stopwatch:
    """Started when made, and read on the same thread."""

    def __init__(self) -> None:
        self._start = _clocks() - _compiling.spent

    @property
    def seconds(self) -> float:
        return float((_clocks() - _compiling.spent - self._start)[0])

    @property
    def cpu_seconds(self) -> float:
        return float((_clocks() - _compiling.spent - self._start)[1])
