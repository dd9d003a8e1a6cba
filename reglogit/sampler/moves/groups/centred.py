"""Updates each log τ given its random effects, by a slice step, and records their log prior.

The slice step leaves τ's full conditional invariant, so it is exact. This centred update mixes well where
the data determine the effects.
"""

import math

from reglogit.compiled.jit import inner
from reglogit.compiled.routines import Call, routine
from reglogit.sampler.effects import Levels, RandomEffects
from reglogit.sampler.products import dot
from reglogit.sampler.state import Move, State
from reglogit.sampler.sweep import Sweep
from reglogit.variates.slicing import slice_sampler


@inner
def _log_density(log_tau: float, given: tuple[int, float, float]) -> float:
    count, squares, prior_mean = given
    tau = math.exp(log_tau)
    return (1 - count) * log_tau - 0.5 * squares / (tau * tau) - tau / prior_mean


_update = slice_sampler(_log_density)


@routine
def _draw(state: State, effects: RandomEffects, levels: Levels) -> None:
    values = effects.values[levels.first : levels.first + levels.count]
    given = (levels.count, dot(values, values), effects.prior_mean)
    log_tau = _update(state.rng, math.log(effects.tau[levels.place]), 2 / math.sqrt(levels.count), given)
    effects.tau[levels.place] = math.exp(log_tau)
    state.log_groups = (state.log_groups if levels.place else 0.0) + _log_density(log_tau, given) - log_tau


def draw_tau(sweep: Sweep) -> list[Move]:
    """It must be the last move on the groups, since it leaves their log prior for the record."""
    calls = (_draw.on(sweep.state, sweep.effects, levels) for levels in sweep.plan.groupings)
    return [Move("tau", "Slice step for each τ, given its effects", Call.join(*calls))]
