"""Moves ν together with the coefficients that the prior holds near zero, given ω.

Thousands of such coefficients pin ν down, although the data say next to nothing about them. Here each
coefficient is measured in a rough conditional standard deviation, (information + prior precision)^−½, and
keeps that measure while log ν takes Metropolis steps. So a small one scales with ν, and a large one stays.
The information is fixed after burn-in, and the test includes the Jacobian, so the move is exact.
"""

import math

import numpy as np

from reglogit.compiled.elementary import log_positive
from reglogit.compiled.jit import inner, vectorised
from reglogit.compiled.routines import Call, invoke, routine
from reglogit.compiled.structs import Struct, Vector
from reglogit.sampler.products import predict
from reglogit.sampler.state import Move, State, Window, copy_point, power
from reglogit.sampler.sweep import Sweep

_FEWEST_PARAMETERS = 500
_TRIES = 4
_TARGET_ACCEPTANCE = 0.44
_MOST_POINTS = 10  # over which the information is averaged


class _Carry(Struct):
    KEPT = ("step", "information")
    step: float
    information: Vector
    evaluate: Call


@vectorised
def _carry(state: State, own: _Carry, ratio: float) -> float:
    """Make the trial for `ratio` times the prior precisions. Return the gain in prior and Jacobian."""
    theta, trial, information = state.current.theta, state.trial.theta, own.information
    precision, fixed, inverse_scale, gain = state.precision, state.fixed_precision, state.inverse_scale, 0.0
    log_ratio = math.log(ratio)
    for j in range(len(theta)):
        new = fixed[j] + ratio * (precision[j] - fixed[j])
        square = (information[j] + precision[j]) / (information[j] + new)
        trial[j] = theta[j] * math.sqrt(square)
        gain += log_positive(square) + (precision[j] - new * square) * theta[j] ** 2
        gain += log_ratio if inverse_scale[j] > 0 else 0.0
    return gain / 2


@inner
def _log_prior(state: State, nu: float) -> float:
    """Return the log density of log ν."""
    return -state.nu_power * state.nu_shape * math.log(nu) - state.nu_scale / power(nu, state.nu_power)


@routine
def _move(state: State, own: _Carry) -> None:
    precision, fixed = state.precision, state.fixed_precision
    for _ in range(_TRIES):
        nu = state.nu * math.exp(own.step * state.rng.standard_normal())
        ratio = (state.nu / nu) ** 2
        gain = _carry(state, own, ratio) + _log_prior(state, nu) - _log_prior(state, state.nu)
        invoke(own.evaluate)
        gain += state.trial.log_likelihood - state.current.log_likelihood
        accepted = gain + state.rng.standard_exponential() > 0
        if accepted:
            copy_point(state.trial, state.current)
            state.nu = nu
            for j in range(len(precision)):
                precision[j] = fixed[j] + ratio * (precision[j] - fixed[j])
        if state.sweep < state.burn_in:
            own.step *= math.exp((accepted - _TARGET_ACCEPTANCE) / math.sqrt(_TRIES * state.sweep + 4))


def carry_nu(sweep: Sweep) -> list[Move]:
    """Return the move, which must follow a draw of ω."""
    model, state, prior = sweep.model, sweep.state, sweep.plan.prior
    if model.size < _FEWEST_PARAMETERS or state.kappa != 1 or not state.nu_power:
        return []
    if prior.log_concave or prior.selects:
        return []
    evaluate = Call.join(predict.on(sweep.plan.x, state.trial), state.evaluate_trial)
    own = _Carry(step=0.1, information=np.zeros(model.size), evaluate=evaluate)

    def learn(thetas: np.ndarray) -> None:
        own.information[:] = model.information_diagonal(thetas).clip(1e-9)

    def tune(window: Window) -> None:
        learn(window.theta[:: -math.ceil(len(window.theta) / _MOST_POINTS)])

    learn(state.current.theta)
    return [
        Move("nu", "Steps on ν that carry the small coefficients", _move.on(state, own), (own,), None, tune)
    ]
