"""The mode of the target, on which annealing closes in, found without simulation."""

import dataclasses
import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from reglogit.errors import InputError
from reglogit.model.model import Model
from reglogit.model.newton import TIGHT, minimise
from reglogit.settings.rules import NO_GROUPS

_ROUGH = 1e-3  # good enough to tell which way ν goes
_MOST_ROUNDS = 200


@dataclass(frozen=True, eq=False)
class Mode:
    theta: np.ndarray  # on the model's internal scale
    nu: float  # inf where nothing is penalised
    objective: float
    collapsed: bool = False  # the penalised coefficients are all zero (above α = 1, next to zero)
    converged: bool = True
    rival: "Mode | None" = None  # a worse local mode, in which a chain that starts nearby will stay

    @property
    def fitted(self) -> "Mode":
        """Return the local mode that follows the data, if there is one: the place to start chains."""
        return self.rival if self.rival and self.rival.nu > self.nu else self


def objective(
    model: Model, theta: np.ndarray, nu: float | np.ndarray, joint: bool | None = None
) -> np.ndarray:
    """Return minus the log target at κ = 1, for `theta` [..., size] and `nu` [...].

    The terms in ν alone count if `joint`, which by default is whether the model samples ν. So a mode and
    the draws of any stage of one model can be compared.
    """
    value = (theta - model.prior_mean) ** 2 @ model.fixed_precision / 2 - model.log_likelihood(theta)
    if not model.penalised.any():
        return value
    value = value + _size(model, theta) / np.power(nu, model.settings.alpha)
    if model.samples_nu if joint is None else joint:
        count, power = _prior_of_nu(model)
        value = value + count * np.log(nu) + model.settings.nu_scale / np.power(nu, power)
    return value


def find_mode(model: Model, nu: float | None, start: np.ndarray | None = None) -> Mode:
    """Return the mode at a fixed `nu`, or with None the joint mode of the coefficients and ν.

    Below α = 1 it is a local one, reached from `start` if that is given. A joint mode is sought from a large
    ν and from a small one; if the two differ, the better is returned and the other is its `rival`.
    """
    if model.design.groups:
        raise InputError(f"{NO_GROUPS.reason} Use the posterior, or leave the groups out.")
    if start is not None and not np.isfinite(model.log_likelihood(start)):
        start = None
    if not model.penalised.any():
        return _fit(model, math.inf, start)
    if nu is not None:
        return _fit(model, nu, start)
    null = model.null_fit()
    if start is not None and model.settings.alpha < 1:
        return _joint_mode(model, best_nu(model, start), start)
    strong = np.full(model.size, 5 / math.sqrt(model.predictors.width))  # log odds with a spread of about 5
    upper = _joint_mode(model, best_nu(model, strong), start)
    lower = _joint_mode(model, best_nu(model, null), null, known=upper)
    if math.isclose(upper.nu, lower.nu, rel_tol=1e-4):
        return upper
    best, other = sorted([upper, lower], key=lambda mode: mode.objective)
    return dataclasses.replace(best, rival=other)


def path(model: Model, nus: Iterable[float]) -> list[Mode]:
    """Return the mode at each ν, in the order given."""
    values, modes, start = [float(nu) for nu in nus], {}, None
    for nu in sorted(set(values)):
        modes[nu] = find_mode(model, nu, start)
        if model.settings.alpha >= 1:  # below, a zero would stay zero along the whole path
            start = modes[nu].theta
    return [modes[nu] for nu in values]


def best_nu(model: Model, theta: np.ndarray) -> float:
    """Return the mode of ν given the coefficients: the root of α·size/ν^α + power·d/ν^power = count."""
    alpha, (count, power) = model.settings.alpha, _prior_of_nu(model)
    powers = np.array([alpha, power])
    with np.errstate(divide="ignore"):
        logs = np.log(powers * [_size(model, theta), model.settings.nu_scale] / count)
    log_nu = (logs / powers).max()  # left of the root of a convex function, so Newton cannot overshoot
    for _ in range(100):
        terms = np.exp(logs - powers * log_nu)
        step = (terms.sum() - 1) / (powers @ terms)
        log_nu += step
        if step < 1e-13:
            break
    return math.exp(min(log_nu, 700))


def _size(model: Model, theta: np.ndarray) -> np.ndarray:
    return (np.abs(theta / model.prior_scale) ** model.settings.alpha).sum(axis=-1)


def _prior_of_nu(model: Model) -> tuple[float, float]:
    """Return the target holds ν^(−count) · exp(−d / ν^power)."""
    power = 2.0 if model.settings.nu == "sample-squared" else 1.0
    return float(model.penalised.sum()) + power * (model.settings.nu_shape + 1), power


def _descend(
    model: Model, nu: float, start: np.ndarray | None, tolerance: float = TIGHT
) -> tuple[np.ndarray, bool]:
    alpha = model.settings.alpha
    weights = (nu * model.prior_scale) ** -alpha
    if start is None:
        start = model.null_fit()
        if alpha < 1:  # from the lasso that touches the penalty at the smallest size a coefficient can keep
            smallest = (weights / model.information_diagonal(start).clip(1e-100)) ** (1 / (2 - alpha))
            start, _ = minimise(model, alpha * weights * smallest.clip(1e-100) ** (alpha - 1), 1, start, 1e-8)
        elif 1 < alpha < 1.2:  # nearly the lasso, whose solver copes better with the sharp bend at zero
            start, _ = minimise(model, weights, 1, start, _ROUGH)
    return minimise(model, weights, alpha, start, tolerance)


def _fit(model: Model, nu: float, start: np.ndarray | None) -> Mode:
    theta, converged = _descend(model, nu, start)
    collapsed = bool(model.penalised.any() and not theta[model.penalised].any())
    mode = Mode(theta, nu, float(objective(model, theta, nu)), collapsed, converged)
    if start is None and model.settings.alpha < 1:  # zero is always a local mode
        return min(mode, _fit(model, nu, model.null_fit()), key=lambda mode: mode.objective)
    return mode


def _joint_mode(model: Model, nu: float, theta: np.ndarray | None, known: Mode | None = None) -> Mode:
    """Alternate between the coefficients and ν, which moves ν steadily to the nearest local mode."""
    tolerance, last, converged = _ROUGH, None, False
    for _ in range(_MOST_ROUNDS):
        theta, fitted = _descend(model, nu, theta, tolerance)
        move = math.log(best_nu(model, theta) / nu)
        if known and abs(math.log(known.nu / nu) - move) < 0.02:
            return known
        if abs(move) < 1e-9 and tolerance == TIGHT:
            converged = fitted
            break
        tolerance = _ROUGH if abs(move) > 0.1 else TIGHT
        # Near a mode the moves shrink geometrically, so add up those still to come.
        rate = (last[0] - move) / last[1] if last and last[1] else 1.0
        step = move + min(max(move / min(max(rate, 0.05), 1.0) - move, -0.1), 0.1)
        nu, last = nu * math.exp(step), (move, step)
    assert theta is not None
    return Mode(theta, nu, float(objective(model, theta, nu, True)), _has_collapsed(model, theta), converged)


def _has_collapsed(model: Model, theta: np.ndarray) -> bool:
    slopes = theta * model.penalised
    if model.settings.alpha <= 1:
        return not slopes.any()
    # No exact zeros here: ask whether the coefficients have less than a tenth of the size the data pull for.
    return bool(model.information_diagonal(theta) @ slopes**2 <= 0.1 * model.gradient(theta) @ slopes)
