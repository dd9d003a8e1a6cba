"""An equal race is run once. Tabs that follow it see the times that were measured then."""

import bisect
import copy
import math
import threading
import time
import weakref
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from reglogit.ui.jobs.turns import QUEUE, Owner

if TYPE_CHECKING:
    from reglogit.experiments.races.race import Race
    from reglogit.sampler.simulation import Simulation

_SNAPSHOTS = 30  # over a whole race, and more if it is slow
_SNAPSHOT_SECONDS = 0.5
_TURN = 0.1  # seconds


class SharedRace:
    def __init__(self, build: Callable[[], "Race"]) -> None:
        self._build, self._lock, self._owner = build, threading.Lock(), Owner()
        self._followers: weakref.WeakSet[RaceFollower] = weakref.WeakSet()
        self._race: Race | None = None
        self._snapshots: list[Race] = []
        self._kept_at, self._spacing = 0.0, _SNAPSHOT_SECONDS

    def follow(self) -> "RaceFollower":
        with self._lock:
            if not self._snapshots:
                self._race = self._build()
                self.latest = _snapshot(self._race)
                self._snapshots = [self.latest]
            if self._race is not None:
                follower = RaceFollower(self)
                self._followers.add(follower)
                return follower
        return SharedRace(self._build).follow()  # its only follower has taken it

    def reach(self, position: float, seconds: float) -> bool:
        """Get nearer to that position. Returns whether this call did any of the work."""
        known = self.latest
        if known.sweeps_done >= position or known.finished:
            return False
        with self._lock:
            if self.latest is not known or self._race is None:
                return False
            with QUEUE.core(self._owner):
                self._race.advance_for(
                    seconds, None if math.isinf(position) else int(position) - known.sweeps_done
                )
            self.latest = latest = _snapshot(self._race)
            far = latest.sweeps_done - self._snapshots[-1].sweeps_done >= latest.sweeps_total / _SNAPSHOTS
            if far or latest.finished or time.monotonic() - self._kept_at >= self._spacing:
                snapshots, self._kept_at = self._snapshots, time.monotonic()
                if len(snapshots) > 3 * _SNAPSHOTS:
                    snapshots, self._spacing = snapshots[::2], 2 * self._spacing
                self._snapshots = [*snapshots, latest]
        return True

    def snapshot_at(self, position: int) -> "Race":
        snapshots = self._snapshots
        return snapshots[
            bisect.bisect_right(snapshots, position, key=lambda snapshot: snapshot.sweeps_done) - 1
        ]

    def fork(self, position: int) -> "Race":
        """Return an independent race at this position. Unless the tab is alone, that means racing again."""
        with self._lock:
            if self._race and len(self._followers) == 1 and self._race.sweeps_done == position:
                race, self._race = self._race, None
                return race
        race, owner = self._build(), Owner()
        while race.sweeps_done < position:
            with QUEUE.core(owner):
                race.advance_for(_TURN, position - race.sweeps_done)
        return race


class RaceFollower:
    """Stands in for a race. What it lacks comes from `seen`: a snapshot, or after a fork its own race."""

    def __init__(self, shared: SharedRace) -> None:
        self.shared: SharedRace | None = shared
        self.seen, self.sweeps_done = shared.snapshot_at(0), 0
        self.borrowed = False  # whether another tab did any of the racing

    def __getattr__(self, name: str) -> Any:
        return getattr(self.seen, name)

    def picture(self, moving: bool) -> "Race":
        """While it moves, the last snapshot that every tab gets, so that they share its analysis."""
        shared = self.shared
        return shared.snapshot_at(self.sweeps_done) if moving and shared else self.seen

    def advance_for(self, seconds: float, limit: int | None = None) -> int:
        before, shared = self.sweeps_done, self.shared
        if shared is None:
            self.sweeps_done += self.seen.advance_for(seconds, limit)
            return self.sweeps_done - before
        wanted = math.inf if limit is None else before + limit
        behind = shared.latest.sweeps_done > before
        worked = not behind and shared.reach(wanted, seconds)
        latest = shared.latest
        self.sweeps_done = position = int(min(wanted, latest.sweeps_done))
        self.seen = latest if position == latest.sweeps_done else shared.snapshot_at(position)
        self.borrowed |= position > before and not worked
        return position - before

    def next_stage(self) -> None:
        self.fork().next_stage()

    def fork(self) -> "Race":
        """Leave the shared race, if this tab has not yet done so, and return its own."""
        if self.shared is not None:
            self.seen, self.shared = self.shared.fork(self.sweeps_done), None
        return self.seen


def _snapshot(race: "Race") -> "Race":
    """Copy the race with an immutable view of each lane's draws. The copy must never be advanced."""
    snapshot = copy.copy(race)
    snapshot.lanes = [copy.copy(lane) for lane in race.lanes]
    for lane in snapshot.lanes:
        lane.simulation, lane.shadow = _held(lane.simulation), lane.shadow and _held(lane.shadow)
    return snapshot


def _held(simulation: "Simulation") -> "Simulation":
    from reglogit.draws.view import FitView  # Loading the model's code would delay the first page.

    held = copy.copy(simulation)
    held.fit = FitView.of(simulation.fit)
    return held
