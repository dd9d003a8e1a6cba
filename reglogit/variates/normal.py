"""The normal law's tails: truncated draws and the log of its distribution function."""

import math

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import erfcx

from reglogit.compiled.elementary import exp_negative, log_positive, polynomial
from reglogit.compiled.jit import kernel

_ROOT_HALF = math.sqrt(0.5)
_ROOT_TWO_PI = math.sqrt(2 * math.pi)
# With t = 2 / (2 + z), log(e^(z²) erfc(z) / 2t) is a gentle function of 2t − 1, whatever z ≥ 0 is.
_SERIES = chebyshev.chebinterpolate(lambda u: np.log(erfcx(4 / (1 + u) - 2) / (1 + u)), 24)
_TAIL = tuple(map(float, chebyshev.cheb2poly(_SERIES)[::-1]))


@kernel
def positive_normal(rng: np.random.Generator, mean: float, sd: float) -> float:
    """A normal draw, given that it is positive."""
    edge = -mean / sd
    if not (0.0 < sd < math.inf and -math.inf < edge < math.inf):
        return math.nan
    while edge < 0.0:
        excess = rng.standard_normal() - edge
        if excess > 0.0:
            return sd * excess
    # Robert's exponential proposal, drawn as the excess over the edge so that nothing cancels.
    rate = 0.5 * edge + math.sqrt(0.25 * edge * edge + 1.0) if edge < 1e100 else edge
    while True:
        excess = rng.standard_exponential() / rate
        gap = excess - 1.0 / rate
        if 2.0 * rng.standard_exponential() >= gap * gap:
            return sd * excess


@kernel
def log_normal_cdf(x: float) -> float:
    """log Φ(x), with a small relative error in both tails."""
    if x < -35.0:  # erfc is about to underflow, and the asymptotic series has become exact
        r = 1.0 / (x * x)
        series = 1.0 - r * (1.0 - r * (3.0 - r * (15.0 - r * 105.0)))
        return math.log(series / (-x * _ROOT_TWO_PI)) - 0.5 * x * x
    tail = 0.5 * math.erfc(math.fabs(x) * _ROOT_HALF)
    return math.log1p(-tail) if x > 0.0 else math.log(tail)


@kernel
def log_normal_cdf_in_bulk(x: float) -> float:
    """log Φ(x) without branches, so that loops vectorise. For x > 0 only its absolute error is small."""
    z = math.fabs(x) * _ROOT_HALF
    t = 2 / (2 + z)
    rest = polynomial(_TAIL, 2 * t - 1) - z * z
    tail = t * exp_negative(rest)
    return log_positive(1 - tail if x > 0 else t) + (0.0 if x > 0 else rest)
