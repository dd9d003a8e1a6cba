"""Says early how long a long run will take."""

from collections.abc import Callable
from time import perf_counter

from reglogit.sampler.simulation import Simulation
from reglogit.wording import duration

_WATCHED = 2.0  # seconds of sampling, before the pace is trusted
_OUTDATED = 2.0  # a new estimate is given if the run will take this many times as long as was said


class Forecast:
    """Call `update` between batches of sweeps. It tells of a run that has over `long` seconds to go."""

    def __init__(self, simulation: Simulation, tell: Callable[[str], object], long: float) -> None:
        self._simulation, self._tell, self._long = simulation, tell, long
        self._start: tuple[float, int] | None = None
        self._promised = 0.0  # seconds from the start

    def update(self) -> None:
        simulation, now = self._simulation, perf_counter()
        self._start = self._start or (now, simulation.sweeps_done)  # after a batch, which may have compiled
        elapsed, made = now - self._start[0], simulation.sweeps_done - self._start[1]
        if elapsed < _WATCHED or not made:
            return
        sweeps = simulation.sweeps_total - simulation.sweeps_done
        left = sweeps * elapsed / made
        if left > self._long and elapsed + left > _OUTDATED * self._promised:
            self._promised = elapsed + left
            more = ", and more if it has not converged by then" if simulation.settings.until_converged else ""
            self._tell(
                f"At this pace the run needs about {duration(left)} for its next {sweeps:,} sweeps{more}. "
                "Ctrl-C keeps the draws so far."
            )
