"""The Pólya-Gamma distribution PG(h, c), for any real h > 0 at a bounded cost.

With z = |c|/2, J = 4 PG(h, c) is the sum over n ≥ 1 of Gamma(h) · 2/(π²(n − ½)² + z²). Its Lévy density is
h (2πx³)^(−½) θ(x) e^(−z²x/2), where θ(x) = Σ (−1)ⁿ e^(−2n²/x) over all integers. Putting e^(−π²x/8) in the
place of θ gives an inverse Gaussian, and what that leaves out is a finite number of jumps.
"""

import math

import numpy as np

from reglogit.compiled.jit import inner, kernel
from reglogit.variates.inverse_gaussian import inverse_gaussian

MOST_JUMPS = 4.1  # expected proposals up to which the exact method runs: h ≤ 4 at c = 0, and more elsewhere
GAMMAS = 4  # terms of the series that are drawn as they are

_PI_SQUARED = math.pi**2
_DECAY = _PI_SQUARED / 8
_ENVELOPE = 1.29 * _DECAY  # θ(x) e^(π²x/8) − 1 never exceeds this times x


@kernel
def polya_gamma(rng: np.random.Generator, h: float, c: float) -> float:
    """Draw from PG(h, c)."""
    z = 0.5 * math.fabs(c)
    if not (0.0 < h < math.inf and z < math.inf):
        return math.nan
    drift = math.sqrt(z * z + 2.0 * _DECAY) if z < 1e100 else z
    proposals = h * _ENVELOPE / drift
    if proposals > MOST_JUMPS:
        return 0.25 * _series(rng, h, z)
    total = h * (h * inverse_gaussian(rng, h * drift))
    # A Poisson process of jumps with a Gamma(½) distribution, thinned to the true one.
    clock = rng.standard_exponential()
    while clock < proposals:
        root = rng.standard_normal() / drift
        jump = root * root
        level = rng.random()
        if (level < 0.77 and jump < 2.0) or level * _ENVELOPE * jump < _excess(jump):
            total += jump
        clock += rng.standard_exponential()
    return 0.25 * total


@kernel
def polya_gamma_mean(h: float, c: float) -> float:
    """Return the mean of PG(h, c)."""
    size = math.fabs(c)
    if size < 0.01:
        return 0.25 * h * (1.0 - c * c / 12.0 * (1.0 - c * c / 10.0))
    small = math.exp(-size)  # quicker than tanh
    return 0.5 * h * (1.0 - small) / ((1.0 + small) * size)


@inner
def _excess(x: float) -> float:
    """Return θ(x) e^(π²x/8) − 1, from whichever of θ's two series has converged to rounding error."""
    if x < 0.55:
        q = math.exp(-2.0 / x)
        growth = math.expm1(_DECAY * x)
        return growth - 2.0 * q * (1.0 - q * q * q) * (1.0 + growth)
    q = math.exp(-_PI_SQUARED * x)
    return math.sqrt(2.0 * math.pi * x) * (1.0 + q * (1.0 + q * q)) - 1.0


@inner
def _series(rng: np.random.Generator, h: float, z: float) -> float:
    """Sum the leading gammas and a shifted inverse Gaussian with the first three cumulants of the rest."""
    # The closed forms of the second and third cumulants cancel near zero, where the rest hardly depends on z.
    y = z if z > 0.03 else 0.03
    tanh = math.tanh(y)
    slope = 1.0 - tanh * tanh
    first = tanh / z if z > 0.03 else polya_gamma_mean(4.0, 2.0 * z)
    second = (tanh / y - slope) / (y * y)
    third = (3.0 * second - 2.0 * slope * tanh / y) / (y * y)
    if z > 1e30:  # the spread is far below rounding error, and the cumulants would underflow
        return h * first
    total, n = 0.0, 0.5
    while n < GAMMAS:
        pole = _PI_SQUARED * n * n
        weight, floored = 2.0 / (pole + z * z), 2.0 / (pole + y * y)
        total += weight * rng.standard_gamma(h)
        first -= weight
        second -= floored * floored
        third -= 2.0 * floored * floored * floored
        n += 1.0
    ratio = 3.0 * second / third
    mean = h * second * ratio
    rate = mean * ratio  # shape over mean
    return total + (h * first - mean) + mean * (rate * inverse_gaussian(rng, rate))
