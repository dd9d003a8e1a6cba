"""The horseshoe: √ω is half-Cauchy. An auxiliary ξ makes both draws inverse gamma (Makalic and Schmidt 2016).

A slab is a further normal factor on β (Nishimura and Suchard 2023), so it leaves this step as it is.
"""

import math

from reglogit.compiled.jit import inner
from reglogit.compiled.routines import routine
from reglogit.sampler.priors.prior import Prior
from reglogit.sampler.state import State
from reglogit.settings import Settings
from reglogit.variates.slicing import slice_sampler

_ROUNDS = 3  # of ξ and ω; they cost little, and bring ω close to an independent draw


@routine
def _draw(state: State) -> None:
    rng, theta, log_mixing = state.rng, state.current.theta, 0.0
    for j in range(len(theta)):
        if state.inverse_scale[j] > 0:
            omega, half_square = state.omega[j], 0.5 * (theta[j] * state.inverse_scale[j] / state.nu) ** 2
            for _ in range(_ROUNDS):
                inverse_xi = rng.standard_exponential() / (1 + 1 / omega)
                omega = (inverse_xi + half_square) / rng.standard_exponential()
            state.omega[j] = omega
            log_mixing -= math.log(1 + omega)  # as a density of log ω, with the normal's 1/√ω
    state.log_mixing = log_mixing


@inner
def _log_density(x: float, state: State) -> float:
    """Of the change x in log ν, by twice which every log ω falls."""
    factor, total = math.exp(-2 * x), -state.nu_power * state.nu_shape * x
    total -= state.nu_scale * (state.nu * math.exp(x)) ** -state.nu_power
    for j in range(len(state.omega)):
        if state.inverse_scale[j] > 0:
            total -= x + math.log(1 + factor * state.omega[j])
    return total


_update = slice_sampler(_log_density)


@routine
def _trade_nu(state: State) -> None:
    factor = math.exp(_update(state.rng, 0.0, 5 / math.sqrt(len(state.omega)), state))
    state.nu *= factor
    for j in range(len(state.omega)):
        state.omega[j] /= factor**2 if state.inverse_scale[j] > 0 else 1.0


def prior(settings: Settings) -> Prior:
    return Prior(_draw.on, trade_nu=_trade_nu.on)
