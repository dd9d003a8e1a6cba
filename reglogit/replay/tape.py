"""A run's draws, thinned and encoded once for everyone who watches it. It only ever grows."""

import bisect
import threading
import time
import uuid
from typing import TYPE_CHECKING

import numpy as np

from reglogit.plots.digest import TRACE_CHAINS, TRACE_POINTS, box_sweeps, stride
from reglogit.replay import readings
from reglogit.replay.choice import ChartChoice, scale_draws
from reglogit.replay.wire import pack

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit

StageSweep = tuple[int, int]  # the position of a stage, and how many of its sweeps are done


class Tape:
    """It holds no fit. Any view of the one run may be passed, however far that view has come."""

    def __init__(self, choice: ChartChoice) -> None:
        self.choice, self.name = choice, uuid.uuid4().hex
        self.pieces: list[bytes] = []
        self.readings: list[bytes] = []
        self.last_read = time.monotonic()
        self._ends = [0]  # the sweeps that so many pieces cover
        self._read: set[StageSweep] = set()
        self._lock = threading.Lock()

    def record(self, fit: "Fit", position: int) -> int:
        """Record any new draws, and return how many pieces cover the run's first `position` sweeps."""
        with self._lock:
            start = 0
            for at, stage in enumerate(list(fit.stages)):
                end = min(start + stage.done, position)
                if end > self._ends[-1]:
                    self.pieces.append(self._piece(fit, at, start, self._ends[-1], end))
                    self._ends.append(end)
                start = end
            return bisect.bisect_left(self._ends, position)

    def unread(self, fit: "Fit", latest: bool) -> list[StageSweep]:
        """List the readings still to take, newest first. `latest` adds one at the very last sweep."""
        stages = list(enumerate(list(fit.stages)))
        wanted = {(at, done) for at, stage in stages for done in readings.moments(stage)}
        wanted |= {(at, stage.done) for at, stage in stages if latest and stage.done}
        return sorted(wanted - self._read, reverse=True)

    def read(self, fit: "Fit", moment: StageSweep) -> None:
        """Take one reading, which is slow for a long stage. One thread at a time may call this."""
        found = readings.reading(fit, *moment, self.choice)
        self.readings.append(pack("reading", number=len(self.readings), **found))
        self._read.add(moment)
        self.last_read = time.monotonic()

    def _piece(self, fit: "Fit", at: int, origin: int, start: int, end: int) -> bytes:
        """Pack sweeps `start` to `end` of the run, all in the stage that began at `origin`."""
        stage, choice, most = fit.stages[at], self.choice, box_sweeps(fit)
        first, last, burn_in = start - origin, end - origin, stage.burn_in
        boxed = np.r_[
            thinned(first, min(last, burn_in), max(most // 8, 8)),
            burn_in + thinned(max(first - burn_in, 0), last - burn_in, most),
        ]
        traced = thinned(start, end, TRACE_POINTS) - origin
        theta = stage.trace("theta", burn_in=True)
        others = [*scale_draws(fit, stage, traced), stage.trace("log_posterior", burn_in=True)[:, traced]]
        chains = shown_chains(fit)
        traces = np.dstack(
            [choice.coefficients(fit, theta[np.ix_(chains, traced)], choice.traces)]
            + [series[chains] for series in others]
        )
        with np.errstate(over="ignore"):
            boxes = choice.coefficients(fit, theta[:, boxed], choice.boxes).astype("f4")
        arrays = {
            "boxSweeps": boxed.astype("i4"),
            "boxDraws": boxes.swapaxes(0, 1),
            "traceSweeps": traced.astype("i4"),
            "traceDraws": traces.swapaxes(0, 1),  # doubles, since the log posterior all but stops at a high κ
        }
        return pack("piece", arrays, number=len(self.pieces), stage=at)


def shown_chains(fit: "Fit") -> np.ndarray:
    """Choose evenly spaced chains, so that they come from different imputed tables."""
    return np.linspace(0, fit.model.chains, min(fit.model.chains, TRACE_CHAINS), endpoint=False).astype(int)


def thinned(start: int, end: int, most: int) -> np.ndarray:
    """Return the sweeps that `stride` keeps at any time. Their number grows like a logarithm."""
    found = [np.zeros(0, int)]
    while start < end:
        step = stride(start + 1, most)
        stop = min(step * most, end)
        found.append(np.arange(-(-start // step) * step, stop, step))
        start = stop
    return np.concatenate(found)
