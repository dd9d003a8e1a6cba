"""Whether the likelihood alone has one maximum: what the MLE and every flat prior need.

It has none if some direction lowers no observation's margin (Albert and Anderson 1984). Newton's method
nearly always settles that: its steps either vanish or line up with such a direction.
"""

import copy
import math
from dataclasses import replace

import numpy as np

from reglogit import limits
from reglogit.data.checks.separation import separation_by_column
from reglogit.errors import InputError
from reglogit.model.mode import Mode
from reglogit.model.model import Model
from reglogit.model.newton import minimise, narrowed
from reglogit.model.quadratic import solve
from reglogit.wording import listed

_COLLINEAR = 1e-12  # the least eigenvalue of a correlation matrix that still identifies its columns
_FADED = 1e-10  # below this share of its first information, a direction is lost in rounding
_TIE = 1e-8  # a margin this small, beside the largest, counts as zero
_PROGRAMME_CELLS = 5_000_000
_WAY_OUT = "Give them a proper prior, such as the lasso or the ridge, or leave some of them out."


class _NoMaximum(Exception):
    def __init__(self, cause: str, direction: np.ndarray) -> None:
        self.cause, self.direction = cause, direction


def find_mle(model: Model) -> Mode | None:
    """Return the MLE, or None if it does not exist or is not unique, or if the model has groups."""
    if (identified := model.identified) is not model:
        mle = find_mle(identified)
        return mle and replace(mle, theta=model.from_data_scale(identified.to_data_scale(mle.theta)))
    width, design = model.predictors.width, model.design
    if design.groups or width > model.predictors.rows or model.size > limits.MATRIX_SIDE:
        return None
    if (separation_by_column(design.x, design.counts, model.settings, design.strata) >= 0).any():
        return None
    try:
        theta, converged = _maximise(model)
    except _NoMaximum:
        return None
    return Mode(theta, math.inf, float(-model.log_likelihood(theta)), converged=converged)


def check_proper(model: Model) -> None:
    """Refuse a model whose flat priors leave it without a posterior."""
    if model.family.is_redundant:
        model = model.identified
    first = int(model.settings.intercept)
    flat = model.split(~model.penalised & (model.fixed_precision == 0))[0].max(axis=0)
    if not flat[first:].any():
        return
    names = [model.design.names[at] for at in model.working.like]
    columns = first + np.flatnonzero(flat[first:])
    if flat.sum() > model.predictors.rows:
        raise InputError(
            f"{listed(names[at - first] for at in columns)} have a flat prior, and "
            f"{model.predictors.rows:,} rows cannot identify that many coefficients: their columns are "
            f"collinear. {_WAY_OUT}"
        )
    if not (failure := _failure(model, columns)):
        return
    share = np.abs(failure.direction).max(axis=0)[first:]
    blamed = columns[np.argsort(-share)][: (share >= 1e-4 * share.max()).sum()]
    enough = next((size for size in range(1, min(len(blamed), 7)) if _failure(model, blamed[:size])), None)
    culprits = listed(names[at - first] for at in blamed[:enough])
    cause = (
        f"The classes are separated by {culprits}: larger coefficients always fit better"
        if failure.cause == "separated"
        else f"The columns {culprits} are collinear: nothing identifies their coefficients"
    )
    raise InputError(f"{cause}, so under a flat prior there is no posterior. {_WAY_OUT}")


def nu_escapes(model: Model) -> bool:
    """Whether a sampled ν has no posterior, because the classes can be separated completely.

    Then the likelihood stays near 1 however large ν is. Integrating out each flat intercept contributes a
    factor ν, so with as many of them as the shape r (by default, from three classes on) it is improper.
    """
    settings = model.settings
    kappa = min(settings.kappa) if settings.power_prior else 1.0
    power = 2 if settings.nu == "sample-squared" else 1
    decay = kappa * (model.penalised.sum() + power * (settings.nu_shape + 1)) - power
    bounded = settings.slab or settings.intercept_sd
    size = (model.penalised | (model.fixed_precision == 0)).sum()  # the parameters that can grow with ν
    if not model.samples_nu or bounded or decay > size:
        return False
    theta, loss = model.null_fit(), math.inf
    for ridge in 100.0 ** -np.arange(5):
        theta, _ = minimise(model, np.full(model.size, ridge), 2, theta, 1e-2)
        if _margins(model, theta).min() > 0:
            return True
        previous, loss = loss, -float(model.log_likelihood(theta))
        if loss > 0.99 * previous:  # it has stopped short of zero
            break
    return False


def _failure(model: Model, columns: np.ndarray) -> _NoMaximum | None:
    """Say why these columns and the intercept have no maximum, with the direction as [blocks, columns]."""
    chosen = np.arange(model.predictors.width) < model.settings.intercept
    chosen[columns] = True
    part, _ = narrowed(model, chosen)
    try:
        _maximise(part)
    except _NoMaximum as failure:
        return _NoMaximum(failure.cause, part.split(failure.direction)[0])
    return None


def _maximise(model: Model) -> tuple[np.ndarray, bool]:
    theta = model.null_fit()
    value, information = model.log_likelihood(theta), model.information(theta)
    size = np.sqrt(information.diagonal().clip(1e-200))
    correlation = information / size / size[:, None]
    if not _exceeds(correlation, _COLLINEAR * np.eye(model.size)):
        raise _NoMaximum("collinear", np.linalg.eigh(correlation)[1][:, 0] / size)
    faded = _FADED * information
    for _ in range(100):
        step = solve(information, model.gradient(theta))
        change = _margins(model, step)
        if np.abs(change).max() < 1e-5:
            return theta + step, True
        if _separates(change):
            raise _NoMaximum("separated", step)
        for share in 0.5 ** np.arange(40):
            if (trial := model.log_likelihood(theta + share * step)) >= value * (1 + 1e-13):
                theta, value = theta + share * step, trial
                break
        if _separates(_margins(model, theta)):
            raise _NoMaximum("separated", theta)
        information = model.information(theta)
        if not _exceeds(information, faded):
            break
    # The linear programme would be too large, and the data say next to nothing in this direction anyway.
    if len(change) * model.size > _PROGRAMME_CELLS:
        raise _NoMaximum("separated", step)
    if (direction := _separating_direction(model)) is not None:
        raise _NoMaximum("separated", direction)
    unpenalised = copy.copy(model)
    unpenalised.fixed_precision = unpenalised.prior_mean = np.zeros(model.size)
    return minimise(unpenalised, np.zeros(model.size), 2, theta)


def _exceeds(matrix: np.ndarray, floor: np.ndarray) -> bool:
    try:
        np.linalg.cholesky(matrix - floor)
    except np.linalg.LinAlgError:
        return False
    return True


def _separates(margins: np.ndarray) -> bool:
    return bool(margins.max() > 0 and margins.min() >= -_TIE * margins.max())


def _margins(model: Model, theta: np.ndarray) -> np.ndarray:
    """Return the family's margins, which are linear in θ because any offset is left out."""
    beta, increments = model.split(theta)
    return model.family.margins(model.predictors.times(beta), increments)


def _separating_direction(model: Model) -> np.ndarray | None:
    """Solve the linear programme of Konis (2007): the largest sum of margins with none negative."""
    from scipy.optimize import linprog

    margins = _margins(model, np.eye(model.size)).T
    result = linprog(-margins.sum(axis=0), -margins, np.zeros(len(margins)), bounds=(-1, 1))
    return result.x if result.success and _separates(margins @ result.x) else None
