"""The ν step. It sees β only through the penalty, and ω must be drawn again after it."""

import math

from reglogit.compiled.jit import inner
from reglogit.compiled.routines import routine
from reglogit.sampler.slicing import slice_sampler
from reglogit.sampler.state import Move, State


@inner
def nu_shape(state: State) -> float:
    """The density of log ν falls like ν to minus this power."""
    return state.prior_power * (state.active + state.nu_power * (state.nu_shape + 1)) - state.nu_power


@inner
def _log_density(x: float, given: tuple[float, float, float, float, float]) -> float:
    shape, penalty, alpha, scale, nu_power = given
    return -shape * x - penalty * math.exp(-alpha * x) - scale * math.exp(-nu_power * x)


_update = slice_sampler(_log_density)


@routine
def _draw_conjugate(state: State) -> None:
    scale = state.prior_power * (state.penalty + state.nu_scale)
    powered = scale / state.rng.standard_gamma(nu_shape(state) / state.alpha)
    state.nu = powered if state.alpha == 1 else math.sqrt(powered)


@routine
def _draw_by_slice(state: State) -> None:
    shape, kappa = nu_shape(state), state.prior_power
    given = (shape, kappa * state.penalty, state.alpha, kappa * state.nu_scale, state.nu_power)
    state.nu = math.exp(_update(state.rng, math.log(state.nu), 3 / math.sqrt(shape * state.alpha), given))


def nu_move(state: State) -> Move:
    if state.alpha == state.nu_power:
        return Move("nu", "Inverse-gamma draw of ν", _draw_conjugate.on(state))
    return Move("nu", "Slice step for ν", _draw_by_slice.on(state))
