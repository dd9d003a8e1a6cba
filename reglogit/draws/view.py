"""A fit as it was at some sweep, which any thread may read while the simulation goes on."""

import copy
from dataclasses import dataclass
from typing import Any

import numpy as np

from reglogit.draws.earlier import first_part
from reglogit.draws.fit import Fit
from reglogit.draws.stage import Stage
from reglogit.model.mode import Mode
from reglogit.model.model import Model


@dataclass(frozen=True, eq=False, repr=False)
class FitView(Fit):
    """An immutable view of `origin` up to a sweep.

    It shares the arrays of draws with its origin, since a draw never changes once it is made. The design,
    the settings, the model and the modes are the origin's too.
    """

    origin: Fit
    stages: list[Stage]
    kappas: list[float]

    @classmethod
    def of(cls, fit: Fit) -> "FitView":
        """View all the sweeps so far. Call this between steps, on the thread that advances the fit."""
        if isinstance(fit, FitView):
            return fit
        *ended, current = fit.stages
        return cls(fit, [*ended, first_part(current, current.done)], list(fit.kappas))

    def up_to(self, sweep: int) -> "FitView":
        """View only the first sweeps of the run, counted across its stages."""
        if sweep >= self.sweeps_done:
            return self
        stages = []
        for stage in self.stages:
            stages.append(stage if sweep >= stage.done else first_part(stage, sweep))
            sweep -= stages[-1].done
            if not sweep:
                break
        return FitView(self.origin, stages, self.kappas)

    def fork(self) -> Fit:
        """Return an independent fit with these draws, which a simulation may go on filling."""
        fit = copy.copy(self.origin)
        fit.stages, fit.kappas = copy.deepcopy(self.stages), list(self.kappas)
        for draws in (*fit.stage.vectors.values(), np.moveaxis(fit.stage.scalars, 2, 1)):
            draws[:, fit.stage.done :] = 0  # The origin has drawn these since.
        return fit

    @property
    def models(self) -> list[Model]:  # type: ignore[override]
        return self.origin.models

    @property
    def mle(self) -> Mode | None:  # type: ignore[override]
        return self.origin.mle

    def __getattr__(self, name: str) -> Any:
        if name == "origin":  # A copy is asked for attributes before it has any.
            raise AttributeError(name)
        return getattr(self.origin, name)
