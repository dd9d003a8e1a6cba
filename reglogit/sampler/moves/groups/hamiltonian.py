"""Updates θ and all the random effects by split HMC, with the likelihood's latents integrated out.

Under the normal approximation the dynamics are a rotation, which is made exactly. Momentum updates supply
only the force that the approximation misses, so few gradients are needed (Shahbaba, Lan, Johnson and Neal
2014, "Split Hamiltonian Monte Carlo"). Both parts are reversible and preserve volume, so the Metropolis test
on the exact energy makes the move exact.
"""

import math

import numpy as np

from reglogit.compiled.jit import inner, vectorised
from reglogit.compiled.routines import Call, invoke, routine
from reglogit.compiled.structs import Struct, Vector
from reglogit.families.family import Tile
from reglogit.sampler.effects import Levels
from reglogit.sampler.moves.groups.approximation import (
    Approximation,
    accept_trial,
    place_trial,
    prior_energy,
    standardise,
    times_transposed,
)
from reglogit.sampler.moves.groups.learning import learn
from reglogit.sampler.moves.hamiltonian.gradient import gradient
from reglogit.sampler.products import dot
from reglogit.sampler.record import SweepStatistics
from reglogit.sampler.state import Move, State, Window, copy
from reglogit.sampler.sweep import Sweep

_ACCEPTANCE = 0.85
_DURATION, _TUNING_DURATION = 2.0, 1.6  # past π/2, successive draws are negatively correlated
_LARGEST_STEP = 1.0
_MOST_KICKS = 128
_JITTER = 0.2
_DIVERGENCE = 1000.0
_POINTS, _LAST_POINTS = 8, 40  # from which the approximation is learnt
_LANES = 4


class _Trajectory(Struct):
    KEPT = ("log_step", "mean_log_step", "adapted")
    log_step: float
    mean_log_step: float
    adapted: int
    approximation: Approximation
    z: Vector
    momentum: Vector
    force: Vector
    theta_gradient: Vector
    fill_gradient: Call  # adds the effects' part to `force`


class _Part(Struct):
    """One grouping's share of a vector."""

    values: Vector


@routine
def _gather(tile: Tile, levels: Levels, effects: _Part) -> None:
    eta, values, index, slope = (
        tile.eta[0],
        effects.values,
        levels.index[tile.start :],
        levels.slope[tile.start :],
    )
    if len(slope):
        for i in range(tile.size):
            eta[i] += np.float32(values[index[i]] * slope[i])
    else:
        for i in range(tile.size):
            eta[i] += np.float32(values[index[i]])


@routine
def _scatter(tile: Tile, levels: Levels, force: _Part) -> None:
    """Rows of one level often follow each other, so distant rows take turns and no sum waits for itself."""
    residual, sums, index = tile.residual[0], force.values, levels.index[tile.start :]
    slope, lane = levels.slope[tile.start :], tile.size // _LANES
    for start in range(lane):
        for turn in range(_LANES):
            i = np.uint64(start + turn * lane)
            sums[index[i]] += residual[i] * slope[i] if len(slope) else residual[i]
    for row in range(_LANES * lane, tile.size):
        sums[index[row]] += residual[row] * slope[row] if len(slope) else residual[row]


@vectorised
def _rotate(own: _Trajectory, time: float) -> None:
    z, momentum, cos, sin = own.z, own.momentum, math.cos(time), math.sin(time)
    for j in range(len(z)):
        z[j], momentum[j] = cos * z[j] + sin * momentum[j], cos * momentum[j] - sin * z[j]


@inner
def _kick(own: _Trajectory, time: float) -> None:
    force, x, prior, z, momentum = (
        own.force,
        own.approximation.x,
        own.approximation.prior,
        own.z,
        own.momentum,
    )
    for j in range(len(force)):
        force[j] = -prior[j] * x[j] if x[j] else 0.0
    invoke(own.fill_gradient)
    for j in range(len(own.theta_gradient)):
        force[j] += own.theta_gradient[j]
    times_transposed(own.approximation, force)
    for j in range(len(force)):
        momentum[j] += time * (force[j] + z[j])


@routine
def _move(state: State, own: _Trajectory, report: SweepStatistics) -> None:
    rng, normal, momentum, current, trial = (
        state.rng,
        own.approximation,
        own.momentum,
        state.current,
        state.trial,
    )
    tuning = state.sweep < state.burn_in
    step = math.exp(own.log_step if tuning else own.mean_log_step)
    duration = min(_TUNING_DURATION if tuning else _DURATION, step * _MOST_KICKS)
    duration *= 1 + _JITTER * (2 * rng.random() - 1)
    kicks = int(duration / step + rng.random()) or 1
    step = duration / kicks
    for j in range(len(momentum)):
        momentum[j] = rng.standard_normal() if normal.prior[j] < math.inf else 0.0
    before = prior_energy(normal, current.theta, normal.current.values) - current.log_likelihood
    before += dot(momentum, momentum) / 2

    copy(normal.z, own.z)
    for kick in range(kicks + 1):
        _rotate(own, step if 0 < kick < kicks else step / 2)
        place_trial(state, normal, own.z)
        if kick < kicks:
            _kick(own, step)
    invoke(normal.evaluate_trial)

    error = prior_energy(normal, trial.theta, normal.trial.values) - trial.log_likelihood - before
    error += dot(momentum, momentum) / 2
    chance = math.exp(-max(error, 0.0)) if error < _DIVERGENCE else 0.0
    accepted = rng.random() < chance
    if accepted:
        accept_trial(state, normal)
        copy(own.z, normal.z)
    report.acceptance, report.leapfrogs, report.divergent = accepted, kicks, not error < _DIVERGENCE
    if tuning:
        own.adapted += 1
        change = (chance - _ACCEPTANCE) / math.sqrt(own.adapted)
        own.log_step = min(own.log_step + change, math.log(_LARGEST_STEP))
        own.mean_log_step += (own.log_step - own.mean_log_step) * 2 / (own.adapted + 1)


def hamiltonian(sweep: Sweep, normal: Approximation) -> list[Move]:
    """It leaves the current state's z in the approximation."""
    model, plan, state, force = sweep.model, sweep.plan, sweep.state, np.zeros(len(normal.x))

    learn(normal, sweep, state.current.theta[None], sweep.effects.values[None])

    def with_effects(tile: Tile, score: Call) -> Call:
        parts = [(levels, model.size + levels.first) for levels in plan.groupings]
        gathers = [_gather.on(tile, levels, _Part(values=normal.x[first:])) for levels, first in parts]
        scatters = [_scatter.on(tile, levels, _Part(values=force[first:])) for levels, first in parts]
        return Call.join(*gathers, score, *scatters)

    value, fill_gradient = gradient(plan, state.trial, 1.0, with_effects)
    first_step = math.log(0.8 * len(force) ** -0.25)
    own = _Trajectory(
        log_step=first_step,
        mean_log_step=first_step,
        approximation=normal,
        z=np.zeros(len(force)),
        momentum=np.zeros(len(force)),
        force=force,
        theta_gradient=value,
        fill_gradient=fill_gradient,
    )

    def tune(window: Window) -> None:
        assert window.effects is not None
        every = -math.ceil(len(window.theta) / (_LAST_POINTS if window.last else _POINTS))
        learn(normal, sweep, window.theta[::every], window.effects[::every])
        # Too long a step is soon cut down, but too short a one recovers slowly: so start again from above.
        own.log_step, own.adapted = min(own.mean_log_step + 0.7, math.log(_LARGEST_STEP)), min(own.adapted, 3)

    call = Call.join(standardise.on(state, normal), _move.on(state, own, sweep.report))
    return [Move("beta", "Hamiltonian move on β and the effects", call, (own, normal), "acceptance", tune)]
