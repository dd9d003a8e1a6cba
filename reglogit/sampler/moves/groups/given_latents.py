"""Updates one grouping's τ and random effects together, given the likelihood's latents.

Given the latents, the effects are independent and normal, so they can be integrated out in closed form. Log τ
takes a slice step under that marginal density, and each effect is then drawn from its full conditional. The
two together leave the joint conditional of τ and the effects invariant.
"""

import math

import numpy as np

from reglogit.compiled.elementary import log_positive
from reglogit.compiled.jit import vectorised
from reglogit.compiled.routines import Call, routine
from reglogit.compiled.structs import Struct, Vector
from reglogit.sampler.effects import Levels, RandomEffects
from reglogit.sampler.state import Move, State
from reglogit.sampler.sweep import Sweep
from reglogit.sampler.terms import Pooled, Terms, pool
from reglogit.variates.slicing import slice_sampler


class _LevelSums(Struct):
    effects: RandomEffects
    by_row: Pooled
    weight: Vector  # of each level
    linear: Vector
    change: Vector


@vectorised
def _log_density(log_tau: float, given: tuple[np.ndarray, np.ndarray, float]) -> float:
    weight, linear, prior_mean = given
    tau, total = math.exp(log_tau), 0.0
    for level in range(len(weight)):
        widening = 1 + tau * tau * weight[level]
        total += (tau * linear[level]) ** 2 / widening - log_positive(widening)
    return total / 2 + log_tau - tau / prior_mean


_update = slice_sampler(_log_density)


@routine
def _draw(state: State, levels: Levels, own: _LevelSums) -> None:
    rng, effects, eta, index, slope = state.rng, own.effects, state.current.eta[0], levels.index, levels.slope
    values, weight, linear = effects.values[levels.first :], own.weight, own.linear
    for level in range(levels.count):
        weight[level] = linear[level] = 0.0
    for i in range(len(eta)):
        level, z, precision = index[i], slope[i] if len(slope) else 1.0, own.by_row.weight[i]
        weight[level] += precision * z * z
        linear[level] += z * (own.by_row.linear[i] - precision * (eta[i] - z * values[level]))
    width, given = 0.1 + 4 / math.sqrt(levels.count), (weight, linear, effects.prior_mean)
    tau = math.exp(_update(rng, math.log(effects.tau[levels.place]), width, given))
    effects.tau[levels.place] = tau
    for level in range(levels.count):
        variance = 1 / (weight[level] + tau**-2)
        value = linear[level] * variance + math.sqrt(variance) * rng.standard_normal()
        own.change[level], values[level] = value - values[level], value
    for i in range(len(eta)):
        change = own.change[index[i]] * (slope[i] if len(slope) else 1.0)
        eta[i] += change
        effects.offset[i] += change


def draw_effects(sweep: Sweep, terms: Terms) -> list[Move]:
    by_row = Pooled(weight=np.zeros(sweep.plan.x.rows), linear=np.zeros(sweep.plan.x.rows))
    calls = [pool.on(terms, by_row)]
    for levels in sweep.plan.groupings:
        weight, linear, change = np.zeros((3, levels.count))
        own = _LevelSums(effects=sweep.effects, by_row=by_row, weight=weight, linear=linear, change=change)
        calls.append(_draw.on(sweep.state, levels, own))
    return [Move("effects", "Draw of each τ and its effects, given the latents", Call.join(*calls))]
