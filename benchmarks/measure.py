"""The measure: the smallest ESS over all coefficients and ν, for each CPU second of warm-up and sampling."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from benchmarks.problems import Problem
from reglogit.draws.fit import Fit
from reglogit.sampler.simulation import Simulation


@dataclass(frozen=True)
class Timing:
    name: str
    seconds: float
    draws: np.ndarray  # draws × (coefficients on the data's scale, then ν if it is sampled)
    divergences: int

    def _statistic(self, name: str, **options: object) -> np.ndarray:
        import arviz  # not in the process whose memory is measured

        return getattr(arviz, name)(xr.Dataset({"x": (("chain", "draw", "j"), self.draws[None])}), **options)[
            "x"
        ].values

    @cached_property
    def ess(self) -> np.ndarray:
        """Zero for a chain that never moves, to which ArviZ gives full marks."""
        return self._statistic("ess", method="bulk") * (np.ptp(self.draws, axis=0) > 0)

    @property
    def bulk(self) -> float:
        return self.ess.min() / self.seconds

    @cached_property
    def tail(self) -> float:
        return self._statistic("ess", method="tail", prob=(0.05, 0.95)).min() / self.seconds

    @cached_property
    def mcse(self) -> np.ndarray:
        return self._statistic("mcse")

    def disagreement(self, other: "Timing") -> float:
        """The largest difference between two posterior means, in Monte Carlo standard errors."""
        difference = self.draws.mean(axis=0) - other.draws.mean(axis=0)
        return float(np.abs(difference / np.hypot(self.mcse, other.mcse)).max())


def timing(
    name: str, problem: Problem, seconds: float, theta: np.ndarray, nu: np.ndarray, divergences: int
) -> Timing:
    model = problem.model
    draws = model.to_data_scale(theta)
    return Timing(
        name, seconds, np.column_stack([draws, nu]) if model.samples_nu else draws, int(divergences)
    )


def run(problem: Problem, threads: int = 1) -> Fit:
    """A finished fit. Its stages' seconds cover set-up, burn-in and sampling, without compilation."""
    simulation = Simulation(problem.design, problem.settings, threads)
    simulation.finish()
    return simulation.fit


def ours(problem: Problem, seed: int) -> Timing:
    stage = run(problem.but(seed=seed)).stage
    theta, nu = stage.trace("theta")[0], stage.trace("nu")[0]
    return timing("reglogit", problem, stage.cpu_seconds, theta, nu, stage.divergences)


def median(timings: list[Timing]) -> Timing:
    """By bulk ESS a second; the lower of two in the middle."""
    return sorted(timings, key=lambda found: found.bulk)[(len(timings) - 1) // 2]
