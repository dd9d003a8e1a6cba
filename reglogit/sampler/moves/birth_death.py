"""Updates which predictors are in a spike-and-slab model, for a likelihood that has no latents.

Along one coefficient, a parabola through the log likelihood at zero and at a nearby point approximates it.
The pair (ω_j, β_j) is proposed from its conditional under that parabola. The proposal does not depend on the
pair's current value, so this is an independence sampler, and accepting by the ratio of the true likelihood to
the parabola makes it exact.
"""

import math

import numpy as np

from reglogit.compiled.jit import inner
from reglogit.compiled.routines import invoke, vectorised_routine
from reglogit.compiled.structs import Struct, Vector
from reglogit.sampler.products import X, column
from reglogit.sampler.state import Move, State, Window, copy
from reglogit.sampler.sweep import Sweep

_MOST_POINTS = 10  # over which the curvature is averaged
_FLATTER = 0.8  # than the mean curvature, so that proposals have heavier tails than the conditional


class _BirthDeath(Struct):
    KEPT = ("information",)
    information: Vector  # the curvature of each coefficient's parabola
    x: X
    column: Vector
    log_odds: float


@inner
def _log_likelihood(state: State, own: _BirthDeath, change: float) -> float:
    """Return the powered log likelihood after a change in the coefficient of `own.column`."""
    if not change:
        return state.kappa * state.current.log_likelihood
    old, new, x = state.current.eta[0], state.trial.eta[0], own.column
    for i in range(len(x)):
        new[i] = old[i] + change * x[i]
    invoke(state.evaluate_trial)
    return state.kappa * state.trial.log_likelihood


@vectorised_routine
def _update(state: State, own: _BirthDeath) -> None:
    rng, theta, included_count = state.rng, state.current.theta, 0
    for j in range(len(theta)):
        if state.inverse_scale[j] == 0:
            continue
        column(own.x, j, own.column)
        old, information, slab = theta[j], own.information[j], (state.inverse_scale[j] / state.nu) ** 2
        precision = information + slab + state.fixed_precision[j]
        at_zero, step = _log_likelihood(state, own, -old), 1 / math.sqrt(precision)
        score = (_log_likelihood(state, own, step - old) - at_zero) / step + information * step / 2
        log_odds = own.log_odds + 0.5 * (math.log(slab / precision) + score * score / precision)
        included = rng.random() * (1 + math.exp(-log_odds)) < 1
        new = score / precision + step * rng.standard_normal() if included else 0.0
        gain = _log_likelihood(state, own, new - old) - state.kappa * state.current.log_likelihood
        gain -= (new - old) * (score - information * (new + old) / 2)
        if gain + rng.standard_exponential() > 0:
            if new != old:
                copy(state.trial.eta[0], state.current.eta[0])
                state.current.log_likelihood = state.trial.log_likelihood
            theta[j], state.omega[j] = new, 1.0 * included
            state.precision[j] = slab + state.fixed_precision[j] if included else math.inf
        included_count += state.omega[j] > 0
    state.log_mixing = included_count * (own.log_odds - 0.5 * math.log(2 * math.pi))


def birth_and_death(sweep: Sweep) -> list[Move]:
    """Return the move, for a family with one block of coefficients and no cut points."""
    model, state, x = sweep.model, sweep.state, sweep.plan.x
    log_odds = math.log(model.settings.inclusion / (1 - model.settings.inclusion))
    own = _BirthDeath(information=np.zeros(model.size), x=x, column=np.zeros(x.rows), log_odds=log_odds)

    def learn(thetas: np.ndarray) -> None:
        some = thetas[:: math.ceil(len(thetas) / _MOST_POINTS)]
        own.information[:] = _FLATTER * state.kappa * model.information_diagonal(some)

    def tune(window: Window) -> None:
        learn(window.theta)

    learn(state.current.theta[None])
    return [Move("omega", "Births and deaths of predictors", _update.on(state, own), (own,), tune=tune)]
