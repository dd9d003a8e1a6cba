"""The simulation that users get: under `until_converged` it lengthens a stage for as long as that helps."""

import logging
import math

from reglogit.results.verdict import verdict
from reglogit.sampler.forecast import Forecast
from reglogit.sampler.simulation import Simulation

_LONG_RUN = 60.0  # seconds


class ConvergingSimulation(Simulation):
    """A stage is judged only at its planned end, so the draws do not depend on how the run is cut up."""

    def finish(self) -> None:
        forecast = Forecast(self, logging.getLogger("reglogit").warning, _LONG_RUN)
        while not self.finished:
            self.advance_for(1.0)
            forecast.update()

    def until_converged(self, max_draws: int | None = None) -> None:
        """Turn the setting on in a run that began without it, or move its cap."""
        cap = self.settings.max_draws if max_draws is None else max_draws
        self.settings = self.fit.settings = self.settings.replace(until_converged=True, max_draws=cap)
        if self.fit.stage.finished:
            self._review_stage()

    def _review_stage(self) -> None:
        stage = self.fit.stage
        cut_short = self.fit.planned_totals.get(len(self.fit.stages) - 1, math.inf) < self.fit.stage_sweeps
        if self.settings.until_converged and not cut_short and stage.draws < self.settings.max_draws:
            found = verdict(self.fit, stage)
            more = min(found.more_draws, self.settings.max_draws - stage.draws)
            if found.kind == "draw more" and more and self._has_room(more):
                self.add_draws(more)
        super()._review_stage()
