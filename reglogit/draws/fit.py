"""A model and the draws made from it so far."""

import dataclasses
import functools

import numpy as np

from reglogit.compiled.blas import one_thread
from reglogit.data.design.design import Design
from reglogit.draws.stage import Stage
from reglogit.model.existence import check_proper, find_mle, nu_escapes
from reglogit.model.mode import Mode, find_mode
from reglogit.model.model import Model, sized_for
from reglogit.settings import Settings

_ANCHOR_SD = 10.0


class Fit:
    """The data, the settings and the stages, with what follows from them. It cannot sample.

    A simulation fills it on one thread, while others may read it.
    """

    def __init__(self, design: Design, settings: Settings) -> None:
        settings = sized_for(design, settings)
        self.design, self.settings = design, settings
        self.kappas = list(settings.kappa)  # of the stages begun and planned
        self.stages: list[Stage] = []
        self.planned_totals: dict[int, int] = {}  # by position, for stages that are not of the usual length
        self.threads: int | None = None  # for work on the draws; by default the usable cores
        self._modes: dict[float | None, Mode] = {}
        with one_thread():
            self.model = Model(design, settings)
            check_proper(self.model)
            if nu_escapes(self.model):  # a warning says so
                self.model = Model(design, settings.replace(intercept_sd=_ANCHOR_SD))

    @functools.cached_property
    def models(self) -> list[Model]:
        """The model of each imputed table. Without imputation, there is only `model`."""
        others = (dataclasses.replace(self.design, x=x) for x in self.design.matrices[1:])
        return [self.model, *(Model(design, self.model.settings, like=self.model) for design in others)]

    @property
    def stage(self) -> Stage:
        return self.stages[-1]

    @property
    def finished(self) -> bool:
        return self.stage.finished and len(self.stages) == len(self.kappas)

    @property
    def sweeps_done(self) -> int:
        return sum(stage.done for stage in self.stages)

    @property
    def sweeps_total(self) -> int:
        """The sweeps planned so far. A rising schedule adds stages as it goes."""
        return sum(self.stage_totals)

    @property
    def stage_totals(self) -> list[int]:
        """The sweeps of each stage, begun or planned, with its burn-in."""
        begun = [stage.total for stage in self.stages]
        waiting = range(len(begun), len(self.kappas))
        return begun + [self.planned_totals.get(position, self.stage_sweeps) for position in waiting]

    @property
    def stage_sweeps(self) -> int:
        return self.settings.burn_in + self.settings.draws

    @property
    def fixed_nu(self) -> float | None:
        """The number that ν is held at from now on, if any."""
        if self.settings.nu != "plug-in":
            return self.settings.nu if isinstance(self.settings.nu, float) else None
        if not (self.stages and self.stages[0].finished):
            return None
        first = self.stages[0]
        if first.kept:
            return float(np.mean(first.trace("nu").ravel()))
        return self.stages[1].fixed_nu if len(self.stages) > 1 else None  # it was cut short in its burn-in

    def change_in_means(self) -> float | None:
        """Return the largest change between the last two stages, in log odds per sd of a predictor."""
        if len(self.stages) < 2 or not all(stage.kept for stage in self.stages[-2:]):
            return None
        earlier, later = (stage.trace("theta").mean(axis=(0, 1)) for stage in self.stages[-2:])
        return float(np.abs(later - earlier).max())

    @property
    def still_changing(self) -> bool:
        """Whether a rising schedule has yet to reach its tolerance."""
        if self.settings.tolerance is None:
            return False
        change = self.change_in_means()
        return change is None or change >= self.settings.tolerance

    @property
    def is_survey(self) -> bool:
        """Whether each row is one respondent with a survey weight, and not a count of cases."""
        return self.settings.relative_weights and self.design.encoding.response.weights is not None

    @property
    def optimisable(self) -> bool:
        """Whether there is one likelihood of θ alone to maximise: not with groups or imputed tables."""
        return not (self.design.groups or self.design.is_imputed)

    @property
    def mode(self) -> Mode | None:
        """The optimiser's mode: joint with ν while that is sampled. Some priors and models have none."""
        if not (self.settings.prior_kind.has_mode and self.optimisable):
            return None
        return self.mode_at(self.fixed_nu if self.model.penalised.any() else 1.0)

    def mode_at(self, nu: float | None) -> Mode:
        if nu not in self._modes:
            with one_thread():
                self._modes[nu] = find_mode(self.model, nu)
        return self._modes[nu]

    @functools.cached_property
    def mle(self) -> Mode | None:
        with one_thread():
            return find_mle(self.model) if self.optimisable else None
