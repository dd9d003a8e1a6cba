"""The normal distribution's tails: truncated draws and the log of its distribution function."""

import math

import numpy as np

from reglogit.compiled.elementary import exp_negative, log_positive, polynomial
from reglogit.compiled.jit import kernel

_ROOT_HALF = math.sqrt(0.5)
_ROOT_TWO_PI = math.sqrt(2 * math.pi)
# With t = 2 / (2 + z), log(e^(z²) erfc(z) / 2t) is a gentle function of 2t − 1, whatever z ≥ 0 is.
# This is its Chebyshev interpolant, highest power first. A test derives it: scipy.special is slow to import.
_TAIL = (
    5.743569068890556e-09, 2.524281003374384e-08, -2.987336131750637e-08, -2.6398552099451935e-07,
    2.2953659594806409e-07, 1.2213421162463343e-06, -1.8007069615044078e-06, -2.8781555220745957e-06,
    9.018886849688923e-06, 6.672531108183519e-08, -3.045096334010853e-05, 3.178749576398671e-05,
    7.150258898775003e-05, -0.00017431871358404043, -9.376084203737647e-05, 0.0006736824585241172,
    -0.00014624271613988365, -0.002345813007971385, 0.0017589331659540052, 0.008824938595191649,
    -0.00987268934728079, -0.04689561023246573, 0.04734330684153306, 0.6726432239776696,
    -1.3649412646166363,
)  # fmt: skip


@kernel
def positive_normal(rng: np.random.Generator, mean: float, sd: float) -> float:
    """Draw a normal variable, given that it is positive."""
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
        distance = excess - 1.0 / rate
        if 2.0 * rng.standard_exponential() >= distance * distance:
            return sd * excess


@kernel
def log_normal_cdf(x: float) -> float:
    """Return log Φ(x), with a small relative error in both tails."""
    if x < -35.0:  # erfc is about to underflow, and the asymptotic series has become exact
        r = 1.0 / (x * x)
        series = 1.0 - r * (1.0 - r * (3.0 - r * (15.0 - r * 105.0)))
        return math.log(series / (-x * _ROOT_TWO_PI)) - 0.5 * x * x
    tail = 0.5 * math.erfc(math.fabs(x) * _ROOT_HALF)
    return math.log1p(-tail) if x > 0.0 else math.log(tail)


@kernel
def log_normal_cdf_in_bulk(x: float) -> float:
    """Return log Φ(x) without branches, for vectorised loops. For x > 0 only the absolute error is small."""
    z = math.fabs(x) * _ROOT_HALF
    t = 2 / (2 + z)
    rest = polynomial(_TAIL, 2 * t - 1) - z * z
    tail = t * exp_negative(rest)
    return log_positive(1 - tail if x > 0 else t) + (0.0 if x > 0 else rest)
