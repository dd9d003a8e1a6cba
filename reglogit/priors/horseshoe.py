"""The horseshoe: √ω is half-Cauchy. An auxiliary ξ makes both draws inverse gamma (Makalic and Schmidt 2016).

A slab is a further normal factor on β (Nishimura and Suchard 2023), so it leaves this step as it is.
"""

import math
from typing import ClassVar

import numpy as np

from reglogit.compiled.jit import inner
from reglogit.compiled.routines import Call, routine
from reglogit.priors.prior import Ordinate, Prior, Scales
from reglogit.variates.slicing import slice_sampler

_ROUNDS = 3  # of ξ and ω; they cost little, and bring ω close to an independent draw


@routine
def _draw(scales: Scales) -> None:
    rng, theta, log_mixing = scales.rng, scales.theta, 0.0
    for j in range(len(theta)):
        if scales.inverse_scale[j] > 0:
            omega, half_square = scales.omega[j], 0.5 * (theta[j] * scales.inverse_scale[j] / scales.nu) ** 2
            for _ in range(_ROUNDS):
                inverse_xi = rng.standard_exponential() / (1 + 1 / omega)
                omega = (inverse_xi + half_square) / rng.standard_exponential()
            scales.omega[j] = omega
            log_mixing -= math.log(1 + omega)  # as a density of log ω, with the normal's 1/√ω
    scales.log_mixing = log_mixing


@inner
def _log_density(x: float, scales: Scales) -> float:
    """Of the change x in log ν, by twice which every log ω falls."""
    factor, total = math.exp(-2 * x), -scales.nu_power * scales.nu_shape * x
    total -= scales.nu_scale * (scales.nu * math.exp(x)) ** -scales.nu_power
    for j in range(len(scales.omega)):
        if scales.inverse_scale[j] > 0:
            total -= x + math.log(1 + factor * scales.omega[j])
    return total


_update = slice_sampler(_log_density)


@routine
def _trade_nu(scales: Scales) -> None:
    factor = math.exp(_update(scales.rng, 0.0, 5 / math.sqrt(len(scales.omega)), scales))
    scales.nu *= factor
    for j in range(len(scales.omega)):
        scales.omega[j] /= factor**2 if scales.inverse_scale[j] > 0 else 1.0


@routine
def _ordinate(point: Ordinate) -> None:
    point.log_density = -math.log(1 + point.at**2)


class Horseshoe(Prior):
    label = "Horseshoe"
    heavy_tails = True
    typical_nu = 0.3
    references: ClassVar = {
        "Carvalho, Polson and Scott 2010": (
            "The horseshoe estimator for sparse signals. Biometrika 97, 465–480."
        )
    }

    def log_density(self, t: np.ndarray) -> np.ndarray:
        from scipy import special  # slow to import, and sampling does not need it

        z = (t**2 / 2).clip(1e-300)
        near = z.clip(max=500)
        return np.where(z < 500, near + np.log(special.exp1(near)), -np.log(z + 1))

    def draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        return rng.normal(size=size) * rng.standard_cauchy(size)

    def describe(self) -> str:
        return "a horseshoe prior with global scale ν (Carvalho, Polson and Scott 2010)"

    def draw_omega(self, scales: Scales) -> Call:
        return _draw.on(scales)

    def trade_nu(self, scales: Scales) -> Call:
        return _trade_nu.on(scales)

    def ordinate(self, point: Ordinate) -> Call:
        return _ordinate.on(point)
