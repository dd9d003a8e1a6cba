"""Draws many tilted stable variables at once, by the method of `stable.py`, with vector instructions.

In each round every variable that is still wanted gets a proposal, and all are weighed together.
"""

import math

import numpy as np

from reglogit.compiled.elementary import exp_negative, log_positive, polynomial
from reglogit.compiled.jit import inner, vectorised
from reglogit.compiled.structs import Indices, Struct, Vector
from reglogit.variates.stable import propose, tilted_stable

_STRONGEST = 1e5  # a larger γ would magnify the rounding errors below, so `tilted_stable` serves it
# sin(u) / u is (1 − y) times this series in y = (u / π)².
_SINC = tuple(
    -math.fsum((-(math.pi**2)) ** j / math.factorial(2 * j + 1) for j in range(k + 1, 30))
    for k in range(14, -1, -1)
)


class StableBatch(Struct):
    tilts: Vector
    draws: Vector
    # For each variable that is still wanted:
    places: Indices
    strength: Vector
    tail: Vector
    angle: Vector
    step: Vector
    slack: Vector
    over_mean: Vector


def new_batch(size: int) -> StableBatch:
    names = ("tilts", "draws", "strength", "tail", "angle", "step", "slack", "over_mean")
    return StableBatch(places=np.zeros(size, np.uint32), **{name: np.zeros(size) for name in names})


@inner
def _exp(x: float) -> float:
    small = exp_negative(-abs(x))
    return small if x < 0 else 1 / small


@inner
def _sinc(u: float) -> float:
    share = u * (1 / math.pi)
    return max((1 - share) * (1 + share), 1e-20) * polynomial(_SINC, share * share)


@vectorised
def _begin(batch: StableBatch, index: float) -> None:
    """Find each γ and envelope, and leave the log of each mean in `draws`."""
    tilts, draws, strength, tail = batch.tilts, batch.draws, batch.strength, batch.tail
    rest, log_index = 1 - index, math.log(index)
    for j in range(len(tilts)):
        log_tilt = log_positive(max(tilts[j], 1e-300))
        draws[j], strength[j] = log_index - rest * log_tilt, _exp(index * log_tilt)
    for j in range(len(tilts)):
        width = 1 / math.sqrt(rest / index * strength[j])
        tail[j] = 1 / (strength[j] * rest * (1 - exp_negative(-log_positive(1 + width) / index)))


@vectorised
def _weigh(batch: StableBatch, index: float, count: int) -> None:
    """Take each proposal's cost from its slack, which stays positive if it is accepted."""
    angle, step, slack, over_mean, rest = batch.angle, batch.step, batch.slack, batch.over_mean, 1 - index
    strength = batch.strength
    for k in range(count):
        u, over = angle[k], 1 / _sinc(angle[k])
        angle[k] = index * log_positive(_sinc(index * u) * over) + rest * log_positive(_sinc(rest * u) * over)
    for k in range(count):
        log_zeta, log_power = angle[k], -rest / index * log_positive(1 + step[k])
        h = rest * (1 + step[k]) + index * _exp(log_power)
        slack[k] -= strength[k] * (h / exp_negative(-abs(log_zeta)) - 1) - log_zeta
        over_mean[k] = log_zeta + log_power


@vectorised
def _exponentiate(values: np.ndarray) -> None:
    for j in range(len(values)):
        values[j] = min(max(_exp(values[j]), 1e-300), 1e300)


@inner
def fill(rng: np.random.Generator, batch: StableBatch, index: float) -> None:
    """Fill `draws` with one variable for each of `tilts`."""
    tilts, draws, places, strength, tail = batch.tilts, batch.draws, batch.places, batch.strength, batch.tail
    angle, step, slack, over_mean = batch.angle, batch.step, batch.slack, batch.over_mean
    _begin(batch, index)
    count = 0
    for j in range(len(tilts)):
        if 1 <= strength[j] < _STRONGEST and tilts[j] < 1e300:
            places[count], strength[count], tail[count] = j, strength[j], tail[j]
            count += 1
        else:
            draws[j] = math.log(tilted_stable(rng, index, tilts[j]))
    while count:
        for k in range(count):
            angle[k], step[k], slack[k] = propose(rng, index, strength[k], tail[k])
            slack[k] += rng.standard_exponential()
        _weigh(batch, index, count)
        left = 0
        for k in range(count):
            accepted = slack[k] >= 0
            draws[places[k]] += over_mean[k] if accepted else 0.0
            places[left], strength[left], tail[left] = places[k], strength[k], tail[k]
            left += not accepted
        count = left
    _exponentiate(draws)
