"""Equal runs are computed once: each tab follows a shared simulation, until it changes something."""

import copy
import dataclasses
import math
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING

from reglogit.ui.jobs.moment import Moment
from reglogit.ui.jobs.turns import QUEUE, Owner

if TYPE_CHECKING:
    from reglogit.converging import ConvergingSimulation as Simulation
    from reglogit.sampler.checkpoint import Checkpoint
    from reglogit.settings import Settings

_MARK_SECONDS = 0.5  # of sampling between marks, at first: the most that a tab repeats when it parts
_MARK_BYTES, _MOST_MARKS = 16 * 2**20, 32


class SharedRun:
    """A simulation that goes as far as its foremost follower wants. Nobody changes its course."""

    def __init__(self, build: Callable[[], "Simulation"]) -> None:
        self._build, self._lock, self._owner = build, threading.Lock(), Owner()
        self._marks: list[Moment] = []
        self._spacing = _MARK_SECONDS

    def follow(self) -> "Follower":
        with self._lock:
            if not self._marks:
                self.simulation = self._build()
                self.latest = Moment.of(self.simulation)
                self._marks = [self.latest]
        return Follower(self)

    def reach(self, position: float, seconds: float) -> None:
        """Get nearer to that position, unless another tab has just done so."""
        known = self.latest
        if known.position >= position or known.finished:
            return
        with self._lock:
            if self.latest is not known:
                return
            try:
                with QUEUE.core(self._owner):
                    self.simulation.threads = min(QUEUE.threads, self.simulation.fit.model.chains)
                    limit = None if math.isinf(position) else int(position) - known.position
                    self.simulation.advance_for(seconds, limit)
            finally:
                self.latest = Moment.of(self.simulation)
            if self.latest.seconds - self._marks[-1].seconds >= self._spacing:
                self._marks.append(self._mark())
                while len(self._marks) > _MOST_MARKS or sum(m.size for m in self._marks[1:]) > _MARK_BYTES:
                    self._marks, self._spacing = self._marks[::2], 2 * self._spacing

    def mark_before(self, position: int) -> Moment:
        """The nearest moment from which a simulation can be made again."""
        with self._lock:
            if position == self.latest.position:
                return self._mark()
            return next(mark for mark in reversed(self._marks) if mark.position <= position)

    def _mark(self) -> Moment:
        return dataclasses.replace(self.latest, checkpoint=self.simulation.checkpoint())


class Follower:
    """One tab's stand-in for a simulation. Once it has parted, it passes everything on to one of its own."""

    def __init__(self, shared: SharedRun) -> None:
        from reglogit.ui.jobs.seen import SeenFit  # it loads Numba, which would hold up the first page

        self.shared: SharedRun | None = shared
        self.fit = SeenFit(shared.simulation.fit)
        self.threads = 1
        self._own: Simulation | None = None
        self._lock = threading.RLock()  # a download asks for the checkpoint from another thread
        self.fit.show(shared.latest, 0)

    @property
    def settings(self) -> "Settings":
        return self.fit.settings

    @property
    def finished(self) -> bool:
        if (shared := self.shared) is None:
            return self._own is not None and self._own.finished
        latest = shared.latest
        return latest.finished and self.sweeps_done == latest.position

    @property
    def sweeps_done(self) -> int:
        return self.fit.sweeps_done

    @property
    def sweeps_total(self) -> int:
        return self.fit.sweeps_total

    def advance_for(self, seconds: float, limit: int | None = None) -> int:
        with self._lock:
            if (shared := self.shared) is None:
                own = self.part()
                own.threads = self.threads
                return own.advance_for(seconds, limit)
            before = self.sweeps_done
            wanted = math.inf if limit is None else before + limit
            try:
                if shared.latest.position == before or limit is not None:
                    shared.reach(wanted, seconds)
            finally:
                latest = shared.latest
                self.fit.show(latest, int(min(wanted, latest.position)))
            return self.sweeps_done - before

    def next_stage(self) -> None:
        self.part().next_stage()

    def add_stage(self, kappa: float) -> None:
        self.part().add_stage(kappa)

    def add_draws(self, draws: int) -> None:
        self.part().add_draws(draws)

    def until_converged(self, max_draws: int | None = None) -> None:
        self.part().until_converged(max_draws)

    def checkpoint(self) -> "Checkpoint | None":
        with self._lock:
            if self.shared is not None and self.finished:
                return self.shared.mark_before(self.sweeps_done).checkpoint
            return self.part().checkpoint()

    def part(self) -> "Simulation":
        """The simulation that this tab would have had, if it had run alone."""
        with self._lock:
            if self._own is None:
                assert self.shared is not None
                position, kind = self.sweeps_done, type(self.shared.simulation)
                mark, spare = self.shared.mark_before(position), copy.copy(self.fit)
                del spare.origin
                spare.kappas = list(mark.kappas)
                spare.stages = mark.own_stages()
                own = kind.reopen(spare, mark.checkpoint)
                own.advance(position - mark.position)
                vars(self.fit).update(vars(spare))
                del self.fit.origin
                own.fit = self.fit
                self._own, self.shared = own, None
            return self._own
