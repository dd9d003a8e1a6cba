"""Makes random-walk Metropolis steps on one coefficient at a time, for two classes and a sparse X.

The likelihood often bounds a rare column's coefficient on one side only, and no HMC metric suits such a
shape. Changing that coefficient touches few rows, so many of these steps, with draws of ν between them, cost
less than a long trajectory.

Each proposal is symmetric and is accepted by the ratio of target densities, so it is exact. The number of
steps, and the coefficients that they visit, are chosen without regard to the state.
"""

import math

import numpy as np

from reglogit.compiled.elementary import exp_negative, log_positive
from reglogit.compiled.jit import inner, vectorised
from reglogit.compiled.routines import Call, invoke, routine
from reglogit.compiled.structs import Indices, Struct, Vector
from reglogit.sampler.moves.nu import over_relax_nu
from reglogit.sampler.products import X
from reglogit.sampler.record import SweepStatistics
from reglogit.sampler.state import Move, State, power
from reglogit.sampler.sweep import Sweep

_TARGET_ACCEPTANCE = 0.44
_SHORT_TRAJECTORY = 12  # leapfrogs; only longer ones are followed by passes
_CELLS_A_TRY = 64  # a column with k times as many cells takes part in one pass out of k
_COST_OF_A_TRY, _COST_OF_A_CELL = 200, 8  # roughly, where a cell of the gradient costs 1


class _Coordinates(Struct):
    KEPT = ("steps",)
    steps: Vector
    periods: Indices
    short_trajectory: int
    passes_a_leapfrog: float
    x: X
    successes: Vector
    trials: Vector
    draw_nu: Call
    evaluate: Call


@vectorised
def _likelihood_gain(own: _Coordinates, eta: np.ndarray, j: int, change: float) -> float:
    column, successes, trials, total = own.x.by_column, own.successes, own.trials, 0.0
    for k in range(column.starts[j], column.starts[j + 1]):
        i, shift = column.places[k], change * column.values[k]
        old, new = eta[i], eta[i] + shift
        smooth = log_positive((1 + exp_negative(-abs(new))) / (1 + exp_negative(-abs(old))))
        total += successes[i] * shift - trials[i] * (max(new, 0.0) - max(old, 0.0) + smooth)
    return total


@inner
def _prior_energy(state: State, j: int, value: float) -> float:
    penalty = power(abs(value) * state.inverse_scale[j] / state.nu, state.alpha)
    return state.prior_power * penalty + 0.5 * state.fixed_precision[j] * value * value


@inner
def _try(state: State, own: _Coordinates, j: int) -> bool:
    """Try one step. The intercept moves too, so that rows where the column is zero keep their η."""
    theta, eta, column = state.current.theta, state.current.eta[0], own.x.by_column
    change = own.steps[j] * state.rng.standard_normal()
    carried = change * own.x.centre[j]
    gain = state.kappa * _likelihood_gain(own, eta, j, change)
    gain += _prior_energy(state, j, theta[j]) - _prior_energy(state, j, theta[j] + change)
    gain += _prior_energy(state, 0, theta[0]) - _prior_energy(state, 0, theta[0] + carried)
    if not gain + state.rng.standard_exponential() > 0:
        return False
    theta[j] += change
    theta[0] += carried
    for k in range(column.starts[j], column.starts[j + 1]):
        eta[column.places[k]] += change * column.values[k]
    return True


@routine
def _passes(state: State, own: _Coordinates, report: SweepStatistics) -> None:
    # The number of leapfrogs is drawn without regard to the state, so it may set the effort.
    for _ in range(int((report.leapfrogs - own.short_trajectory) * own.passes_a_leapfrog)):
        turn = np.uint32(state.rng.random() * 2**31)
        for j in range(len(own.steps)):
            if np.uint32(turn + j) % own.periods[j] == 0:
                accepted = _try(state, own, j)
                report.single_steps += 1
                report.single_steps_accepted += accepted
                if state.sweep < state.burn_in:
                    own.steps[j] *= 1 + (accepted - _TARGET_ACCEPTANCE) / math.sqrt(state.sweep + 4)
        invoke(own.draw_nu)
    if report.single_steps:
        invoke(own.evaluate)


def single_coefficients(sweep: Sweep) -> list[Move]:
    model, x, state, report = sweep.model, sweep.plan.x, sweep.state, sweep.report
    if not (model.predictors.sparse and model.size == x.width and model.family.has_independent_rows):
        return []
    family, cells = model.family, np.diff(x.by_column.starts).astype(float)
    (contrast,) = family.contrasts()
    periods = np.ceil(cells / _CELLS_A_TRY).clip(1)
    a_pass = np.sum((_COST_OF_A_TRY + _COST_OF_A_CELL * cells) / periods)
    rate = state.prior_power ** (1 / state.alpha) * state.inverse_scale / state.nu
    precision = state.kappa * model.information_diagonal(state.current.theta) + rate**2
    own = _Coordinates(
        steps=2.4 / np.sqrt(precision + state.fixed_precision + 0.01),
        periods=periods.astype(np.uint32),
        short_trajectory=_SHORT_TRAJECTORY,
        passes_a_leapfrog=cells.sum() / a_pass,
        x=x,
        successes=np.ascontiguousarray(contrast.successes, float),
        trials=family.totals,
        draw_nu=Call.join(*(move.call for move in over_relax_nu(sweep))),
        evaluate=family.log_likelihood_call(state.current),
    )
    call = _passes.on(state, own, report)
    return [Move("beta", "Steps on single coefficients", call, (own,), "single_acceptance")]
