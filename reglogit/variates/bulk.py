"""Normal and exponential variables by the hundred, with vector instructions.

NumPy's generators give one number a call. Here one such number seeds SplitMix64 (Steele, Lea and Flood
2014), whose every output is a function of its place alone.
"""

import math

import numpy as np

from reglogit.compiled.elementary import log_positive, polynomial, same_bits
from reglogit.compiled.jit import inner, kernel

_STEP, _FIRST, _SECOND = (np.uint64(n) for n in (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB))
_SHIFTS = tuple(np.uint64(n) for n in (30, 27, 31, 12))
_ONE = np.float64(1).view(np.uint64)
_SINE, _COSINE = (tuple((-1) ** k / math.factorial(2 * k + odd) for k in range(10, -1, -1)) for odd in (1, 0))


@inner
def _uniform(seed: np.uint64, place: int) -> float:
    """Return a uniform variable strictly between 0 and 1."""
    bits = seed + np.uint64(place) * _STEP
    bits = (bits ^ (bits >> _SHIFTS[0])) * _FIRST
    bits = (bits ^ (bits >> _SHIFTS[1])) * _SECOND
    bits ^= bits >> _SHIFTS[2]
    return same_bits(np.int64(bits >> _SHIFTS[3] | _ONE)) - (1 - 2.0**-53)


@kernel
def fill_exponentials(rng: np.random.Generator, out: np.ndarray) -> None:
    seed = np.uint64(same_bits(rng.random()))
    for i in range(len(out)):
        out[i] = -log_positive(_uniform(seed, i))


@kernel
def fill_normals(rng: np.random.Generator, out: np.ndarray) -> None:
    """Fill `out` with standard normals, in pairs, by Box and Muller's method."""
    seed, pairs = np.uint64(same_bits(rng.random())), len(out) // 2
    first, second = out[:pairs], out[pairs:]
    for i in range(pairs):
        radius = math.sqrt(-2 * log_positive(_uniform(seed, 2 * i)))
        half = math.pi * (_uniform(seed, 2 * i + 1) - 0.5)  # of the angle, where the series are exact
        sine, cosine = half * polynomial(_SINE, half * half), polynomial(_COSINE, half * half)
        first[i], second[i] = radius * 2 * sine * cosine, radius * (1 - 2 * sine * sine)
    if len(out) % 2:
        out[-1] = rng.standard_normal()
