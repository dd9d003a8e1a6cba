"""Updates the penalty scale ν, which depends on β only through the penalty.

Where the prior is conjugate, ν^α has an inverse-gamma full conditional (Gramacy and Polson 2012, section
3.1). It is then drawn directly, or over-relaxed by a proposal that a Metropolis-Hastings test corrects.
Otherwise log ν takes a slice step. Each of the three leaves the conditional invariant.

Under the bridge prior ω is integrated out here, so it must be drawn again before any move uses it.
"""

import math

from reglogit.compiled.jit import inner
from reglogit.compiled.routines import Routine, routine
from reglogit.sampler.state import Move, State, measure_penalty, power
from reglogit.sampler.sweep import Sweep
from reglogit.variates.slicing import slice_sampler

_CORRELATION = -0.6
_PLAIN_SHARE = 0.1
_LEAST_SHAPE = 3.0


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
def _over_relax(state: State) -> None:
    """Propose a jump across the mean of the gamma variable's cube root, which is nearly normal."""
    shape, scale = nu_shape(state) / state.alpha, state.prior_power * (state.penalty + state.nu_scale)
    mean, sd = 1 - 1 / (9 * shape), 1 / math.sqrt(9 * shape)
    root = (scale / (shape * power(state.nu, state.alpha))) ** (1 / 3)
    now = (root - mean) / sd
    new = _CORRELATION * now + math.sqrt(1 - _CORRELATION**2) * state.rng.standard_normal()
    new_root = mean + sd * new
    gain = (
        (3 * shape - 1) * math.log(new_root / root) - shape * (new_root**3 - root**3) + (new**2 - now**2) / 2
    )
    # Far out in a tail the normal is a poor guide, so there is always some chance of a plain draw.
    if state.rng.random() < _PLAIN_SHARE or shape < _LEAST_SHAPE:
        powered = scale / state.rng.standard_gamma(shape)
    elif gain + state.rng.standard_exponential() > 0:
        powered = scale / (shape * new_root**3)
    else:
        return
    state.nu = powered if state.alpha == 1 else math.sqrt(powered)


@routine
def _draw_by_slice(state: State) -> None:
    shape, kappa = nu_shape(state), state.prior_power
    given = (shape, kappa * state.penalty, state.alpha, kappa * state.nu_scale, state.nu_power)
    state.nu = math.exp(_update(state.rng, math.log(state.nu), 3 / math.sqrt(shape * state.alpha), given))


def draw_nu(sweep: Sweep) -> list[Move]:
    return _moves(sweep.state, "Inverse-gamma draw of ν", _draw_conjugate)


def over_relax_nu(sweep: Sweep) -> list[Move]:
    return _moves(sweep.state, "Over-relaxed draw of ν", _over_relax)


def _moves(state: State, name: str, conjugate: Routine) -> list[Move]:
    measure = Move("nu", "", measure_penalty.on(state))  # the log posterior needs it under a fixed ν too
    if not state.nu_power:
        return [measure]
    if state.alpha == state.nu_power:
        return [measure, Move("nu", name, conjugate.on(state))]
    return [measure, Move("nu", "Slice step for ν", _draw_by_slice.on(state))]
