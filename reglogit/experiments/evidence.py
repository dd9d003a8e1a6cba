"""The marginal likelihood, by power posteriors that lead from the posterior (κ = 1) down to the prior.

log p(y) is the integral over κ of the mean log likelihood. Each piece of it is the log ratio of two
normalising constants, which bridge sampling estimates directly: no error from a quadrature rule, and bounded
weights however heavy the prior's tails.
"""

import itertools
import math
import time
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from reglogit.data.design.design import Design
from reglogit.errors import InputError
from reglogit.families.family import logistic
from reglogit.findings import Finding, Severity
from reglogit.sampler.simulation import Simulation
from reglogit.settings import FIELDS, MIN_KAPPA, Settings

DEFAULT_INTERCEPT_SD = 10.0
FEWEST_DRAWS = 40

_CHAINS, _BATCHES = 4, 4  # the Monte Carlo error comes from this many batches of each chain
_SPACING = 0.8  # the step in κ times the log likelihood's sd, which sets how far neighbouring rungs overlap
_LONGEST_STEP = math.log(30)
_LEAST_OVERLAP = 0.2
_FEWEST_EFFECTIVE = 40
_LARGEST_REMAINDER = 0.01
# The evidence is the model's alone, so these settings of the run go back to their defaults.
_IGNORED = ("kappa", "tolerance", "representation", "sampler", "flatten", "keep_latents", "until_converged")


@dataclass(frozen=True)
class Rung:
    kappa: float
    log_likelihood: np.ndarray  # chain × draw

    @property
    def mean(self) -> float:
        return float(self.log_likelihood.mean())


@dataclass(frozen=True)
class Estimate:
    log_evidence: float
    error: float  # one standard error; inf where the ladder could not reach the prior
    warnings: tuple[Finding, ...]


def why_no_evidence(settings: Settings) -> str | None:
    """Return the reason, if this model has no marginal likelihood."""
    if settings.has_groups:
        return (
            "The marginal likelihood needs a ladder of κ, and a model with groups runs at κ = 1 alone. "
            f"Compare such models {'on held-out rows' if settings.impute else 'by LOO'}."
        )
    if settings.impute:
        return (
            "The marginal likelihood cannot be pooled over imputed tables: each is other data, filled in "
            "with the help of the response. Fit without imputation to have it for the complete rows."
        )
    if not settings.prior_kind.has_nu and settings.intercept_sd is None:
        return (
            "A flat prior is improper, so it has no marginal likelihood. "
            "Choose another prior, or set intercept_sd to give every coefficient a normal one."
        )
    return None


class Evidence:
    """Advance it until it is `finished`, and then read `estimate`. Each rung makes `draws` in four chains."""

    def __init__(
        self, design: Design, settings: Settings, draws: int = 500, threads: int | None = None
    ) -> None:
        if reason := why_no_evidence(settings):
            raise InputError(reason)
        settings = settings.replace(
            **{name: FIELDS[name].default for name in _IGNORED},
            nu="sample" if settings.nu == "plug-in" else settings.nu,
            intercept_sd=settings.intercept_sd or DEFAULT_INTERCEPT_SD,
            power_prior=False,
            chains=_CHAINS,
            draws=draws,
        )
        if settings.draws < FEWEST_DRAWS:
            raise InputError(f"The marginal likelihood needs at least {FEWEST_DRAWS} draws a rung.")
        self.design, self.threads = design, threads
        self.settings = settings.replace(burn_in=max(settings.draws // 3, 100))
        self.rungs: list[Rung] = []  # those finished, from κ = 1 downwards
        self.progress = 0.0  # an estimate, since the draws decide how many rungs there will be
        self.estimate: Estimate | None = None
        self.typical_nu: float | None = None  # ν, or its posterior median, once the first rung is done
        self._simulation = Simulation(design, self.settings, threads)

    @property
    def finished(self) -> bool:
        return self.estimate is not None

    @property
    def prior_note(self) -> str:
        """The part of the prior that only the evidence needs, to show beside the result."""
        settings = self.settings
        parts = []
        if settings.intercept:
            parts.append("cut points" if settings.family_kind.has_cut_points else "intercept")
        if not settings.prior_kind.has_nu or np.isinf(self.design.sigma).any():
            parts.append("unpenalised coefficients")
        if not parts:
            return "Every coefficient has the model's own prior."
        return f"With a normal prior of sd {settings.intercept_sd:g} on the {' and the '.join(parts)}."

    def finish(self) -> Estimate:
        while self.estimate is None:
            self.advance_for(math.inf)
        return self.estimate

    def advance_for(self, seconds: float) -> None:
        """Work for about this long. The result does not depend on how the work is cut up."""
        deadline = time.perf_counter() + seconds
        while not self.finished:
            self._simulation.advance_for(deadline - time.perf_counter())
            if self._simulation.finished:
                self._step_down()
            if time.perf_counter() >= deadline:
                break

    def _step_down(self) -> None:
        simulation, stage = self._simulation, self._simulation.fit.stage
        if not self.rungs and simulation.fit.model.penalised.any():
            self.typical_nu = float(np.median(stage.trace("nu")))
        rung = Rung(stage.kappa, stage.trace("log_likelihood").copy())
        self.rungs.append(rung)
        if rung.kappa <= MIN_KAPPA:
            self.estimate, self.progress = _estimate(self.rungs), 1.0
            return
        step = _SPACING / max(rung.kappa * float(rung.log_likelihood.std()), _SPACING / _LONGEST_STEP)
        simulation.add_stage(max(rung.kappa * math.exp(-step), MIN_KAPPA))
        simulation.next_stage()
        del simulation.fit.stages[0], simulation.fit.kappas[0]  # so that memory does not grow with the ladder
        # Steps stay short until the powered data count for less than one trial.
        short = max(math.log(10 * rung.kappa * self.design.counts.sum()), 0) / step
        left = 1 + short + math.log(rung.kappa / MIN_KAPPA) / _LONGEST_STEP
        self.progress = max(self.progress, len(self.rungs) / (len(self.rungs) + left))

    def over_nu(self, nus: Iterable[float] | None = None) -> "EvidenceCurve":
        """Fix ν at each value in turn: by default nine, from 1/30 to 30 times `typical_nu`."""
        if not self._simulation.fit.model.penalised.any():
            raise InputError("No coefficient is penalised, so the marginal likelihood does not depend on ν.")
        if nus is None:
            while self.typical_nu is None:
                self.advance_for(0.05)
            nus = self.typical_nu * np.geomspace(1 / 30, 30, 9)
        draws = max(self.settings.draws // 2, FEWEST_DRAWS)
        return EvidenceCurve(self.design, self.settings, nus, draws, self.threads)


class EvidenceCurve:
    """log p(y | ν), with a ladder for each ν. `estimates` grows as they finish, in the order of `nus`."""

    def __init__(
        self,
        design: Design,
        settings: Settings,
        nus: Iterable[float],
        draws: int = 250,
        threads: int | None = None,
    ) -> None:
        # A seed for each ν, since shared errors would make the curve look surer than it is.
        each = [settings.replace(nu=nu, seed=abs(settings.seed - i)) for i, nu in enumerate(nus, 1)]
        if not each or not all(isinstance(fixed.nu, float) for fixed in each):
            raise InputError("The curve of the marginal likelihood needs one or more numbers for nu.")
        self.nus = [float(fixed.nu) for fixed in each]
        self.estimates: list[Estimate] = []
        self._waiting = (Evidence(design, fixed, draws, threads) for fixed in each)
        self._current: Evidence | None = next(self._waiting)

    @property
    def finished(self) -> bool:
        return len(self.estimates) == len(self.nus)

    @property
    def progress(self) -> float:
        current = self._current
        return (len(self.estimates) + (current.progress if current else 0)) / len(self.nus)

    def finish(self) -> list[Estimate]:
        self.advance_for(math.inf)
        return self.estimates

    def advance_for(self, seconds: float) -> None:
        deadline = time.perf_counter() + seconds
        while not self.finished:
            current = self._current = self._current or next(self._waiting)
            current.advance_for(deadline - time.perf_counter())
            if current.estimate:
                self._current = None
                self.estimates.append(current.estimate)
            if time.perf_counter() >= deadline:
                break


def _estimate(rungs: list[Rung]) -> Estimate:
    # What each draw adds to the error of the total, to first order.
    influence = np.zeros((len(rungs), *rungs[0].log_likelihood.shape))
    total, least_overlap = 0.0, 1.0
    for i, (upper, lower) in enumerate(itertools.pairwise(rungs)):
        above, below = ((upper.kappa - lower.kappa) * rung.log_likelihood for rung in (upper, lower))
        log_ratio = _bridge(above, below)
        down, up = logistic(log_ratio - above), logistic(below - log_ratio)
        slope = float(np.mean(down * (1 - down) + up * (1 - up)))
        influence[i] -= (down - down.mean()) / slope
        influence[i + 1] += (up - up.mean()) / slope
        total, least_overlap = total + log_ratio, min(least_overlap, 2 * slope)

    batches = np.stack([part.mean(axis=2) for part in np.array_split(influence, _BATCHES, axis=2)], axis=2)
    within_rungs = batches.var(axis=(1, 2), ddof=1).sum() / (_CHAINS * _BATCHES)
    between_chains = influence.mean(axis=2).sum(axis=0).var(ddof=1) / _CHAINS  # sees what outlasts a rung
    variance = max(within_rungs, between_chains)
    remainder = rungs[-1].kappa * rungs[-1].mean  # the integral from 0 to the lowest rung

    warnings = []
    reached = abs(remainder) < _LARGEST_REMAINDER
    if not reached:
        warnings.append(
            Finding(
                "evidence-upper-bound",
                f"The prior is so wide that the data still matter at κ = {MIN_KAPPA:g}, so the marginal "
                "likelihood is only an upper bound. Use a smaller ν or a larger α.",
                severity=Severity.SERIOUS,
                facts={"lowest_kappa": MIN_KAPPA, "remainder": remainder},
            )
        )
    if least_overlap < _LEAST_OVERLAP or influence.var(axis=(1, 2)).sum() < _FEWEST_EFFECTIVE * variance:
        warnings.append(
            Finding(
                "evidence-poor-mixing",
                "The chains mixed poorly along the ladder of κ, so the marginal likelihood may be off by "
                "more than its stated error. Ask for more draws.",
                facts={"least_overlap": least_overlap},
            )
        )
    error = math.sqrt(variance) + abs(remainder) if reached else math.inf
    return Estimate(total + remainder, error, tuple(warnings))


def _bridge(above: np.ndarray, below: np.ndarray) -> float:
    """Return the root of Bennett's equation, given the log ratio of two densities at draws from each."""
    low, high = sorted([float(np.median(below)), float(np.median(above))])
    low, high = low - 10, high + 10
    for _ in range(40):
        middle = (low + high) / 2
        if logistic(middle - above).mean() < logistic(below - middle).mean():
            low = middle
        else:
            high = middle
    return (low + high) / 2
