"""The densities that the sampler's steps draw from. The sampler never needs them: they are for the eye."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from reglogit.compiled.jit import kernel
from reglogit.experiments.lessons.target import Target
from reglogit.sampler.moves.lambda_proposals import log_weight, polya_shapes
from reglogit.variates.polya import polya_density

LogDensity = Callable[[np.ndarray], np.ndarray]
_DEPTH = 8.0  # a curve ends where its log density has fallen by this much


@dataclass(frozen=True)
class Curve:
    """A density with area 1: of x itself, or of log x if `logarithmic`."""

    x: np.ndarray
    density: np.ndarray
    logarithmic: bool

    def cdf(self, at: np.ndarray) -> np.ndarray:
        scale = np.log if self.logarithmic else np.asarray
        areas = np.diff(scale(self.x)) * (self.density[1:] + self.density[:-1]) / 2
        return np.interp(scale(at), scale(self.x), np.r_[0, areas.cumsum()])


def omega_curve(target: Target, beta: float, nu: float) -> Curve:
    """1 / 2ω is positive stable, tilted; its density comes from Zolotarev's integral. For α < 2."""
    index, rest = target.alpha / 2, 1 - target.alpha / 2
    tilt = (target.kappa ** (1 / target.alpha) * beta / nu) ** 2
    share = 1 / (1 + np.exp(-np.linspace(-7, 9, round(30 / rest) + 40)))
    u = math.pi * share
    log_a = (index * np.log(np.sin(index * u)) + rest * np.log(np.sin(rest * u)) - np.log(np.sin(u))) / rest

    def log_density(log_omega: np.ndarray) -> np.ndarray:
        log_s = -log_omega - math.log(2)
        inner = (log_a - index / rest * log_s[:, None]).clip(max=600)
        logs = inner - np.exp(inner.clip(min=-50))
        top = logs.max(axis=1)
        scaled = np.exp((logs - top[:, None]).clip(min=-50))
        return top + np.log(scaled @ (share * (1 - share))) - tilt * np.exp(log_s)

    return _curve(log_density, -70, 50, logarithmic=True)


def polya_curve(kappa: float, cdf: bool) -> Curve:
    """λ's prior, from which MH and the slice step propose."""
    log_lam, log_q = _log_polya(kappa, cdf)
    return _curve(lambda at: np.interp(at, log_lam, log_q), log_lam[0], log_lam[-1], logarithmic=True)


def lambda_curve(kappa: float, cdf: bool, mu: float) -> Curve:
    log_lam, log_q = _log_polya(kappa, cdf)

    def log_density(at: np.ndarray) -> np.ndarray:
        return np.interp(at, log_lam, log_q) + log_weights(np.exp(at), kappa, cdf, mu)

    return _curve(log_density, log_lam[0], log_lam[-1], logarithmic=True)


def z_curve(kappa: float, mu: float, lam: float) -> Curve:
    mean = mu + (1 - kappa) / 2 * lam
    return _curve(lambda z: -((z - mean) ** 2) / (2 * lam), 0, max(mean, 0) + 5 * math.sqrt(lam))


def normal_curve(mean: float, sd: float) -> Curve:
    return _curve(lambda x: -(((x - mean) / sd) ** 2) / 2, mean - 4 * sd, mean + 4 * sd)


def nu_curve(target: Target, beta: np.ndarray) -> Curve:
    penalty = float(target.penalty(beta))
    return _curve(lambda log_nu: target.log_prior(penalty, log_nu), -20, 30, logarithmic=True)


def log_weights(lam: np.ndarray, kappa: float, cdf: bool, mu: float) -> np.ndarray:
    """The sampler's own weight at each λ."""
    a, b = polya_shapes(np.asarray(kappa, float), cdf)
    return _log_weights(np.ascontiguousarray(lam, float), float(mu), float(a - b) / 2, int(cdf))


@kernel
def _log_weights(lam: np.ndarray, mu: float, drift: float, cdf: int) -> np.ndarray:
    result = np.empty(len(lam))
    for i in range(len(lam)):
        result[i] = log_weight(lam[i], mu, drift, cdf)
    return result


@functools.lru_cache(maxsize=64)
def _log_polya(kappa: float, cdf: bool) -> tuple[np.ndarray, np.ndarray]:
    """A grid of log λ, and its log density there."""
    a, b = map(float, polya_shapes(np.asarray(kappa, float), cdf))
    lam = np.geomspace(0.05, 1000, 1200) / kappa
    return np.log(lam), np.log((lam * polya_density(lam, a, b)).clip(1e-300))


def _curve(log_density: LogDensity, low: float, high: float, logarithmic: bool = False) -> Curve:
    """Closes in on the bulk of a density with one peak."""
    for _ in range(8):
        x = np.linspace(low, high, 25)
        height = log_density(x)
        first, last = np.flatnonzero(height >= height.max() - _DEPTH)[[0, -1]]
        low, high = x[max(first - 1, 0)], x[min(last + 1, len(x) - 1)]
        if last - first > 10:
            break
    x = np.linspace(low, high, 100)
    height = log_density(x)
    density = np.exp(height - height.max())
    density /= np.diff(x) @ (density[1:] + density[:-1]) / 2
    return Curve(np.exp(x) if logarithmic else x, density, logarithmic)
