"""Makes log ν one more coordinate of the HMC trajectory, for models with many parameters.

With many coefficients, ν given β has a small variance, so a Gibbs draw moves it only a little. Within a
trajectory it can move far. The other coordinates are then θ / (ν / reference)^share, where the prior alone
would call for a share of 1, and the likelihood alone for 0. The energy includes the Jacobian of this change
of variables, so the move stays exact.
"""

import math

import numpy as np

from reglogit.compiled.jit import inner
from reglogit.compiled.routines import routine, vectorised_routine
from reglogit.compiled.structs import Struct, Vector
from reglogit.model.model import Model
from reglogit.sampler.state import State, power

_PACE = 4.0  # how much faster than a coefficient log ν swings. It has much further to go
_MOST_POINTS = 10


class JoinedNu(Struct):
    KEPT = ("inverse_mass", "share", "reference")
    inverse_mass: float  # 0 where ν stays as it is
    share: float
    reference: float
    slope: float  # of the energy in log ν: from the normalising constants, ν's prior and the Jacobian
    nu: float
    factor: float  # (ν / reference)^share
    momentum: float
    step: float  # the time between momentum updates
    gradient: Vector  # the log likelihood's, at the trial point


def stiffness(model: Model, thetas: np.ndarray) -> float:
    """Return the likelihood's mean curvature as all of θ grows by one factor."""
    thetas, nudge = thetas[:: math.ceil(len(thetas) / _MOST_POINTS)], 0.01
    less, same, more = (model.log_likelihood(thetas * (1 + k * nudge)) for k in (-1, 0, 1))
    return float((2 * same - less - more).mean()) / nudge**2


def inverse_mass(stiffness: float, state: State) -> float:
    return _PACE**2 / (stiffness + state.prior_power * state.nu_shape)


def fit(own: JoinedNu, model: Model, state: State, thetas: np.ndarray, reference: float) -> None:
    """Choose the share under which ν depends least on the other coordinates."""
    of_data = state.kappa * stiffness(model, thetas)
    of_prior = state.prior_power * state.alpha * model.penalised.sum()
    own.share, own.reference = of_prior / (of_prior + of_data), reference
    own.inverse_mass = inverse_mass(own.share * of_data, state)


@routine
def begin(state: State, own: JoinedNu) -> None:
    own.factor = 1.0
    if own.inverse_mass:
        own.factor = (state.nu / own.reference) ** own.share
        own.momentum = state.rng.standard_normal() / math.sqrt(own.inverse_mass)
        count = state.nu_power * (state.nu_shape + 1)
        for j in range(len(state.inverse_scale)):
            count += state.inverse_scale[j] > 0
        own.slope = state.prior_power * count - state.nu_power - own.share * len(state.inverse_scale)


@inner
def drift(own: JoinedNu, time: float) -> float:
    """Move log ν, and return the factor by which θ grows."""
    if not own.inverse_mass:
        return 1.0
    change = time * own.momentum * own.inverse_mass
    growth = math.exp(own.share * change)
    own.nu, own.factor = own.nu * math.exp(change), own.factor * growth
    return growth


@vectorised_routine
def kick(state: State, own: JoinedNu) -> None:
    if not own.inverse_mass:
        return
    theta, gradient, outwards, penalty = state.trial.theta, own.gradient, 0.0, 0.0
    for j in range(len(theta)):
        outwards += theta[j] * (state.kappa * gradient[j] - state.precision[j] * theta[j])
        penalty += power(abs(theta[j]) * state.inverse_scale[j] / own.nu, state.alpha)
    of_prior = state.alpha * (1 - own.share) * penalty
    of_prior += state.nu_power * state.nu_scale / power(own.nu, state.nu_power)
    own.momentum += own.step * (own.share * outwards + state.prior_power * of_prior - own.slope)


@inner
def energy(state: State, own: JoinedNu) -> float:
    if not own.inverse_mass:
        return 0.0
    of_prior = state.prior_power * state.nu_scale / power(own.nu, state.nu_power)
    return own.slope * math.log(own.nu) + of_prior + own.momentum**2 * own.inverse_mass / 2
