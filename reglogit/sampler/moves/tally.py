"""What the MH or slice step did to each term, and the check for terms on which it is stuck.

Given β (and z), 1/λ is Pólya-Gamma with a known mean. A term whose 1/λ never moves, or whose running mean
strays from the running mean of that expectation, is not being sampled, whatever the overall acceptance.
"""

import math

import numpy as np

from reglogit.compiled.routines import Call, routine
from reglogit.compiled.structs import Matrix, Struct, Vector
from reglogit.sampler.moves.lambda_proposals import MOST_DEFAULT_PROPOSALS, Proposals
from reglogit.sampler.record import Report
from reglogit.sampler.state import State
from reglogit.sampler.terms import Layout, Terms
from reglogit.settings import Settings
from reglogit.variates.polya_gamma import polya_gamma_mean

_SUMS = _ACCEPTED, _MOVED, _WEIGHT, _EXPECTED, _VARIANCE, _ABS_MU = range(6)
_FEWEST_SWEEPS = 100  # before this, standing still may be chance
_RARE = 0.01  # a term that moves in a smaller share of sweeps is stuck
_STANDARD_ERRORS = 8.0


class _Sums(Struct):
    sums: Matrix  # _SUMS × all terms
    first: int  # where this block's terms begin
    histogram: Vector
    slicing: int
    all_attempts: float


@routine
def _count(proposals: Proposals, own: _Sums, report: Report) -> None:
    for t in range(len(proposals.outcome)):
        outcome = proposals.outcome[t]
        if own.slicing:
            report.tries += (outcome if outcome else proposals.attempts[t]) / own.sums.shape[1]
        else:
            report.acceptance += outcome / own.all_attempts


class _Sources(Struct):
    terms: Terms
    proposals: Proposals


@routine
def _add(state: State, sources: _Sources, own: _Sums) -> None:
    if state.sweep < state.burn_in:
        return
    terms, sums = sources.terms, own.sums
    for t in range(len(terms.lam)):
        outcome, i = sources.proposals.outcome[t], own.first + t
        tilt = terms.z[t] - terms.mu[t] if terms.cdf else terms.mu[t]
        expected = polya_gamma_mean(terms.k[t] + terms.cdf, tilt)
        sums[_ACCEPTED, i] += min(outcome, 1.0) if own.slicing else outcome
        sums[_MOVED, i] += min(outcome, 1.0)
        sums[_WEIGHT, i] += 1 / terms.lam[t]
        sums[_EXPECTED, i] += expected
        sums[_VARIANCE, i] += expected * 2 / (math.pi**2 + tilt * tilt)  # at most twice the true variance
        sums[_ABS_MU, i] += abs(terms.mu[t])
        if own.slicing:
            own.histogram[int(outcome)] += 1


class Tally:
    """Sums over the kept sweeps of one stage. The methods give one value a term, in the layout's order."""

    def __init__(self, layout: Layout, settings: Settings, kappa: float) -> None:
        self.layout, self.slicing = layout, settings.sampler == "slice"
        given = settings.slice_cap if self.slicing else settings.thinning
        default = np.ceil(kappa * layout.count).clip(1, MOST_DEFAULT_PROPOSALS)
        self.attempts = np.full(len(layout), float(given)) if given else default
        self.sums = np.zeros((settings.chains, len(_SUMS), len(layout)))
        # histogram[chain, n] counts slice steps that took n tries; [chain, 0] those that reached the cap.
        self.histogram = np.zeros((settings.chains, 1 + settings.slice_cap * self.slicing))

    def counter(self, chain: int, state: State, report: Report, terms: Terms, proposals: Proposals) -> Call:
        own = _Sums(
            sums=self.sums[chain],
            first=self.layout.span(terms.block).start,
            histogram=self.histogram[chain],
            slicing=self.slicing,
            all_attempts=self.attempts.sum(),
        )
        sources = _Sources(terms=terms, proposals=proposals)
        return Call.join(_count.on(proposals, own, report), _add.on(state, sources, own))

    def acceptance(self, sweeps: int) -> np.ndarray:
        """The share of MH proposals accepted, or of slice steps that ended before the cap."""
        return self.sums[:, _ACCEPTED].mean(axis=0) / sweeps / (1 if self.slicing else self.attempts)

    def moved(self, sweeps: int) -> np.ndarray:
        """The share of sweeps in which λ changed."""
        return self.sums[:, _MOVED].mean(axis=0) / sweeps

    def abs_mu(self, sweeps: int) -> np.ndarray:
        return self.sums[:, _ABS_MU].mean(axis=0) / sweeps

    def weight_ratio(self) -> np.ndarray:
        """The mean of 1/λ over the mean that it should have."""
        return self.sums[:, _WEIGHT].sum(axis=0) / self.sums[:, _EXPECTED].sum(axis=0)

    def stuck(self, sweeps: int) -> np.ndarray:
        if sweeps < _FEWEST_SWEEPS:
            return np.zeros(len(self.layout), bool)
        _, moved, weight, expected, variance, _ = self.sums.mean(axis=0) / sweeps
        # A value that stays for 1/moved sweeps at a time has about this many independent draws.
        independent = len(self.sums) * sweeps * moved / (2 - moved.clip(max=1))  # chains may be ahead
        # For a small k one rare large 1/λ makes the mean, so allow for the jumps' size too.
        with np.errstate(divide="ignore", invalid="ignore"):
            error = np.sqrt(variance / independent) + 2 * variance / expected / independent
        return (moved < _RARE) | (np.abs(weight - expected) > _STANDARD_ERRORS * error)
