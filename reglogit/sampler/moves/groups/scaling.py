"""Multiplies θ, the random effects, every τ and a sampled ν by one factor.

Where groups are tiny and τ is large, the data say on which side of zero most log odds lie, but hardly how
far. No normal approximation captures that shape, and this move follows it. The log factor takes a slice step
under the target's density along the ray, times the Jacobian of the scaling, so the move is exact.
"""

import math

import numpy as np

from reglogit.compiled.jit import inner
from reglogit.compiled.routines import invoke, routine
from reglogit.compiled.structs import Struct
from reglogit.families.family import Point
from reglogit.sampler.effects import RandomEffects
from reglogit.sampler.state import Move, State, Window, power
from reglogit.sampler.sweep import Sweep
from reglogit.variates.slicing import slice_sampler

_SLOW = 0.45  # the move stays on if, without it, some log τ would have a higher autocorrelation
_WIDTH = 2.5  # in typical jumps
_MEMORY = 100  # sweeps


class _Scaling(Struct):
    KEPT = ("jump", "on")
    jump: float  # the running root mean square of the log factor
    on: int


@inner
def _scale(factor: float, effects: RandomEffects, source: Point, target: Point) -> None:
    """Scale η and θ, leaving the design's offset as it is."""
    old, new, given = source.eta[0], target.eta[0], effects.given
    for i in range(len(old)):
        new[i] = factor * old[i]
    for i in range(len(given)):
        new[i] += (1 - factor) * given[i]
    for j in range(len(source.theta)):
        target.theta[j] = factor * source.theta[j]


@inner
def _log_density(log_factor: float, given: tuple[State, RandomEffects, float, float, float, float]) -> float:
    state, effects, degree, theta_energy, tau_energy, nu_energy = given
    factor, point = math.exp(log_factor), state.current
    if log_factor:
        point = state.trial
        _scale(factor, effects, state.current, point)
        invoke(state.evaluate_trial)
    energy = factor * (factor * theta_energy + tau_energy) + nu_energy / power(factor, state.nu_power)
    return point.log_likelihood + degree * log_factor - energy


_update = slice_sampler(_log_density)


@routine
def _draw(state: State, effects: RandomEffects, own: _Scaling) -> None:
    if not own.on:
        return
    current, theta, tau = state.current, state.current.theta, effects.tau
    # The Jacobian of whatever scales with its own τ or ν cancels that prior's factor.
    degree, theta_energy, tau_energy = len(tau) - state.nu_power * state.nu_shape, 0.0, 0.0
    precision = state.fixed_precision if state.nu_power else state.precision
    for j in range(len(theta)):
        if precision[j] < math.inf:
            degree += not (state.nu_power and state.inverse_scale[j] > 0)
            theta_energy += 0.5 * precision[j] * theta[j] * theta[j]
    for k in range(len(tau)):
        tau_energy += tau[k] / effects.prior_mean
    nu_energy = state.nu_scale / power(state.nu, state.nu_power)
    parameters = (state, effects, degree, theta_energy, tau_energy, nu_energy)
    log_factor = _update(state.rng, 0.0, _WIDTH * own.jump, parameters)
    if state.sweep < state.burn_in:
        own.jump = math.sqrt(own.jump**2 + (log_factor**2 - own.jump**2) / min(state.sweep + 2, _MEMORY))
    if not log_factor:
        return
    factor, offset, given = math.exp(log_factor), effects.offset, effects.given
    _scale(factor, effects, current, current)
    current.log_likelihood = state.trial.log_likelihood  # a slice step ends on the point that it tried last
    state.nu *= factor if state.nu_power else 1.0
    for k in range(len(tau)):
        tau[k] *= factor
    for j in range(len(effects.values)):
        effects.values[j] *= factor
    for i in range(len(offset)):
        offset[i] *= factor
    for i in range(len(given)):
        offset[i] += (1 - factor) * given[i]


def scale_all(sweep: Sweep) -> list[Move]:
    """It moves ν, so `state.precision` is out of date after it."""
    own = _Scaling(jump=min(3 / math.sqrt(sweep.model.family.totals.sum()), 0.5), on=True)

    def tune(window: Window) -> None:
        assert window.tau is not None
        if window.last:
            logs = np.log(window.tau)
            by_other_moves = np.diff(logs, axis=0).var(axis=0) - own.jump**2
            own.on = bool(np.any(by_other_moves < 2 * (1 - _SLOW) * logs.var(axis=0)))

    call = _draw.on(sweep.state, sweep.effects, own)
    return [Move("tau", "Joint scaling of β, the effects and τ, if τ mixes slowly", call, (own,), tune=tune)]
