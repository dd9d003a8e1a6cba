"""Proximal Newton for −log L + Σ w|θ|^α + ½ Σ fixed_precision · (θ − prior_mean)², for any family."""

import copy

import numpy as np

from reglogit.model.model import Model
from reglogit.model.quadratic import conjugate_gradients, lasso_target, solve

TIGHT = 1e-14  # Newton stops when it expects to gain less than this share of the objective
_MOST_STEPS = 300
_DIRECT_SIZE = 300  # past this many parameters a smooth problem's Hessian is never formed
_DENSE_CELLS = 2**22  # up to here, BLAS beats sparse products


def narrowed(model: Model, columns: np.ndarray) -> tuple[Model, np.ndarray]:
    """Return the likelihood on some columns alone (a mask), and where its parameters stand in the whole."""
    kept = np.flatnonzero(
        np.r_[np.tile(columns, model.family.blocks), np.ones(model.family.increments, bool)]
    )
    whole, chosen = model.predictors, np.flatnonzero(columns)
    densify = whole.sparse and whole.rows * len(chosen) <= _DENSE_CELLS
    if columns.all() and not densify:
        return model, kept
    part, predictors = copy.copy(model), copy.copy(whole)
    predictors.width = len(chosen)
    if densify:
        predictors.x, predictors.centre = whole.columns(chosen), np.zeros(len(chosen))
        predictors.sparse = False
    else:
        predictors.x, predictors.centre = whole.x[:, chosen], whole.centre[chosen]
    part.predictors, part.size, part.slopes_end = predictors, len(kept), len(kept) - model.family.increments
    return part, kept


def minimise(
    model: Model, weights: np.ndarray, alpha: float, theta: np.ndarray, tolerance: float = TIGHT
) -> tuple[np.ndarray, bool]:
    """Return the minimum that descent from `theta` reaches, and whether it converged.

    Below α = 1 a coefficient that is zero stays zero.
    """

    def value_at(point: np.ndarray) -> float:
        penalty = (
            weights @ np.abs(point) ** alpha + model.fixed_precision @ (point - model.prior_mean) ** 2 / 2
        )
        return float(penalty - model.log_likelihood(point))

    value, propose = value_at(theta), _smooth_step if alpha > 1 else _sparse_step
    for _ in range(_MOST_STEPS):
        gradient = model.fixed_precision * (theta - model.prior_mean) - model.gradient(theta)
        step, gain, complete = propose(model, weights, alpha, theta, gradient)
        # Far from the data the likelihood is nearly linear, and Newton's step absurdly long.
        share = min(1.0, 10 * (1 + np.abs(theta).max()) / max(np.abs(step).max(), 1e-300))
        for _ in range(60):
            trial = value_at(theta + share * step)
            if trial <= value * (1 + 1e-13) - 1e-4 * share * gain:
                break
            share /= 2
        else:
            return theta, bool(gain <= 1e-9 * (1 + value))
        theta, value = theta + share * step, trial
        if complete and gain <= tolerance * value + 1e-18:
            return theta, True
    return theta, False


def _sparse_step(
    model: Model, weights: np.ndarray, alpha: float, theta: np.ndarray, gradient: np.ndarray
) -> tuple[np.ndarray, float, bool]:
    """Return the step, its first-order gain, and whether every parameter that wants to move took part."""
    active = (theta != 0) | (weights == 0)
    if alpha < 1:  # the tangent lies above a concave penalty, so descent on it is descent
        weights = np.where(active, alpha * weights * np.abs(theta).clip(1e-200) ** (alpha - 1), np.inf)
    excess = np.where(active, 0.0, np.abs(gradient) - weights * (1 + 1e-10))
    wanting, room = np.flatnonzero(excess > 0), max(20, active.sum() // 2)
    active[wanting[np.argsort(-excess[wanting])[:room]]] = True
    step, at = np.zeros(model.size), np.flatnonzero(active)
    if not len(at):
        return step, 0.0, True
    columns = model.split(active)[0].sum(axis=0) > 0
    part, kept = narrowed(model, columns | (columns.mean() > 0.8 and len(columns) < _DIRECT_SIZE))
    hessian = part.information(theta[kept])[np.ix_(active[kept], active[kept])]
    hessian[np.diag_indices(len(at))] += model.fixed_precision[at] + 1e-30
    target = lasso_target(hessian, gradient[at], theta[at], weights[at])
    step[at] = target - theta[at]
    gain = weights[at] @ (np.abs(theta[at]) - np.abs(target)) - gradient @ step
    return step, float(gain), len(wanting) <= room


def _smooth_step(
    model: Model, weights: np.ndarray, alpha: float, theta: np.ndarray, gradient: np.ndarray
) -> tuple[np.ndarray, float, bool]:
    pull = alpha * weights * np.sign(theta) * np.abs(theta) ** (alpha - 1)
    downhill = -gradient - pull
    stiffness = model.fixed_precision + _penalty_curvature(weights, alpha, theta, gradient, downhill) + 1e-30
    if model.size <= _DIRECT_SIZE:
        step = solve(model.information(theta) + np.diag(stiffness), downhill)
    else:
        curvature, predictors = model.curvature(theta), model.predictors

        def times(direction: np.ndarray) -> np.ndarray:
            beta, increments = model.split(direction)
            eta = predictors.times(beta)
            by_row = curvature.times(eta) + np.tensordot(increments, curvature.across, 1)
            by_increment = np.tensordot(curvature.across, eta, 2) + curvature.increments @ increments
            return model.join(predictors.transposed_times(by_row), by_increment) + stiffness * direction

        # With few rows the information has low rank, and is better left out of the preconditioner.
        counted = (weights == 0) | (predictors.width <= predictors.rows)
        step = conjugate_gradients(times, downhill, model.information_diagonal(theta) * counted + stiffness)
    return step, float(downhill @ step), True


def _penalty_curvature(
    weights: np.ndarray, alpha: float, theta: np.ndarray, gradient: np.ndarray, downhill: np.ndarray
) -> np.ndarray:
    """The second derivative is infinite at zero, and Newton would leap back and forth across it.

    So take the secant to the point where the penalty balances the data. At the minimum the two agree.
    """
    if alpha == 2:
        return 2 * weights
    with np.errstate(all="ignore"):
        balance = -np.sign(gradient) * (np.abs(gradient) / (alpha * weights)) ** (1 / (alpha - 1))
        tangent = alpha * (alpha - 1) * weights * np.abs(theta) ** (alpha - 2)
        secant = np.where(
            np.abs(balance - theta) > 1e-6 * np.abs(theta), downhill / (balance - theta), tangent
        )
        floor = alpha * (alpha - 1) * weights * (1e-4 + np.abs(theta)) ** (alpha - 2)
        return np.where(weights > 0, np.fmin(np.fmax(secant, floor), 1e100), 0.0)
