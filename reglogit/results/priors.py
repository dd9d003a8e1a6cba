"""Each prior as results need it: its density at the draws, and draws from it before there are data."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from reglogit.model.model import Model
from reglogit.results.figures import draws_nu
from reglogit.settings import Settings
from reglogit.wording import joined

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit
    from reglogit.draws.stage import Stage

Rng = np.random.Generator
Shape = tuple[int, ...]


@dataclass(frozen=True)
class _Law:
    """Of t = β / (ν σ). The density need not be normalised."""

    log_density: Callable[[np.ndarray, Settings], np.ndarray]
    draw: Callable[[Rng, Shape, Settings], np.ndarray]


def _horseshoe(t: np.ndarray, _: Settings) -> np.ndarray:
    z = (t**2 / 2).clip(1e-300)
    near = z.clip(max=500)
    return np.where(z < 500, near + np.log(special.exp1(near)), -np.log(z + 1))


def _normal_gamma(t: np.ndarray, s: Settings) -> np.ndarray:
    order, z = s.gamma_shape - 0.5, (np.abs(t) * s.gamma_shape**0.5).clip(1e-150)
    if order < 20:
        z = z.clip(1e-10 if order > 1 else 0)
        return order * np.log(z) + np.log(special.kve(order, z)) - z
    root = np.hypot(1, z / order)  # the Bessel function would overflow, so this is its form for a large order
    return order * (np.log1p(root) - root) - np.log(root) / 2


def _draw_bridge(rng: Rng, shape: Shape, s: Settings) -> np.ndarray:
    return rng.choice([-1.0, 1.0], shape) * rng.standard_gamma(1 / s.alpha, shape) ** (1 / s.alpha)


_BRIDGE = _Law(lambda t, s: -(np.abs(t) ** s.alpha), _draw_bridge)
LAWS = {
    "bridge": _BRIDGE,
    "flat": _BRIDGE,  # with nothing penalised
    "horseshoe": _Law(_horseshoe, lambda rng, shape, s: rng.normal(size=shape) * rng.standard_cauchy(shape)),
    "normal-gamma": _Law(
        _normal_gamma,
        lambda rng, shape, s: rng.normal(0, rng.gamma(s.gamma_shape, 2 / s.gamma_shape, shape) ** 0.5),
    ),
    # A power narrows the slab, and the half keeps the chance of being in it as it was.
    "spike-slab": _Law(
        lambda t, s: (t != 0) * (1 - t**2) / 2,
        lambda rng, shape, s: rng.normal(size=shape) * (rng.random(shape) < s.inclusion),
    ),
}


def log_prior(fit: "Fit", stage: "Stage") -> np.ndarray:
    """[chain, draw], of the top level alone: where ν or τ is sampled, what lies below it is not included."""
    model, theta = fit.model, stage.trace("theta")
    settings = model.settings
    total = -0.5 * np.einsum("cdj,cdj,j->cd", theta, theta, model.fixed_precision)
    if draws_nu(fit, stage):
        v = stage.trace("nu") ** _nu_power(settings)
        total -= (settings.nu_shape + 1) * np.log(v) + settings.nu_scale / v
    elif model.penalised.any():
        scale = model.prior_scale[model.penalised] * (stage.fixed_nu or fit.fixed_nu)
        density = LAWS[settings.prior].log_density
        total += [density(chain[:, model.penalised] / scale, settings).sum(axis=-1) for chain in theta]
    if fit.design.groups:
        total -= stage.trace("tau").sum(axis=-1) / settings.group_scale
    return total


def what_is_scaled(fit: "Fit", stage: "Stage") -> str:
    """What `log_prior` is of, in words. It is empty if every prior is flat."""
    model, parts = fit.model, []
    if model.penalised.any():
        parts.append("ν" if draws_nu(fit, stage) else "the coefficients")
    if fit.design.groups:
        parts.append("the groups' τ")
    if model.fixed_precision[model.penalised].any() and draws_nu(fit, stage):
        parts.append("the slab")
    if model.fixed_precision[~model.penalised].any():
        parts.append("the unpenalised terms")
    return f"the prior on {joined(parts)}" if parts else ""


def prior_draws(model: Model, count: int, rng: Rng) -> np.ndarray:
    """θ [draw, parameter] before the data. It is zero where the prior is flat."""
    settings, penalised = model.settings, model.penalised
    theta = np.zeros((count, model.size))
    proper = ~penalised & (model.fixed_precision > 0)
    theta[:, proper] = rng.normal(size=(count, proper.sum())) / model.fixed_precision[proper] ** 0.5
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        if isinstance(settings.nu, float):
            nu = np.full(count, settings.nu)
        else:
            nu = (settings.nu_scale / rng.standard_gamma(settings.nu_shape, count)) ** (
                1 / _nu_power(settings)
            )
        scale, waiting = nu[:, None] * model.prior_scale[penalised], np.ones((count, penalised.sum()), bool)
        beta, slab = np.zeros(waiting.shape), np.broadcast_to(model.fixed_precision[penalised], waiting.shape)
        for _ in range(50):  # a slab is a further normal factor, which rejects what is too large
            beta[waiting] = LAWS[settings.prior].draw(rng, (waiting.sum(),), settings) * scale[waiting]
            waiting[waiting] = slab[waiting] * beta[waiting] ** 2 / 2 > rng.standard_exponential(
                waiting.sum()
            )
        beta[waiting] = rng.normal(size=waiting.sum()) / slab[waiting] ** 0.5
    theta[:, penalised] = np.nan_to_num(beta).clip(-1e100, 1e100)
    return theta


def _nu_power(settings: Settings) -> int:
    return 2 if settings.nu == "sample-squared" else 1
