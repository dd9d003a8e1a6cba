"""Tallies what the MH or slice step does to each term, for the check on stuck rows. It changes no draw."""

import math

import numpy as np

from reglogit.compiled.routines import Call, routine
from reglogit.compiled.structs import Matrix, Struct, Vector
from reglogit.draws.tally import ABS_MU, ACCEPTED, EXPECTED, MOVED, VARIANCE, WEIGHT, Tally
from reglogit.model.model import Model
from reglogit.sampler.moves.lambda_proposals import MOST_DEFAULT_PROPOSALS, Proposals
from reglogit.sampler.record import SweepStatistics
from reglogit.sampler.state import Move, State
from reglogit.sampler.sweep import Sweep
from reglogit.sampler.terms import TermLayout, Terms
from reglogit.variates.polya_gamma import polya_gamma_mean


class _TallySums(Struct):
    sums: Matrix  # SUMS × all terms
    histogram: Vector
    slicing: int
    all_attempts: float


@routine
def _count(proposals: Proposals, own: _TallySums, report: SweepStatistics) -> None:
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
def _add(state: State, sources: _Sources, own: _TallySums) -> None:
    if state.sweep < state.burn_in:
        return
    terms, sums = sources.terms, own.sums
    for t in range(len(terms.lam)):
        outcome, i = sources.proposals.outcome[t], terms.first + t
        tilt = terms.z[t] - terms.mu[t] if terms.cdf else terms.mu[t]
        expected = polya_gamma_mean(terms.k[t] + terms.cdf, tilt)
        sums[ACCEPTED, i] += min(outcome, 1.0) if own.slicing else outcome
        sums[MOVED, i] += min(outcome, 1.0)
        sums[WEIGHT, i] += 1 / terms.lam[t]
        sums[EXPECTED, i] += expected
        sums[VARIANCE, i] += expected * 2 / (math.pi**2 + tilt * tilt)  # at most twice the true variance
        sums[ABS_MU, i] += abs(terms.mu[t])
        if own.slicing:
            own.histogram[int(outcome)] += 1


def mh_tally(model: Model, layout: TermLayout, kappa: float) -> Tally:
    attempts = model.settings.thinning or np.ceil(kappa * layout.count).clip(1, MOST_DEFAULT_PROPOSALS)
    return Tally.empty(layout.row, layout.sign, attempts, model.chains, 0)


def slice_tally(model: Model, layout: TermLayout, kappa: float) -> Tally:
    cap = model.settings.slice_cap
    return Tally.empty(layout.row, layout.sign, cap, model.chains, cap)


def keep_tally(sweep: Sweep, terms: Terms) -> list[Move]:
    tally, proposals = sweep.tally, sweep.workspace["proposals"]
    assert tally
    own = _TallySums(
        sums=tally.sums[sweep.chain],
        histogram=tally.histogram[sweep.chain],
        slicing=tally.slicing,
        all_attempts=tally.attempts.sum(),
    )
    sources = _Sources(terms=terms, proposals=proposals)
    call = Call.join(_count.on(proposals, own, sweep.report), _add.on(sweep.state, sources, own))
    return [Move("lambda", "", call)]
