"""The step that draws which predictors are in the model, under a spike-and-slab prior.

Given the likelihood's latents, each pair (ω_j, β_j) is drawn in turn from its joint conditional: first ω_j
with β_j integrated out, and then β_j. That is a Gibbs step, so it is exact.
"""

import math

import numpy as np

from reglogit.compiled.routines import Call, vectorised_routine
from reglogit.compiled.structs import Struct, Vector
from reglogit.sampler.products import X, column
from reglogit.sampler.state import Move, State
from reglogit.sampler.sweep import Sweep
from reglogit.sampler.terms import Pooled, Terms, pool


class _Selection(Struct):
    x: X
    pooled: Pooled
    column: Vector
    log_odds: float


@vectorised_routine
def _select(state: State, terms: Terms, own: _Selection) -> None:
    rng, theta, eta = state.rng, state.current.theta, state.current.eta[terms.block]
    x, weight, linear = own.column, own.pooled.weight, own.pooled.linear
    for place in range(own.x.width):
        j = terms.block * own.x.width + place
        if state.inverse_scale[j] == 0:
            continue
        column(own.x, place, x)
        information, score = 0.0, 0.0
        for i in range(len(x)):
            information += weight[i] * x[i] * x[i]
            score += x[i] * (linear[i] - weight[i] * eta[i])
        score += information * theta[j]
        slab = (state.inverse_scale[j] / state.nu) ** 2
        precision = information + slab
        log_odds = own.log_odds + 0.5 * (math.log(slab / precision) + score * score / precision)
        included = rng.random() * (1 + math.exp(-log_odds)) < 1
        beta = score / precision + rng.standard_normal() / math.sqrt(precision) if included else 0.0
        change = beta - theta[j]
        for i in range(len(x)):
            eta[i] += change * x[i]
        theta[j], state.omega[j], state.precision[j] = beta, 1.0 * included, slab if included else math.inf
    included_count = 0
    for j in range(len(theta)):
        included_count += state.inverse_scale[j] > 0 and state.omega[j] > 0
    state.log_mixing = included_count * (own.log_odds - 0.5 * math.log(2 * math.pi))


def select(sweep: Sweep, terms: Terms) -> list[Move]:
    if not sweep.plan.prior.selects:
        return []
    x, inclusion = sweep.plan.x, sweep.model.settings.inclusion
    pooled = Pooled(weight=np.zeros(x.rows), linear=np.zeros(x.rows))
    log_odds = math.log(inclusion / (1 - inclusion))
    own = _Selection(x=x, pooled=pooled, column=np.zeros(x.rows), log_odds=log_odds)
    call = Call.join(pool.on(terms, pooled), _select.on(sweep.state, terms, own))
    return [Move("omega", "Draw of which predictors are in", call)]
