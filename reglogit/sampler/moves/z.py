"""Draws the latent z of the cdf representation.

Its full conditional is N(μ + (1 − k) λ / 2, λ) restricted to positive values, so this is an exact Gibbs draw
(Gramacy and Polson 2012, sections 2.1 and 3.1). The step for λ integrates z out, so z must be drawn after it.
"""

import math

import numpy as np

from reglogit.compiled.jit import inner
from reglogit.compiled.routines import routine
from reglogit.sampler.state import Move, State
from reglogit.sampler.sweep import Sweep
from reglogit.sampler.terms import Terms
from reglogit.variates.normal import positive_normal


@routine
def _draw(state: State, terms: Terms) -> None:
    rng = state.rng
    for t in range(len(terms.z)):
        lam, drift = terms.lam[t], (1 - terms.k[t]) / 2
        terms.z[t] = positive_normal(rng, terms.mu[t] + drift * lam, math.sqrt(lam))
        terms.linear[t] = terms.z[t] / lam - drift


def draw_z(sweep: Sweep, terms: Terms) -> list[Move]:
    return [Move("z", "Truncated normal draw of z", _draw.on(sweep.state, terms))] if terms.cdf else []


@inner
def marginal_z(rng: np.random.Generator, mu: float, k: float) -> float:
    """Draw z with λ integrated out. It solves log(1 + e^(z−μ)) = log(1 + e^−μ) + Exp(1) / k."""
    rise = rng.standard_exponential() / k
    x = mu + math.log(-math.expm1(-rise))
    return rise + max(x, 0.0) + math.log1p(math.exp(-abs(x)))
