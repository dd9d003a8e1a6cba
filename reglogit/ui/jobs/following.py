"""Equal runs are computed once, however many tabs ask for them.

A `SharedRun` holds the one simulation. Each tab has a `Follower`, whose `fit` is an immutable view up to the
sweep that this tab has reached. A tab that changes the course of the run forks it first, and from then on
has a simulation of its own, with the draws that it would have had alone.
"""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from reglogit.ui.jobs.shared import forget
from reglogit.ui.jobs.turns import QUEUE, Owner

if TYPE_CHECKING:
    from reglogit.converging import ConvergingSimulation as Simulation
    from reglogit.draws.fit import Fit
    from reglogit.draws.view import FitView
    from reglogit.sampler.checkpoint import Checkpoint
    from reglogit.settings import Settings

_MARK_SECONDS = 0.5  # of sampling between marks, at first. A fork repeats no more than this.
_MARK_BYTES, _MOST_MARKS = 16 * 2**20, 32


@dataclass(frozen=True)
class _Mark:
    """A sweep from which the simulation can be made again."""

    view: "FitView"
    checkpoint: "Checkpoint | None"

    @property
    def size(self) -> int:
        """The bytes that only this mark holds."""
        tally, arrays = self.view.stage.tally, self.checkpoint.arrays if self.checkpoint else {}
        return sum(array.nbytes for array in arrays.values()) + (tally.sums.nbytes if tally else 0)


class SharedRun:
    """A simulation that goes as far as its foremost follower wants. Nobody changes its course."""

    def __init__(self, build: Callable[[], "Simulation"]) -> None:
        self._build, self._lock, self._owner = build, threading.Lock(), Owner()
        self._marks: list[_Mark] = []
        self._spacing = _MARK_SECONDS

    def follow(self) -> "Follower":
        with self._lock:
            if not self._marks:
                self.simulation = self._build()
                self.latest = self._view()
                self._marks = [_Mark(self.latest, None)]
        return Follower(self)

    def reach(self, sweep: float, seconds: float) -> None:
        """Sample towards that sweep for about this long, unless another tab has just done so."""
        known = self.latest
        if known.sweeps_done >= sweep or known.finished:
            return
        with self._lock:
            if self.latest is not known:
                return
            try:
                with QUEUE.core(self._owner):
                    self.simulation.threads = min(QUEUE.threads, known.model.chains)
                    limit = None if math.isinf(sweep) else int(sweep) - known.sweeps_done
                    self.simulation.advance_for(seconds, limit)
            finally:
                self.latest = self._view()
            if _seconds(self.latest) - _seconds(self._marks[-1].view) >= self._spacing:
                self._marks.append(self._mark())
                while len(self._marks) > _MOST_MARKS or sum(m.size for m in self._marks[1:]) > _MARK_BYTES:
                    self._marks, self._spacing = self._marks[::2], 2 * self._spacing

    def fork(self, sweep: int) -> "Simulation":
        """Return an independent simulation that has made just that many sweeps."""
        with self._lock:
            if sweep == self.latest.sweeps_done:
                mark = self._mark()
            else:
                mark = next(mark for mark in reversed(self._marks) if mark.view.sweeps_done <= sweep)
        fit = mark.view.fork()
        forget(fit)
        simulation = type(self.simulation).reopen(fit, mark.checkpoint)
        simulation.advance(sweep - fit.sweeps_done)
        return simulation

    def _view(self) -> "FitView":
        from reglogit.draws.view import FitView  # Loading the model's code would delay the first page.

        return FitView.of(self.simulation.fit)

    def _mark(self) -> _Mark:
        return _Mark(self.latest, self.simulation.checkpoint())


class Follower:
    """One tab's stand-in for a simulation.

    `fit` is replaced at each step, so a reader that needs one consistent state should read it once.
    """

    def __init__(self, shared: SharedRun) -> None:
        self.shared: SharedRun | None = shared  # until it forks
        self.fit: Fit = shared.latest.up_to(0)
        self.threads = 1
        self._own: Simulation | None = None
        self._lock = threading.RLock()  # A download forks from another thread.

    @property
    def settings(self) -> "Settings":
        return self.fit.settings

    @property
    def finished(self) -> bool:
        return self.fit.finished

    @property
    def sweeps_done(self) -> int:
        return self.fit.sweeps_done

    @property
    def sweeps_total(self) -> int:
        return self.fit.sweeps_total

    def advance_for(self, seconds: float, limit: int | None = None) -> int:
        with self._lock:
            if (shared := self.shared) is None:
                own = self.fork()
                own.threads = self.threads
                return own.advance_for(seconds, limit)
            before = self.sweeps_done
            wanted = math.inf if limit is None else before + limit
            try:
                if shared.latest.sweeps_done == before or limit is not None:
                    shared.reach(wanted, seconds)
            finally:
                latest = shared.latest
                self.fit = latest.up_to(int(min(wanted, latest.sweeps_done)))
            return self.sweeps_done - before

    def next_stage(self) -> None:
        self.fork().next_stage()

    def add_stage(self, kappa: float) -> None:
        self.fork().add_stage(kappa)

    def add_draws(self, draws: int) -> None:
        self.fork().add_draws(draws)

    def until_converged(self, max_draws: int | None = None) -> None:
        self.fork().until_converged(max_draws)

    def fork(self) -> "Simulation":
        """Leave the shared run, if this tab has not yet done so, and return its own simulation."""
        with self._lock:
            if self._own is None:
                assert self.shared is not None
                self._own = self.shared.fork(self.sweeps_done)
                self.fit, self.shared = self._own.fit, None
            return self._own

    def to_save(self) -> "Simulation":
        """Return a real simulation at this tab's sweep. A finished run stays as it is, so needs no fork."""
        with self._lock:
            return self.shared.simulation if self.shared and self.finished else self.fork()


def _seconds(fit: "Fit") -> float:
    return sum(stage.seconds for stage in fit.stages)
