"""The normal-gamma prior: ω is gamma with mean 2, so that shape 1 is the lasso. log ω is slice sampled."""

import math

from reglogit.compiled.jit import inner
from reglogit.compiled.routines import routine
from reglogit.compiled.structs import Struct
from reglogit.sampler.priors.prior import Prior
from reglogit.sampler.state import State
from reglogit.settings import Settings
from reglogit.variates.slicing import slice_sampler


class _Gamma(Struct):
    shape: float


@inner
def _log_density(x: float, given: tuple[float, float]) -> float:
    shape, square = given
    omega = math.exp(x)
    return (shape - 0.5) * x - 0.5 * (shape * omega + square / omega)


_update = slice_sampler(_log_density)


@routine
def _draw(state: State, own: _Gamma) -> None:
    theta, width, log_mixing = state.current.theta, 3 / math.sqrt(own.shape), 0.0
    for j in range(len(theta)):
        if state.inverse_scale[j] > 0 and theta[j] != 0:  # at a start of exactly 0, ω would sink for ever
            square = (theta[j] * state.inverse_scale[j] / state.nu) ** 2
            x = _update(state.rng, math.log(state.omega[j]), width, (own.shape, square))
            state.omega[j] = math.exp(x)
            log_mixing += _log_density(x, (own.shape, 0.0))
    state.log_mixing = log_mixing


def prior(settings: Settings) -> Prior:
    return Prior(lambda state: _draw.on(state, _Gamma(shape=settings.gamma_shape)))
