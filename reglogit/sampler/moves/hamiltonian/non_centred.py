"""Non-centred HMC on β / ν and log ν together, for about as many columns as rows.

There the prior sets the size of most coefficients, so ν given β can hardly move, and factorising a matrix
costs hundreds of gradients. Under the lasso a penalised coefficient is written as νσ t (1 + |t| / 2). The
Jacobian of that cancels the prior's corner, and leaves t nearly normal. Under the ridge it is νσ t. Any other
parameter is ν t, so that a change of ν leaves each row on its side of the decision boundary.

The energy is the target's density in these coordinates, Jacobian included, and the integrator is reversible
and preserves volume. So the Metropolis test at the end of each trajectory makes the move exact.

The mass is diagonal, so correlated columns can force short steps, and a fit that separates the classes lets
ν wander far. If the burn-in shows either, the sweep goes back to its usual moves.
"""

import dataclasses
import math

import numpy as np

from reglogit.compiled.elementary import log_positive
from reglogit.compiled.jit import inner, vectorised
from reglogit.compiled.routines import Call, invoke, routine
from reglogit.compiled.structs import Struct, Vector
from reglogit.model.model import Model
from reglogit.sampler.moves.hamiltonian import joined_nu
from reglogit.sampler.moves.hamiltonian.gradient import gradient
from reglogit.sampler.products import predict
from reglogit.sampler.record import SweepStatistics
from reglogit.sampler.state import Move, State, Window, copy_point, power
from reglogit.sampler.sweep import Sweep, SweepStep
from reglogit.variates.bulk import fill_normals

NAME = "Hamiltonian move on β and ν"
_FEWEST_ROWS, _SHORTEST_BURN_IN = 100, 100
_NARROWEST, _WIDEST = 0.6, 2.0  # parameters for each row; the latter only where the rival draws β at once
_TARGET_ACCEPTANCE = 0.8
_DURATION, _TRAJECTORIES = 2.2, 4  # in a sweep; the burn-in makes do with one
_FIRST_STEP, _LEAST_STEP = 0.2, 0.08
_SEPARATED, _OFTEN = 0.15, 0.25  # a share of the null fit's deviance, and a share of the draws
_MOST_LEAPFROGS = 100
_PRIOR_MASS = 1.4  # about 1 / the variance of t
_CALM, _MOST_PARTS = 1.8, 32  # a step is cut into one part for each time that ν is this multiple of its usual
_DIVERGENCE = 1000.0
_MOST_POINTS = 10


class _NonCentred(Struct):
    KEPT = ("in_use", "inverse_mass", "calm_nu", "log_step", "mean_log_step", "adapted")
    in_use: int
    inverse_mass: Vector
    calm_nu: float
    log_step: float
    mean_log_step: float
    adapted: int
    scale: Vector  # σ, or 1
    penalised: Vector  # 1 or 0
    bend: Vector  # 1 under the lasso, or else 0
    place: Vector  # each t, and then log ν
    momentum: Vector
    gradient: Vector
    fill_gradient: Call
    evaluate: Call


@vectorised
def _take_place(state: State, own: _NonCentred) -> None:
    theta, scale, bend, place, nu = state.current.theta, own.scale, own.bend, own.place, state.nu
    for j in range(len(theta)):
        size = theta[j] / (nu * scale[j])
        place[j] = 2 * size / (1 + math.sqrt(1 + 2 * bend[j] * abs(size)))
    place[-1] = math.log(nu)


@vectorised
def _drift(own: _NonCentred, theta: np.ndarray, time: float) -> None:
    """Move each t, and bring θ up to date."""
    scale, bend, place, nu = own.scale, own.bend, own.place, math.exp(own.place[-1])
    momentum, inverse_mass = own.momentum, own.inverse_mass
    for j in range(len(theta)):
        place[j] += time * momentum[j] * inverse_mass[j]
    for j in range(len(theta)):
        theta[j] = nu * scale[j] * place[j] * (1 + bend[j] * abs(place[j]) / 2)


@vectorised
def _kick(state: State, own: _NonCentred, theta: np.ndarray, time: float) -> None:
    invoke(own.fill_gradient)
    scale, bend, place, momentum, nu = own.scale, own.bend, own.place, own.momentum, math.exp(own.place[-1])
    force, fixed, penalised = own.gradient, state.fixed_precision, own.penalised
    on_nu = state.nu_power * (state.nu_scale / power(nu, state.nu_power) - state.nu_shape)
    for j in range(len(theta)):
        force[j] -= fixed[j] * theta[j]
        on_nu += force[j] * theta[j] + 1 - penalised[j]
    for j in range(len(theta)):
        slope = 1 + bend[j] * abs(place[j])
        momentum[j] += time * (force[j] * nu * scale[j] * slope - penalised[j] * place[j] * (1 + 1 / slope))
    momentum[-1] += time * on_nu


@vectorised
def _energy(state: State, own: _NonCentred, theta: np.ndarray) -> float:
    """Return the kinetic energy plus the prior's potential energy."""
    penalised, bend, place, momentum = own.penalised, own.bend, own.place, own.momentum
    fixed, log_nu = state.fixed_precision, place[-1]
    log_power = state.nu_power * log_nu
    total = state.nu_shape * log_power + state.nu_scale * math.exp(-log_power)
    for j in range(len(theta)):
        t = abs(place[j]) * penalised[j]
        total += t + t * t / 2 - log_positive(1 + t) if bend[j] else t * t
        total += fixed[j] * theta[j] * theta[j] / 2 - (1 - penalised[j]) * log_nu
    for k in range(len(momentum)):
        total += momentum[k] * momentum[k] * own.inverse_mass[k] / 2
    return total


@inner
def _leapfrog(state: State, own: _NonCentred, step: float) -> int:
    """Make one step, in more parts where a large ν makes the likelihood stiff, and return their number.

    That number depends on ν alone, which the parts hold still, so the step stays reversible.
    """
    theta, nu_step = state.trial.theta, step / 2 * own.inverse_mass[-1]
    own.place[-1] += nu_step * own.momentum[-1]
    excess = math.exp(own.place[-1]) / own.calm_nu
    parts = int(excess) + 1 if excess < _MOST_PARTS else _MOST_PARTS
    for part in range(parts):
        _drift(own, theta, step / parts / (1 if part else 2))
        _kick(state, own, theta, step / parts)
    own.place[-1] += nu_step * own.momentum[-1]
    _drift(own, theta, step / parts / 2)
    return parts


@routine
def _move(state: State, own: _NonCentred, report: SweepStatistics) -> None:
    if not own.in_use:
        report.acceptance, report.leapfrogs, report.divergent = math.nan, 0, False
        return
    rng, current, trial, tuning = state.rng, state.current, state.trial, state.sweep < state.burn_in
    trajectories, report.leapfrogs, report.divergent = 1 if tuning else _TRAJECTORIES, 0, False
    for _ in range(trajectories):
        step = math.exp((own.log_step if tuning else own.mean_log_step) - rng.random() / 2)
        _take_place(state, own)
        fill_normals(rng, own.momentum)
        for k in range(len(own.momentum)):
            own.momentum[k] /= math.sqrt(own.inverse_mass[k])
        error = current.log_likelihood - _energy(state, own, current.theta)
        for _ in range(min(int(_DURATION * (0.7 + 0.6 * rng.random()) / step) + 1, _MOST_LEAPFROGS)):
            report.leapfrogs += _leapfrog(state, own, step)
        invoke(own.evaluate)
        error += _energy(state, own, trial.theta) - trial.log_likelihood
        report.divergent = report.divergent or not error < _DIVERGENCE
        if error < rng.standard_exponential():
            copy_point(trial, current)
            state.nu = math.exp(own.place[-1])
            report.acceptance += 1 / trajectories
        if tuning:
            own.adapted += 1
            chance = 1.0 if error < 0 else math.exp(-error) if error < _DIVERGENCE else 0.0
            own.log_step += (chance - _TARGET_ACCEPTANCE) / math.sqrt(own.adapted + 3)
            own.mean_log_step += (own.log_step - own.mean_log_step) * 2 / (own.adapted + 1)


def _fit_mass(own: _NonCentred, model: Model, state: State, thetas: np.ndarray, nus: np.ndarray) -> None:
    """Set the mass of each t, and of log ν, to the prior's curvature plus the likelihood's."""
    every = math.ceil(len(nus) / _MOST_POINTS)
    nu, thetas, sizes = math.exp(np.log(nus).mean()), thetas[::every], nus[::every, None] * own.scale
    squared_slopes = (sizes**2 + 2 * own.bend * sizes * np.abs(thetas)).mean(axis=0)
    mass = squared_slopes * (model.information_diagonal(thetas) + model.fixed_precision)
    own.inverse_mass[:-1] = 1 / (mass + _PRIOR_MASS * model.penalised).clip(1e-6)
    own.inverse_mass[-1] = joined_nu.inverse_mass(joined_nu.stiffness(model, thetas), state)
    own.calm_nu, own.adapted = _CALM * nu, min(own.adapted, 10)


class _Gate(Struct):
    rival: _NonCentred
    call: Call


@routine
def _unless_replaced(gate: _Gate) -> None:
    if not gate.rival.in_use:
        invoke(gate.call)


def _gated(move: Move, rival: _NonCentred) -> Move:
    def tune(window: Window) -> None:
        if move.tune and not rival.in_use:
            move.tune(window)

    call = _unless_replaced.on(_Gate(rival=rival, call=move.call))
    return dataclasses.replace(move, call=call, tune=tune, in_use=lambda: not rival.in_use)


def _suits(sweep: Sweep) -> bool:
    model, state = sweep.model, sweep.state
    rows, widest = model.predictors.rows, _WIDEST if sweep.plan.layout else math.inf
    shaped = rows >= _FEWEST_ROWS and _NARROWEST <= model.size / rows <= widest
    tuned = model.settings.burn_in >= _SHORTEST_BURN_IN
    lasso_or_ridge = sweep.plan.prior.log_concave and state.alpha in (1, 2)
    return shaped and tuned and lasso_or_ridge and bool(state.nu_power) and state.kappa == 1


def non_centred_or(*steps: SweepStep) -> SweepStep:
    """Use non-centred HMC where it pays, and else these steps. The latents are drawn in either case."""

    def step(sweep: Sweep) -> list[Move]:
        usual = [move for step in steps for move in step(sweep)]
        if not _suits(sweep):
            return usual
        model, x, state = sweep.model, sweep.plan.x, sweep.state
        value, fill_gradient = gradient(sweep.plan, state.trial, state.kappa)
        own = _NonCentred(
            in_use=True,
            log_step=math.log(_FIRST_STEP),
            mean_log_step=math.log(_FIRST_STEP),
            scale=np.where(model.penalised, model.prior_scale, 1.0),
            penalised=model.penalised.astype(float),
            bend=model.penalised * float(state.alpha == 1),
            gradient=value,
            fill_gradient=fill_gradient,
            evaluate=Call.join(predict.on(x, state.trial), state.evaluate_trial),
            **{name: np.zeros(model.size + 1) for name in ("inverse_mass", "place", "momentum")},
        )
        _fit_mass(own, model, state, state.current.theta[None], np.array([state.nu]))

        def tune(window: Window) -> None:
            separated = np.mean(window.log_likelihood > _SEPARATED * model.log_likelihood(model.null_fit()))
            own.in_use &= bool(math.exp(own.mean_log_step) >= _LEAST_STEP and separated <= _OFTEN)
            if own.in_use:
                _fit_mass(own, model, state, window.theta, window.nu)

        call = _move.on(state, own, sweep.report)
        first = Move("beta", NAME, call, (own,), "acceptance", tune, lambda: bool(own.in_use))
        return [first, *(move if move.symbol == "lambda" else _gated(move, own) for move in usual)]

    return step
