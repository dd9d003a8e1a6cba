"""An equal race is run once. Tabs that follow it see the times that were measured then."""

import math
import threading
import time
import uuid
import weakref
from collections.abc import Callable
from typing import TYPE_CHECKING

from reglogit.replay.race_tape import Scoreboard
from reglogit.ui.jobs.turns import QUEUE, Owner

if TYPE_CHECKING:
    from reglogit.experiments.races.race import Race

_READINGS = 80  # over a whole race, unless they are slow to take
_READING_SECONDS = 1.0  # the longest wait for one, in a slow race
_RACING_PER_READING = 4  # at least so many times as long is spent between readings as on them
_TURN = 0.1  # seconds


class SharedRace:
    """A race that goes as far as its foremost follower wants, and the standings on the way."""

    def __init__(self, build: Callable[[], "Race"]) -> None:
        self._build, self._lock, self._owner = build, threading.Lock(), Owner()
        self._followers: weakref.WeakSet[RaceFollower] = weakref.WeakSet()
        self._race: Race | None = None
        self._is_private = False  # once a tab has changed its course
        self._read_at = self._reading_took = 0.0
        self.scoreboard = Scoreboard()

    def follow(self) -> "RaceFollower":
        with self._lock:
            if self._race is None:
                self._race = self._build()
                self.latest = self._race.snapshot()
            if not self._is_private:
                follower = RaceFollower(self)
                self._followers.add(follower)
                return follower
        return SharedRace(self._build).follow()

    def reach(self, steps: float, seconds: float) -> bool:
        """Race towards that step for about this long. Return whether this call did any of the work."""
        known = self.latest
        if known.sweeps_done >= steps or known.finished:
            return False
        with self._lock:
            if self.latest is not known:
                return False
            assert self._race
            with QUEUE.core(self._owner):
                self._race.advance_for(seconds, None if math.isinf(steps) else int(steps) - known.sweeps_done)
                self._publish(self._race.snapshot())
        return True

    def end_stage(self, steps: int) -> "SharedRace":
        """Return a race of this tab's own, whose stage has ended at that step.

        Unless the tab is alone here, that means racing up to the step again.
        """
        with self._lock:
            assert self._race
            if self._is_private or (len(self._followers) == 1 and self._race.sweeps_done == steps):
                self._is_private = True
                self._race.next_stage()
                self._publish(self._race.snapshot(), read=True)
                return self
        own = SharedRace(self._build)
        own.follow()
        own._is_private = True
        while own.reach(steps, _TURN):
            pass
        return own.end_stage(steps)

    def _publish(self, race: "Race", read: bool = False) -> None:
        """Take a reading if one is due, before the followers can see the snapshot."""
        began, taken = time.monotonic(), self.scoreboard.steps
        waited, gone = began - self._read_at, race.sweeps_done - (taken[-1] if taken else 0)
        due = gone >= race.sweeps_total / _READINGS or (gone and waited >= _READING_SECONDS)
        if read or race.finished or (due and waited >= _RACING_PER_READING * self._reading_took):
            self.scoreboard.take(race)
            self._read_at = time.monotonic()
            self._reading_took = self._read_at - began
        self.latest = race


class RaceFollower:
    """One tab's place in a shared race, which a worker advances."""

    def __init__(self, shared: SharedRace) -> None:
        self.shared, self.sweeps_done = shared, 0
        self.name = uuid.uuid4().hex  # by which the browser tells one viewing of a race from another
        self.borrowed = False  # whether another tab did any of the racing

    @property
    def race(self) -> "Race":
        """A snapshot of the race as far as this tab has come."""
        return self.shared.latest.as_at(self.sweeps_done)

    @property
    def finished(self) -> bool:
        latest = self.shared.latest
        return latest.finished and self.sweeps_done == latest.sweeps_done

    @property
    def sweeps_total(self) -> int:
        return self.shared.latest.sweeps_total

    @property
    def unit(self) -> str:
        return self.shared.latest.unit

    @property
    def status(self) -> str:
        return self.shared.latest.status_at(self.sweeps_done)

    def advance_for(self, seconds: float, limit: int | None = None) -> int:
        before = self.sweeps_done
        wanted = math.inf if limit is None else before + limit
        behind = self.shared.latest.sweeps_done > before
        worked = not behind and self.shared.reach(wanted, seconds)
        self.sweeps_done = int(min(wanted, self.shared.latest.sweeps_done))
        self.borrowed |= self.sweeps_done > before and not worked
        return self.sweeps_done - before

    def next_stage(self) -> None:
        own = self.shared.end_stage(self.sweeps_done)
        self.borrowed &= own is self.shared
        self.shared = own
