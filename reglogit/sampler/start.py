"""Chains start spread around a ridge fit, because one that starts at β = 0 with a small ν may never leave."""

import math

import numpy as np

from reglogit.errors import InputError
from reglogit.model.model import Model

_LARGEST_NEWTON = 300
_SPREAD = 2.0  # in conditional standard deviations
_WIDEST_VARIANCE = 25.0  # of a standardised coefficient


class Starts:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._fitted, precision = ridge_fit(model)
        self._sd = np.minimum((precision * max(model.settings.kappa[0], 1)) ** -0.5, 2.0)

    def draw(self, rng: np.random.Generator) -> tuple[np.ndarray, float]:
        """Draw the starting θ and ν of one chain."""
        model, settings = self._model, self._model.settings
        noise = _SPREAD * self._sd * rng.standard_normal(model.size)
        beta, increments = model.split(self._fitted)
        beta_noise, increment_noise = model.split(noise)
        widths = np.diff(increments, prepend=0.0).clip(1e-6)
        theta = model.join(beta + beta_noise, np.cumsum(widths * np.exp(np.tanh(increment_noise / widths))))
        if settings.start:
            theta = self._given()
        if not model.samples_nu:
            return theta, settings.nu if isinstance(settings.nu, float) else 1.0
        penalty = (
            np.sum(np.abs(theta / model.prior_scale) ** settings.alpha) + settings.nu_scale**settings.alpha
        )
        likely = (settings.alpha * penalty / model.penalised.sum()) ** (1 / settings.alpha)
        return theta, settings.start_nu or max(float(likely), settings.nu_scale / 1000)

    def _given(self) -> np.ndarray:
        """Return the user's starting values, with the ridge fit's for any that were left out."""
        model, values = self._model, self._model.to_data_scale(self._fitted)
        places: dict[str | int, int] = {key: j for j, name in enumerate(model.names) for key in (name, j)}
        for key, value in model.settings.start:
            if key not in places:
                known = ", ".join(model.names[:8]) + (", …" if len(model.names) > 8 else "")
                raise InputError(
                    f"start gives a value for {key!r}, but the {len(model.names)} coefficients are {known}."
                )
            values[places[key]] = value
        theta = model.from_data_scale(values)
        if not np.isfinite(model.log_likelihood(theta)):
            raise InputError("start must give the cut points in rising order.")
        return theta


def ridge_fit(model: Model) -> tuple[np.ndarray, np.ndarray]:
    """Return a rough mode under normal priors, and the diagonal of the curvature near it.

    Unlike the optimiser it stops within the posterior's bulk, and so costs less than a few sweeps.
    """
    prior = 1 / _prior_variances(model) + model.fixed_precision

    def log_density(theta: np.ndarray) -> float:
        return float(model.log_likelihood(theta) - prior @ (theta - model.prior_mean) ** 2 / 2)

    theta, length = model.null_fit(), 1.0
    best, newton = log_density(theta), model.size <= _LARGEST_NEWTON
    for _ in range(30):
        slope = model.gradient(theta) - prior * (theta - model.prior_mean)
        if newton:
            hessian = model.information(theta) + np.diag(prior)
            diagonal = hessian.diagonal()
            direction = np.linalg.solve(hessian + np.diag(1e-10 * diagonal), slope)
        else:
            diagonal = model.information_diagonal(theta) + prior
            direction = slope / diagonal
        length = min(2 * length, 1.0)
        while length > 1e-9 and not (value := log_density(theta + length * direction)) > best:
            length /= 2
        if length <= 1e-9:
            break
        theta, gain, best = theta + length * direction, value - best, value
        if gain < 1:
            break
    return theta, diagonal


def _prior_variances(model: Model) -> np.ndarray:
    """Return the variances of a normal prior that approximates the real one."""
    settings, count = model.settings, max(model.penalised.sum(), 1)
    # Weak where there are many trials for each coefficient, and otherwise such that η has a spread near 1.
    variance = np.full(model.size, max(1 / count, min(4.0, model.family.totals.sum() / count**2)))
    if isinstance(settings.nu, float):
        alpha = settings.alpha
        log_variance = (
            2 * np.log(settings.nu * model.prior_scale) + math.lgamma(3 / alpha) - math.lgamma(1 / alpha)
        )
        at_nu = np.exp(np.minimum(log_variance, math.log(_WIDEST_VARIANCE)))
        variance = at_nu if settings.applies("alpha") and alpha >= 1 else np.maximum(variance, at_nu)
    return np.where(model.penalised, variance, 100 * _WIDEST_VARIANCE)
