"""The powered logistic curve as an average of normal cdfs, and what a Polya sum cut short makes of it."""

import dataclasses
import functools
import math

import numpy as np
from scipy.special import betaln, logsumexp

from reglogit.experiments.lessons.conditionals import log_weights
from reglogit.experiments.lessons.lesson import Lesson
from reglogit.experiments.lessons.target import Target
from reglogit.families.family import log_logistic
from reglogit.variates.polya import polya, polya_mean, polya_table


class Mixture(Lesson):
    """Each draw of λ from the sampler's Polya generator adds one curve, Φ((μ + θλ) / √λ)."""

    unit = "normal curves"

    def __init__(self, kappa: float, seed: int = 1) -> None:
        self.kappa, self.mu = kappa, mu_grid(kappa)
        self.curves: list[np.ndarray] = []
        self._rng, self._table = np.random.default_rng(seed), polya_table(1, kappa)

    def sweep(self) -> None:
        lam = np.array([polya(self._rng, self._table, 0)])
        self.curves.append(np.exp([log_weights(lam, self.kappa, True, mu)[0] for mu in self.mu]))
        self.completed += 1


def mu_grid(kappa: float) -> np.ndarray:
    return math.log(kappa) + np.linspace(-5, 5, 81)


def powered_logistic(mu: np.ndarray, kappa: float) -> np.ndarray:
    return np.exp(kappa * log_logistic(mu))


def log_cut_curve(mu: np.ndarray, kappa: float, terms: int) -> np.ndarray:
    """The mixture when the Polya sum stops after K terms: E (1 − B e^−μ)₊^K with B ~ Beta(κ, K).

    That is because θλ + √λ N is then the difference of the logs of a Beta(1, K) and a Beta(κ, K) variable.
    """
    logit, spacing = np.linspace(-24, 16, 800, retstep=True)
    mu = mu[:, None]
    log_b = np.minimum(mu, 0) + log_logistic(logit)
    integrand = kappa * log_b + log_logistic(-logit) + (terms - 1) * np.log(-np.expm1(log_b))
    integrand += terms * np.log(-np.expm1(log_b - mu))
    return logsumexp(integrand, axis=1) + math.log(spacing) - betaln(kappa, terms)


def lost_share(kappa: float, terms: np.ndarray | int) -> np.ndarray:
    """Of λ's mean. The terms that are left out are themselves a Polya sum."""
    return polya_mean(1 + np.asarray(terms), kappa + np.asarray(terms)) / polya_mean(1, kappa)


@functools.lru_cache(maxsize=64)
def cut_target(target: Target, terms: int) -> Target:
    """What the cdf sampler would converge to if it proposed from the shortened sum."""
    mu = np.sinh(np.linspace(-4, 4, 401))
    error = log_cut_curve(mu, target.kappa, terms) - target.kappa * log_logistic(mu)  # level at both ends
    return dataclasses.replace(target, distortion=lambda at: np.interp(at, mu, error))
