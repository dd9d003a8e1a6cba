"""The dRUM sampler of Frühwirth-Schnatter and Frühwirth (2010), the paper's baseline at κ = 1.

It draws each trial's logistic utility z from its full conditional. It then proposes β as if the errors were
normal with the same variance. That is an independence proposal, and the Metropolis-Hastings ratio of logistic
to normal densities makes it exact. Gramacy and Polson (2012, section 5) compare it with their own samplers.
"""

import math

from reglogit.compiled.jit import inner
from reglogit.compiled.routines import Call, routine
from reglogit.families.family import Point
from reglogit.sampler.moves.beta_normal import normal_beta
from reglogit.sampler.moves.z import marginal_z
from reglogit.sampler.record import SweepStatistics
from reglogit.sampler.state import Move, State, copy_point
from reglogit.sampler.sweep import Sweep
from reglogit.sampler.terms import Terms

LOGISTIC_VARIANCE = math.pi**2 / 3


@routine
def _utilities(state: State, terms: Terms) -> None:
    rng = state.rng
    for t in range(len(terms.z)):
        terms.z[t] = marginal_z(rng, terms.mu[t], 1.0)
        terms.linear[t] = terms.z[t] / LOGISTIC_VARIANCE
    copy_point(state.current, state.trial)  # the β step overwrites the current point


@inner
def _log_logistic_over_normal(terms: Terms, point: Point) -> float:
    total = 0.0
    for t in range(len(terms.z)):
        error = abs(terms.z[t] - terms.sign[t] * point.eta[0, terms.row[t]])
        total += error * error / (2 * LOGISTIC_VARIANCE) - error - 2 * math.log1p(math.exp(-error))
    return total


@routine
def _accept_or_go_back(state: State, terms: Terms, report: SweepStatistics) -> None:
    gain = _log_logistic_over_normal(terms, state.current) - _log_logistic_over_normal(terms, state.trial)
    if gain + state.rng.standard_exponential() > 0:
        report.acceptance = 1.0
    else:
        copy_point(state.trial, state.current)


def draw_utilities(sweep: Sweep, terms: Terms) -> list[Move]:
    terms.lam[:] = LOGISTIC_VARIANCE
    return [Move("z", "Draw of the utilities z", _utilities.on(sweep.state, terms))]


def propose_beta(sweep: Sweep, terms: Terms) -> list[Move]:
    propose = normal_beta(sweep).step(sweep.state, terms, fixed_lambda=True)
    call = Call.join(propose, _accept_or_go_back.on(sweep.state, terms, sweep.report))
    return [Move("beta", "dRUM proposal for β", call, rate="acceptance")]
