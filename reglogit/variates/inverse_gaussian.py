"""The inverse Gaussian distribution, by the transformation of Michael, Schucany and Haas."""

import math

import numpy as np

from reglogit.compiled.jit import kernel


@kernel
def inverse_gaussian(rng: np.random.Generator, rate: float) -> float:
    """Draw with mean 1/rate and shape 1; rate = 0 gives the Lévy distribution.

    For mean m and shape s, take s * inverse_gaussian(rng, s / m).
    """
    if not 0.0 <= rate < math.inf:
        return math.nan
    normal = rng.standard_normal()
    half = 0.5 * normal * normal + 1e-300
    # The two roots are 1/total and total/rate², and neither needs a subtraction.
    total = rate + half + math.sqrt(half * (half + 2.0 * rate))
    small, large = 1.0 / total, total / rate / rate  # both, since a branch here would be mispredicted
    return small if rng.random() * (total + rate) <= total else large
