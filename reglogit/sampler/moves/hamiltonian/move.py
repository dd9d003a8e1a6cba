"""Updates all of θ by Hamiltonian Monte Carlo (HMC), with the likelihood's latents integrated out.

It draws a momentum, follows the dynamics with leapfrog steps, and makes a Metropolis test on the total
energy. Leapfrog steps are reversible and preserve volume under any force that depends on the position alone.
So the move is exact even with an approximate gradient, as long as the test uses the exact density. The
chapter "MCMC Sampling" of the Stan Reference Manual describes the method.

A log-concave prior enters as it is. Any other enters as the normal distribution that it is given ω.
"""

import math

import numpy as np

from reglogit.compiled.jit import inner, vectorised
from reglogit.compiled.routines import Call, invoke, routine
from reglogit.compiled.structs import Matrix32, Struct, Vector, Vector32
from reglogit.sampler.moves.hamiltonian import joined_nu
from reglogit.sampler.moves.hamiltonian.likelihood import Shortcuts, TrialLikelihood
from reglogit.sampler.moves.hamiltonian.metric import Metric, MetricTuner
from reglogit.sampler.record import SweepStatistics
from reglogit.sampler.state import Move, State, Window, copy, copy_point, power
from reglogit.sampler.sweep import Sweep

# Rejections are worth avoiding more when trajectories are short, as the exact density then dominates.
_LONG_ACCEPTANCE, _SHORT_ACCEPTANCE = 0.8, 0.91
_CHEAP_ACCEPTANCE = 0.96  # where a polynomial gives the gradient, and so more steps cost next to nothing
# A normal target is crossed in a time of π. Stopping past the middle makes successive draws negatively
# correlated, which helps the means; going much further would hurt the tails.
_DURATION = 2.15
_TUNING_DURATION = 1.6  # gives independent draws, from which spreads are measured best
_LARGEST_STEP = 0.8
_MOST_LEAPFROGS = 256
# Where steps are small, a ν that the trajectory leaves behind gains more from fresh momenta than from length.
_MANY_LEAPFROGS, _SHORT_DURATION = 32, 1.1
_DIVERGENCE = 1000.0  # an energy error from which a trajectory counts as divergent
_SMOOTHING = 1.25
_LARGEST_ROUNDING = 1.2  # in energy: a chain sticks on a corner that the force rounds by more
_JITTER = 0.2
_RUN = 64  # numbers that a vectorised loop takes at once; reading some zeros is quicker than a ragged end


class _Hamiltonian(Struct):
    metric: Metric
    joined: joined_nu.JoinedNu
    marginal: int
    gradient: Vector
    fill_gradient: Call
    evaluate: Call
    shortcuts: Shortcuts
    momentum: Vector  # along the metric's directions
    impulse: Vector32  # in θ's own coordinates
    velocity: Vector32  # likewise
    ordered: Matrix32  # the impulse and the velocity in the order of a metric with a core


@vectorised
def _energy(state: State, own: _Hamiltonian, theta: np.ndarray) -> float:
    """Return the kinetic energy plus the prior's potential energy."""
    total, rate = joined_nu.energy(state, own.joined), state.prior_power / power(own.joined.nu, state.alpha)
    for j in range(len(theta)):
        total += 0.5 * own.momentum[j] ** 2 * own.metric.inverse_mass[j]
        total += 0.5 * state.precision[j] * theta[j] ** 2 if theta[j] else 0.0
        if own.marginal:
            total += rate * power(abs(theta[j]) * state.inverse_scale[j], state.alpha)
    return total


@vectorised
def _update_momentum(own: _Hamiltonian) -> None:
    """Add the impulse to the momentum, and find the velocity. Each direction is read once for both."""
    metric, momentum, order = own.metric, own.momentum, own.metric.order
    size, directions, inverse_mass = len(metric.directions), metric.directions, metric.inverse_mass
    impulse, velocity = (own.ordered[0], own.ordered[1]) if len(order) else (own.impulse, own.velocity)
    for k in range(len(order)):
        impulse[k] = own.impulse[order[k]]
    for j in range(np.uint64(size), np.uint64(len(momentum))):
        momentum[j] += impulse[j]
        velocity[j] = momentum[j] * inverse_mass[j]
    for j in range(size):
        velocity[j] = 0.0
    for k in range(size):
        direction, gain = directions[k], np.float32(0)
        length = min((k // _RUN + 1) * _RUN, size) if metric.triangular else size
        for j in range(length):
            gain += direction[j] * impulse[j]
        momentum[k] += gain
        speed = np.float32(momentum[k] * inverse_mass[k])
        for j in range(length):
            velocity[j] += speed * direction[j]
    for k in range(len(order)):
        own.velocity[order[k]] = velocity[k]


@inner
def _drift(own: _Hamiltonian, theta: np.ndarray, time: float) -> None:
    velocity, growth = own.velocity, joined_nu.drift(own.joined, time)
    time *= own.joined.factor
    for j in range(len(theta)):
        theta[j] = growth * theta[j] + time * velocity[j]


@inner
def _kick(state: State, own: _Hamiltonian, theta: np.ndarray, time: float) -> None:
    invoke(own.fill_gradient)
    alpha, time = state.alpha, time * own.joined.factor
    rate = alpha * state.prior_power / power(own.joined.nu, alpha)
    widest = power(_LARGEST_ROUNDING / rate, 1 / alpha)
    for j in range(len(theta)):
        stiffness = state.precision[j] if theta[j] else 0.0
        if own.marginal and state.inverse_scale[j] > 0:
            # Rounding the lasso's corner over about one step lowers the energy error. Any force is exact.
            rounding = min(_SMOOTHING * time * own.metric.spread[j] * state.inverse_scale[j], widest)
            t = max(abs(theta[j]) * state.inverse_scale[j], rounding)
            stiffness += rate * power(t, alpha) * (state.inverse_scale[j] / t) ** 2
        own.impulse[j] = time * (state.kappa * own.gradient[j] - stiffness * theta[j])
    _update_momentum(own)


@routine
def _move(state: State, own: _Hamiltonian, report: SweepStatistics) -> None:
    rng, metric, current, trial = state.rng, own.metric, state.current, state.trial
    tuning, test = state.sweep < state.burn_in, own.shortcuts.test
    step = math.exp(metric.log_step if tuning else metric.mean_log_step)
    shortest = _DURATION if own.joined.inverse_mass and not tuning else _SHORT_DURATION
    affordable = min(max(step * _MANY_LEAPFROGS, shortest), step * _MOST_LEAPFROGS)
    duration = min(_TUNING_DURATION if tuning else _DURATION, affordable)
    duration *= 1 + _JITTER * (2 * rng.random() - 1)
    leapfrogs = int(duration / step + rng.random()) or 1
    step = duration / leapfrogs
    for k in range(len(own.momentum)):
        inverse_mass = metric.inverse_mass[k]
        own.momentum[k] = rng.standard_normal() / math.sqrt(inverse_mass) if inverse_mass else 0.0
        own.impulse[k] = 0.0
    _update_momentum(own)
    own.joined.nu, own.joined.step = state.nu, step
    before = _energy(state, own, current.theta)

    # Half a drift at each end, so that neither end needs a gradient.
    copy(current.theta, trial.theta)
    for leapfrog in range(leapfrogs):
        _drift(own, trial.theta, step if leapfrog else step / 2)
        _kick(state, own, trial.theta, step)
    _drift(own, trial.theta, step / 2)

    rise = _energy(state, own, trial.theta) - before
    test.needed = rise - rng.standard_exponential()
    invoke(own.evaluate)
    gain = state.kappa * (trial.log_likelihood - current.log_likelihood)
    error, accepted = rise - gain, gain > test.needed
    chance = 1.0 if error < 0 else math.exp(-error) if error < _DIVERGENCE else 0.0
    if accepted and test.bounded:
        copy(trial.theta, current.theta)
        current.log_likelihood = trial.log_likelihood
    elif accepted:
        copy_point(trial, current)
    if accepted:
        state.nu = own.joined.nu
    report.acceptance, report.leapfrogs, report.divergent = accepted, leapfrogs, not error < _DIVERGENCE
    if tuning:
        metric.adapted += 1
        cheap = own.shortcuts.polynomial.in_use or test.bounded
        target = _LONG_ACCEPTANCE + math.exp(metric.mean_log_step) / (2 if cheap else 4)
        target = min(target, _CHEAP_ACCEPTANCE if cheap else _SHORT_ACCEPTANCE)
        change = (chance - target) / math.sqrt(metric.adapted)
        metric.log_step = min(metric.log_step + change, math.log(_LARGEST_STEP))
        metric.mean_log_step += (metric.log_step - metric.mean_log_step) * 2 / (metric.adapted + 1)


def hamiltonian(sweep: Sweep) -> list[Move]:
    model, state, report = sweep.model, sweep.state, sweep.report
    marginal, likelihood = not sweep.plan.draws_omega, TrialLikelihood(sweep)
    tuner = MetricTuner(model, state, marginal, likelihood.known_information)
    prepare, fill_gradient = tuner.refresh, likelihood.fill_gradient
    if tuner.may_join:  # other runs need not wait for these to compile
        tuner.joined.gradient = likelihood.gradient
        prepare = Call.join(prepare, joined_nu.begin.on(state, tuner.joined))
        fill_gradient = Call.join(fill_gradient, joined_nu.kick.on(state, tuner.joined))
    own = _Hamiltonian(
        metric=tuner.metric,
        joined=tuner.joined,
        marginal=marginal,
        gradient=likelihood.gradient,
        fill_gradient=fill_gradient,
        evaluate=likelihood.evaluate,
        shortcuts=likelihood.shortcuts,
        momentum=np.zeros(model.size),
        impulse=np.zeros(model.size, np.float32),
        velocity=np.zeros(model.size, np.float32),
        ordered=np.zeros((2, len(tuner.metric.order)), np.float32),
    )

    def tune(window: Window) -> None:
        tuner.tune(window.theta, window.nu)
        likelihood.tune(window)

    call = Call.join(prepare, _move.on(state, own, report))
    kept = (tuner.metric, tuner.joined, *likelihood.kept)
    return [Move("beta", "Hamiltonian move on β", call, kept, "acceptance", tune)]
