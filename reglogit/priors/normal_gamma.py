"""The normal-gamma prior: ω is gamma with mean 2, so that shape 1 is the lasso. log ω is slice sampled."""

import math
from typing import ClassVar

import numpy as np

from reglogit.compiled.jit import inner
from reglogit.compiled.routines import Call, routine
from reglogit.compiled.structs import Struct
from reglogit.priors.prior import Ordinate, Prior, Scales
from reglogit.variates.slicing import slice_sampler


class _Gamma(Struct):
    shape: float


@inner
def _log_density(x: float, given: tuple[float, float]) -> float:
    shape, square = given
    omega = math.exp(x)
    return (shape - 0.5) * x - 0.5 * (shape * omega + square / omega)


_update = slice_sampler(_log_density)


@routine
def _draw(scales: Scales, own: _Gamma) -> None:
    theta, width, log_mixing = scales.theta, 3 / math.sqrt(own.shape), 0.0
    for j in range(len(theta)):
        if scales.inverse_scale[j] > 0 and theta[j] != 0:  # at a start of exactly 0, ω would sink for ever
            square = (theta[j] * scales.inverse_scale[j] / scales.nu) ** 2
            x = _update(scales.rng, math.log(scales.omega[j]), width, (own.shape, square))
            scales.omega[j] = math.exp(x)
            log_mixing += _log_density(x, (own.shape, 0.0))
    scales.log_mixing = log_mixing


@routine
def _ordinate(point: Ordinate) -> None:
    point.log_density = (2 * point.shape - 1) * math.log(abs(point.at)) - point.shape * point.at**2 / 2


class NormalGamma(Prior):
    label = "Normal-gamma"
    own = ("gamma_shape",)
    references: ClassVar = {
        "Griffin and Brown 2010": (
            "Inference with normal-gamma prior distributions in regression problems. "
            "Bayesian Analysis 5, 171–188."
        )
    }

    def log_density(self, t: np.ndarray) -> np.ndarray:
        from scipy import special  # slow to import, and sampling does not need it

        shape = self.settings.gamma_shape
        order, z = shape - 0.5, (np.abs(t) * shape**0.5).clip(1e-150)
        if order < 20:
            z = z.clip(1e-10 if order > 1 else 0)
            return order * np.log(z) + np.log(special.kve(order, z)) - z
        root = np.hypot(1, z / order)  # the Bessel function would overflow, so use its form for a large order
        return order * (np.log1p(root) - root) - np.log(root) / 2

    def draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        shape = self.settings.gamma_shape
        return rng.normal(0, rng.gamma(shape, 2 / shape, size) ** 0.5)

    def describe(self) -> str:
        shape = self.settings.gamma_shape
        return f"a normal-gamma prior with shape {shape:g} and scale ν (Griffin and Brown 2010)"

    def draw_omega(self, scales: Scales) -> Call:
        return _draw.on(scales, _Gamma(shape=self.settings.gamma_shape))

    def ordinate(self, point: Ordinate) -> Call:
        point.shape = self.settings.gamma_shape
        return _ordinate.on(point)
