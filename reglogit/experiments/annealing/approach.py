"""How near each stage of a run has come to the optimiser's mode, and which coefficients it drops.

All values are in log odds per standard deviation of a predictor, so that one tolerance suits all data.
"""

import functools
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from reglogit.model.mode import Mode, find_mode, objective
from reglogit.model.model import Model
from reglogit.results.diagnostics import FEWEST_DRAWS, diagnose

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit
    from reglogit.draws.stage import Stage

SAME_MODE = 1e-4  # objectives this close belong to one mode
_STEEP = -0.75  # halfway between the slopes of a spread that stays and of one that the lasso drops
_CLEAR, _NEAR = 2.0, 1.25  # |mean| / sd. It grows like √κ, or stays below 1 for a dropped coefficient.


@dataclass(frozen=True, eq=False)
class Measures:
    """One stage's draws in brief. Arrays have one value for each of the model's names."""

    stage: "Stage"
    kept: int
    mean: np.ndarray
    sd: np.ndarray
    mcse: np.ndarray  # NaN where a chain never moves
    log_sd_mcse: np.ndarray
    r_hat: np.ndarray
    band: np.ndarray  # the 2.5% point, the mean and the 97.5% point
    objectives: np.ndarray  # each chain's mean; NaN while a plug-in ν is still being sampled
    objective_mcse: float
    ends: list[Mode]  # where there are several modes: the one that each chain was last in

    @property
    def kappa(self) -> float:
        return self.stage.kappa

    @property
    def ess(self) -> np.ndarray:
        return np.nan_to_num((self.sd / self.mcse) ** 2)


@dataclass(frozen=True, eq=False)
class Annealing:
    fit: "Fit"
    stages: list[Measures]  # those with enough draws to measure
    target: Mode | None  # the best mode known, or the MLE where κ powers the likelihood alone

    @property
    def model(self) -> Model:
        return self.fit.model

    @property
    def target_name(self) -> str:
        return "MAP" if self.model.settings.power_prior else "MLE"

    @property
    def kappas(self) -> np.ndarray:
        return np.array([stage.kappa for stage in self.stages])

    @functools.cached_property
    def optimum(self) -> np.ndarray:
        assert self.target
        return self.model.standardised(self.target.theta)

    @functools.cached_property
    def droppable(self) -> np.ndarray:
        """The coefficients that the prior can set to exactly zero."""
        settings = self.model.settings
        penalised = self.model.reported(self.model.penalised)
        return penalised & (settings.alpha <= 1 and settings.power_prior)

    @property
    def zeros(self) -> np.ndarray:
        return self.droppable & (self.optimum == 0)

    def offsets(self, stage: Measures) -> np.ndarray:
        return np.abs(stage.mean - self.optimum)

    def distances(self) -> tuple[np.ndarray, np.ndarray]:
        """Return each stage's largest distance of a mean from the target, and its MCSE."""
        furthest = [(stage, self.offsets(stage).argmax()) for stage in self.stages]
        return np.array([self.offsets(s)[j] for s, j in furthest]), np.array([s.mcse[j] for s, j in furthest])

    @functools.cached_property
    def least_objective(self) -> float:
        assert self.target
        return float(_objective(self.model, self.target.theta, self.target.nu))

    def excesses(self) -> tuple[np.ndarray, np.ndarray]:
        """Return each stage's mean excess of the objective over its minimum, and that mean's MCSE."""
        means = np.array([stage.objectives.mean() for stage in self.stages])
        return means - self.least_objective, np.array([stage.objective_mcse for stage in self.stages])

    @property
    def limiting_excess(self) -> float:
        """κ times the excess tends to this: ½ for each smooth direction, and 1/α for each zero."""
        assert self.target
        zeros = int((self.model.penalised & (self.target.theta == 0)).sum()) if self.droppable.any() else 0
        return (self.model.size + is_joint(self.model) - zeros) / 2 + zeros / self.model.settings.alpha

    def slopes(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the last slopes of log sd against log κ, with standard errors. They are NaN at one κ."""
        last = self.stages[-1]
        lower = [stage for stage in self.stages if 1.5 * stage.kappa <= last.kappa]
        if not lower:
            return np.full(len(last.sd), np.nan), np.full(len(last.sd), np.nan)
        # A short rise would magnify the Monte Carlo error.
        earlier = ([stage for stage in lower if 4 * stage.kappa <= last.kappa] or lower[:1])[-1]
        rise = math.log(last.kappa / earlier.kappa)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.log(last.sd / earlier.sd) / rise, np.hypot(last.log_sd_mcse, earlier.log_sd_mcse) / rise

    @functools.cached_property
    def fates(self) -> np.ndarray:
        """For each coefficient "kept", "dropped" or "undecided", from the draws alone."""
        last, (slope, error) = self.stages[-1], self.slopes()
        size = np.abs(last.mean)
        kept = ~self.droppable | (np.isfinite(slope) & (size - 2 * last.mcse > _CLEAR * last.sd))
        dropped = (slope + error < _STEEP) & (size < _NEAR * last.sd)
        return np.select([kept, dropped], ["kept", "dropped"], "undecided")

    def selection(self) -> pd.DataFrame:
        """Return the fate of each coefficient that the prior can drop, beside the optimiser's answer."""
        assert self.target
        columns = {
            "annealing": self.fates,
            "optimiser": np.where(self.zeros, "dropped", "kept"),
            "slope": self.slopes()[0],
            "mean": self.stages[-1].band[1],
            "optimum": self.optimum,
        }
        return pd.DataFrame(columns, index=list(self.model.names))[self.droppable]


def study(fit: "Fit", earlier: Annealing | None = None) -> Annealing:
    """Measure the run as it stands. Stages that have not grown since `earlier` are not measured again."""
    known = {(measures.stage, measures.kept): measures for measures in earlier.stages} if earlier else {}
    target = target_of(fit)
    several = bool(target) and has_several_modes(fit)
    stages = [
        known.get((stage, stage.kept)) or _measure(fit, stage, several)
        for stage in list(fit.stages)
        if stage.kept >= FEWEST_DRAWS
    ]
    for end in (end for stage in stages for end in stage.ends):
        assert target
        if end.objective < target.objective - SAME_MODE:
            target = end
    return Annealing(fit, stages, target)


def target_of(fit: "Fit") -> Mode | None:
    """Return the point that annealing should reach, according to the optimiser."""
    return fit.mle if fit.mode and not fit.settings.power_prior else fit.mode


def is_joint(model: Model) -> bool:
    """Return whether annealing leads to the joint mode of the coefficients and ν."""
    return model.samples_nu and model.settings.nu != "plug-in" and model.settings.power_prior


def has_several_modes(fit: "Fit") -> bool:
    model, mode = fit.model, fit.mode
    if mode is None or not (model.settings.power_prior and model.penalised.any()):
        return False
    return model.settings.alpha < 1 or (is_joint(model) and mode.rival is not None)


def _objective(model: Model, theta: np.ndarray, nu: float) -> np.ndarray:
    if model.settings.power_prior:
        return objective(model, theta, nu, is_joint(model))
    return -model.log_likelihood(theta)


def _measure(fit: "Fit", stage: "Stage", several_modes: bool) -> Measures:
    model, kept = fit.model, stage.kept  # the run may go on meanwhile
    theta = stage.trace("theta")[:, :kept]
    draws = model.standardised(theta)
    errors = diagnose(draws, ("mcse", "r_hat"))
    squares = (draws - draws.mean(axis=(0, 1))) ** 2
    low, high = np.quantile(draws, [0.025, 0.975], axis=(0, 1))

    # The recorded density differs from the objective by a constant, which one draw gives.
    values = -stage.trace("log_posterior" if model.settings.power_prior else "log_likelihood")[:, :kept]
    values += _objective(model, theta[0, 0], stage.trace("nu")[0, 0]) - values[0, 0]
    if model.samples_nu and model.settings.nu == "plug-in" and stage.fixed_nu is None:
        values[:], several_modes = np.nan, False
    return Measures(
        stage=stage,
        kept=kept,
        mean=draws.mean(axis=(0, 1)),
        sd=draws.std(axis=(0, 1)),
        mcse=errors["mcse"],
        log_sd_mcse=diagnose(squares, ("mcse",))["mcse"] / (2 * squares.mean(axis=(0, 1)).clip(1e-300)),
        r_hat=errors["r_hat"],
        band=np.array([low, draws.mean(axis=(0, 1)), high]),
        objectives=values.mean(axis=1),
        objective_mcse=float(diagnose(values, ("mcse",))["mcse"]),
        ends=[_end(fit, stage, chain[-1]) for chain in theta] if several_modes else [],
    )


def _end(fit: "Fit", stage: "Stage", theta: np.ndarray) -> Mode:
    if fit.settings.alpha < 1:
        return find_mode(fit.model, stage.fixed_nu, theta)
    best = fit.mode  # from α = 1 up, a joint mode and its rival are the only two
    assert best and best.rival
    return min(best, best.rival, key=lambda mode: np.abs(mode.theta - theta).sum())
