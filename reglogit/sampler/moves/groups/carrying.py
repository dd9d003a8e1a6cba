"""A Metropolis-Hastings step on each τ that moves θ and the random effects with it.

It holds fixed their standard coordinates z under the normal approximation. Were that approximation exact,
this would sample τ with all of them integrated out. An effect that the data determine stays, and one that
they leave free scales with τ, so the step suits large and small groups alike.

√τ is proposed by an autoregressive step within a normal fit to its posterior, with correlation cos(angle).
Past a right angle that over-relaxes, and a small angle is a random walk. The proposal is reversible under the
fit. So the step is exact when it accepts by the density of √τ given z, Jacobian included, over the fit's.
"""

import math

import numpy as np

from reglogit.compiled.jit import inner
from reglogit.compiled.routines import Call, invoke, routine
from reglogit.compiled.structs import Struct, Vector
from reglogit.families.family import Point
from reglogit.sampler.effects import Levels, RandomEffects
from reglogit.sampler.moves.groups.approximation import (
    Approximation,
    accept_trial,
    place_trial,
    prior_energy,
    set_tau,
)
from reglogit.sampler.record import SweepStatistics
from reglogit.sampler.state import Move, State, Window
from reglogit.sampler.sweep import Sweep

_ACCEPTANCE = 0.5
_WIDEST_ANGLE = 2.3
_NARROW_ANGLE, _TRIES_IF_NARROW = 1.2, 3
_FEW = 5  # draws for each other τ, from which the fit half believes a correlation
_WIDENING = 1.1  # of the fit, so that its tails hold no chain


class _Carry(Struct):
    KEPT = ("intercept", "slopes", "sd", "angle", "adapted")
    intercept: float  # of the fit, which regresses this √τ on the others
    slopes: Vector
    mean: float
    sd: float
    angle: float
    adapted: int
    levels: Levels
    approximation: Approximation


@inner
def _log_weight(own: _Carry, point: Point, effects: RandomEffects, root: float) -> float:
    """Return the log density of √τ given z, less that of the fit."""
    normal = own.approximation
    density = point.log_likelihood - prior_energy(normal, point.theta, effects.values) + normal.log_volume
    density += (1 - 2 * own.levels.count) * math.log(root) - root * root / effects.prior_mean
    return density + 0.5 * ((root - own.mean) / own.sd) ** 2


@routine
def _carry(state: State, own: _Carry, report: SweepStatistics) -> None:
    rng, normal, place, tau = state.rng, own.approximation, own.levels.place, own.approximation.current.tau
    own.mean = own.intercept
    for other in range(len(tau)):
        own.mean += own.slopes[other] * math.sqrt(tau[other])
    weight = _log_weight(own, state.current, normal.current, math.sqrt(tau[place]))
    log_volume = normal.log_volume
    for _ in range(_TRIES_IF_NARROW if own.angle < _NARROW_ANGLE else 1):
        root = own.mean + math.cos(own.angle) * (math.sqrt(tau[place]) - own.mean)
        root += math.sin(own.angle) * own.sd * rng.standard_normal()
        set_tau(normal, place, root * root)
        invoke(normal.refresh)
        proposed = -math.inf
        if root > 0 and normal.usable:
            place_trial(state, normal, normal.z)
            invoke(normal.evaluate_trial)
            proposed = _log_weight(own, state.trial, normal.trial, root)
        chance = math.exp(min(proposed - weight, 0.0)) if proposed > -math.inf else 0.0
        report.tau_steps += 1
        if rng.random() < chance:
            accept_trial(state, normal)
            tau[place], weight, log_volume = root * root, proposed, normal.log_volume
            report.tau_steps_accepted += 1
        if state.sweep < state.burn_in:
            own.adapted += 1
            own.angle = min(
                own.angle * math.exp((chance - _ACCEPTANCE) / math.sqrt(own.adapted)), _WIDEST_ANGLE
            )
    set_tau(normal, place, tau[place])
    normal.log_volume = log_volume  # all that the next grouping reads before it refreshes


def carry_tau(sweep: Sweep, normal: Approximation) -> list[Move]:
    """The approximation must hold the current state's z."""
    steps, tau = [], sweep.effects.tau
    counts = np.array([levels.count for levels in sweep.plan.groupings])
    for place in counts.argsort(kind="stable"):  # so that the tiers are refreshed least often
        root, angle = math.sqrt(tau[place]), min(3 / math.sqrt(counts[place]), 1.0)
        levels = sweep.plan.groupings[place]
        steps.append(
            _Carry(
                intercept=root, slopes=0 * tau, sd=root / 2, angle=angle, levels=levels, approximation=normal
            )
        )

    def tune(window: Window) -> None:
        assert window.tau is not None
        roots = np.sqrt(window.tau)
        means, covariance = roots.mean(axis=0), np.atleast_2d(np.cov(roots.T))
        least = means**2 / (8 * counts)  # as if the effects were known
        variances = np.maximum(covariance.diagonal(), least)
        np.fill_diagonal(covariance, variances * (1 + _FEW * (len(tau) - 1) / len(roots)))
        for own in steps:
            row = np.linalg.inv(covariance)[place := own.levels.place]
            own.slopes[:] = -row / row[place]
            own.slopes[place] = 0.0
            own.intercept, own.sd = means[place] - own.slopes @ means, _WIDENING / math.sqrt(row[place])
            own.angle, own.adapted = _NARROW_ANGLE, 0

    call = Call.join(*(_carry.on(sweep.state, own, sweep.report) for own in steps))
    name = "Step on each τ that carries β and the effects"
    return [Move("tau", name, call, tuple(steps), "tau_acceptance", tune)]
