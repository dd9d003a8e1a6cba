"""Proposes to swap the coefficients and the scales ω of two correlated predictors.

Under a sparse prior the posterior has a mode for each of the two, and other moves rarely pass between them.
The prior treats every β_j / σ_j alike, so a swap leaves its density unchanged. The coefficient on offer is
chosen by a weight that moves with it, and its partner uniformly, so the proposal is symmetric. A Metropolis
test on the likelihood, with its latents integrated out, therefore makes the move exact.
"""

import numpy as np

from reglogit.compiled.jit import inner
from reglogit.compiled.routines import invoke, vectorised_routine
from reglogit.compiled.structs import Struct, Vector
from reglogit.sampler.products import X, column, dot
from reglogit.sampler.state import Move, State, copy
from reglogit.sampler.sweep import Sweep

_ROUNDS = 16  # coefficients that are offered other places in a sweep
_LEAST_CORRELATION = 0.3


class _Exchange(Struct):
    x: X
    tries: int  # in a round
    held: Vector  # the column of the coefficient that is on offer
    other: Vector


@inner
def _strong(state: State, slopes: int) -> int:
    """Choose a coefficient with probability proportional to (β / σ)². Return −1 if all are zero."""
    theta, inverse_scale, total = state.current.theta, state.inverse_scale, 0.0
    for j in range(slopes):
        total += (theta[j] * inverse_scale[j]) ** 2
    left = total * state.rng.random()
    for j in range(slopes):
        left -= (theta[j] * inverse_scale[j]) ** 2
        if left < 0:
            return j
    return -1


@vectorised_routine
def _exchange(state: State, own: _Exchange) -> None:
    rng, x, current, trial, held, other = state.rng, own.x, state.current, state.trial, own.held, own.other
    theta, omega, inverse_scale, fixed = (
        current.theta,
        state.omega,
        state.inverse_scale,
        state.fixed_precision,
    )
    copy(current.increments, trial.increments)
    for _ in range(_ROUNDS):
        j = _strong(state, len(current.eta) * x.width)
        if j < 0:
            return
        for block in range(len(current.eta)):
            copy(current.eta[block], trial.eta[block])
        first = j - j % x.width
        eta, proposed = current.eta[j // x.width], trial.eta[j // x.width]
        column(x, j - first, held)
        for _ in range(own.tries):
            k = first + int(x.width * rng.random())
            column(x, k - first, other)
            agreement = dot(held, other) / x.rows
            if k == j or inverse_scale[k] == 0 or abs(agreement) < _LEAST_CORRELATION:
                continue
            ratio = np.sign(agreement) * inverse_scale[j] / inverse_scale[k]
            at_j, at_k = theta[k] / ratio, theta[j] * ratio
            change_j, change_k = at_j - theta[j], at_k - theta[k]
            for i in range(x.rows):
                proposed[i] = eta[i] + change_j * held[i] + change_k * other[i]
            invoke(state.evaluate_trial)
            gain = state.kappa * (trial.log_likelihood - current.log_likelihood)
            gain -= (fixed[j] * (at_j**2 - theta[j] ** 2) + fixed[k] * (at_k**2 - theta[k] ** 2)) / 2
            if gain + rng.standard_exponential() > 0:
                theta[j], theta[k], omega[j], omega[k], j = at_j, at_k, omega[k], omega[j], k
                current.log_likelihood = trial.log_likelihood
                copy(proposed, eta)
                copy(other, held)


def exchange(sweep: Sweep) -> list[Move]:
    """Return the move. It leaves the prior's precisions out of date."""
    x, terms = sweep.plan.x, sweep.model.working.term
    if sweep.plan.prior.selects and len(set(terms)) < len(terms):  # a term's columns share their ω
        return []
    if sweep.plan.prior.log_concave:
        return []
    own = _Exchange(x=x, tries=-(-x.width // _ROUNDS), held=np.zeros(x.rows), other=np.zeros(x.rows))
    return [Move("beta", "Exchange of correlated predictors", _exchange.on(sweep.state, own))]
