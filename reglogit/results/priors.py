"""The whole prior of a model: its density at the draws, and draws from it before there are data."""

from typing import TYPE_CHECKING

import numpy as np

from reglogit.model.model import Model
from reglogit.results.figures import draws_nu
from reglogit.settings import Settings
from reglogit.wording import joined, quoted

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit
    from reglogit.draws.stage import Stage


def log_prior(fit: "Fit", stage: "Stage") -> np.ndarray:
    """Return [chain, draw] for the top level alone: where ν or τ is sampled, what it scales is left out."""
    model, theta = fit.model, stage.trace("theta") - fit.model.prior_mean
    settings = model.settings
    total = -0.5 * np.einsum("cdj,cdj,j->cd", theta, theta, model.stated_precision)
    if draws_nu(fit, stage):
        v = stage.trace("nu") ** _nu_power(settings)
        total -= (settings.nu_shape + 1) * np.log(v) + settings.nu_scale / v
    elif model.penalised.any():
        scale = model.prior_scale[model.penalised] * (stage.fixed_nu or fit.fixed_nu)
        density = settings.prior_kind.log_density
        total += [density(chain[:, model.penalised] / scale).sum(axis=-1) for chain in theta]
    if fit.design.groups:
        total -= stage.trace("tau").sum(axis=-1) / settings.group_scale
    return total


def what_is_scaled(fit: "Fit", stage: "Stage") -> str:
    """Say in words which priors `log_prior` covers, or return "" if every prior is flat."""
    model, parts = fit.model, []
    if model.penalised.any():
        parts.append("ν" if draws_nu(fit, stage) else "the coefficients")
    if fit.design.groups:
        parts.append("the groups' τ")
    if model.stated_precision[model.penalised].any() and draws_nu(fit, stage):
        parts.append("the slab")
    if model.informed:
        parts += [quoted(model.informed[0].name) if len(model.informed) == 1 else "the informed coefficients"]
    if model.stated_precision[~model.penalised & ~model.is_informed].any():
        parts.append("the terms in focus" if model.working.in_focus.any() else "the unpenalised terms")
    return f"the prior on {joined(parts)}" if parts else ""


def prior_draws(model: Model, count: int, rng: np.random.Generator) -> np.ndarray:
    """Return draws of θ [draw, parameter] from the prior, with zero where the prior is flat."""
    settings, penalised = model.settings, model.penalised
    theta = np.zeros((count, model.size))
    proper = ~penalised & (model.stated_precision > 0)
    theta[:, proper] = rng.normal(size=(count, proper.sum())) / model.stated_precision[proper] ** 0.5
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        if isinstance(settings.nu, float):
            nu = np.full(count, settings.nu)
        else:
            nu = (settings.nu_scale / rng.standard_gamma(settings.nu_shape, count)) ** (
                1 / _nu_power(settings)
            )
        scale, waiting = nu[:, None] * model.prior_scale[penalised], np.ones((count, penalised.sum()), bool)
        beta, slab = (
            np.zeros(waiting.shape),
            np.broadcast_to(model.stated_precision[penalised], waiting.shape),
        )
        for _ in range(50):  # a slab is a further normal factor, which rejects what is too large
            beta[waiting] = settings.prior_kind.draw(rng, waiting.sum()) * scale[waiting]
            waiting[waiting] = slab[waiting] * beta[waiting] ** 2 / 2 > rng.standard_exponential(
                waiting.sum()
            )
        beta[waiting] = rng.normal(size=waiting.sum()) / slab[waiting] ** 0.5
    theta[:, penalised] = np.nan_to_num(beta).clip(-1e100, 1e100)
    return theta + model.prior_mean


def _nu_power(settings: Settings) -> int:
    return 2 if settings.nu == "sample-squared" else 1
