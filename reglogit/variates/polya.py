"""The Polya law q(a, b): the sum over j ≥ 0 of Exp(1) · 2/((a + j)(b + j))."""

import math

import numpy as np
from numpy.typing import ArrayLike

from reglogit.compiled.jit import kernel

LEADING = 6  # exponentials that are drawn as they are
# A row of the table: their weights, two (shape, scale) pairs of gammas, and a shift.
WIDTH = LEADING + 5


@kernel
def polya(rng: np.random.Generator, table: np.ndarray, row: int) -> float:
    """A draw from the law in this row of a `polya_table`."""
    total = table[row, WIDTH - 1]
    if not total < math.inf:
        return math.nan
    for j in range(LEADING):
        total += table[row, j] * rng.standard_exponential()
    for j in range(LEADING, WIDTH - 1, 2):
        total += table[row, j + 1] * rng.standard_gamma(table[row, j])
    return total


def polya_table(a: ArrayLike, b: ArrayLike) -> np.ndarray:
    """One row for each pair (a, b); a pair that is not positive and finite gives nan.

    Nothing is cut off: a shift and two gammas carry the first five cumulants of the terms after the leading
    ones. Their scales are the nodes of the Gauss-Radau rule for those terms' weights.
    """
    a, b = (np.ravel(shape) for shape in _shapes(a, b))
    leading = _weight(a[:, None], b[:, None], np.arange(LEADING))
    unit = _weight(a, b, LEADING)
    p1, p2, p3, p4, p5 = _power_sums(a, b, LEADING, 5)
    centre = p3 / p2
    variance = p4 / p2 - centre**2
    skew = (p5 / p2 - centre**3) / variance - 3 * centre
    gap = np.sqrt(skew**2 + 4 * variance)
    high, low = centre + (skew + gap) / 2, centre + (skew - gap) / 2
    high_shape = p2 * (centre - low) / gap / high**2
    low_shape = p2 * (high - centre) / gap / low**2
    shift = p1 - high_shape * high - low_shape * low
    return np.column_stack([leading, high_shape, high * unit, low_shape, low * unit, shift * unit])


def polya_mean(a: ArrayLike, b: ArrayLike) -> np.ndarray:
    """2 (ψ(b) − ψ(a)) / (b − a), also where a = b."""
    a, b = _shapes(a, b)
    return _power_sums(a, b, 0, 1)[0] * _weight(a, b, 0)


def polya_log_laplace(s: ArrayLike, a: float, b: float) -> np.ndarray:
    """log E e^(−sλ), as a complex number, for s to the right of −ab/2."""
    from scipy.special import loggamma

    s = np.asarray(s, complex)
    larger = (a + b) / 2 + np.sqrt(((a - b) / 2) ** 2 - 2 * s)
    return loggamma(larger) + loggamma((a * b + 2 * s) / larger) - math.lgamma(a) - math.lgamma(b)


def polya_density(x: ArrayLike, a: float, b: float) -> np.ndarray:
    """The density at x, with a small relative error in both tails, for shapes up to about 10,000.

    The density's own series alternates and cancels. So this inverts the Laplace transform by Euler summation
    (Abate and Whitt), after tilting the law until x lies in its middle.
    """
    x = np.asarray(x, float)
    inside = (x > 0) & np.isfinite(x)
    at = x[inside][:, None]
    tilts = a * b / 2 * (np.geomspace(1e-4, 1e8 * max(1, 1 / (a * b)), 1500) - 1)
    tilt = tilts[np.argmin(tilts * at + polya_log_laplace(tilts, a, b).real, axis=1)][:, None]
    k = np.arange(40 + int(3 * math.sqrt(a + b)))
    s = tilt + (9.2 + 1j * math.pi * k) / at
    terms = np.exp(s * at + polya_log_laplace(s, a, b)).real / at
    partial_sums = np.cumsum(terms, axis=1) - terms[:, :1] / 2
    density = np.zeros(x.shape)
    density[inside] = partial_sums[:, -12:] @ [math.comb(11, j) / 2**11 for j in range(12)]
    return np.maximum(density, 0)


def _shapes(a: ArrayLike, b: ArrayLike) -> list[np.ndarray]:
    pair = np.broadcast_arrays(np.asarray(a, float), np.asarray(b, float))
    return [np.where((shape > 0) & (shape < np.inf), shape, np.nan) for shape in pair]


def _weight(a: np.ndarray, b: np.ndarray, j: float | np.ndarray) -> np.ndarray:
    return 2 / ((a + j) * (b + j))


def _power_sums(a: np.ndarray, b: np.ndarray, start: int, powers: int) -> np.ndarray:
    """Σ (weight j / weight start)^r over j ≥ start, for r = 1 to `powers`."""
    # 64 terms one by one, and then the midpoint Euler-Maclaurin formula, its integral on a log grid.
    steps = np.exp(np.arange(-20, 60, 0.5))
    places = start + np.concatenate([np.arange(65), 63.5 + steps])
    counts = np.concatenate([np.ones(63), [23 / 24, 1 / 24], 0.5 * steps])
    sums = np.empty((powers, a.size))
    for first in range(0, a.size, 256):  # in blocks that stay in the cache
        rows = slice(first, first + 256)
        a_rows, b_rows = a.flat[rows][:, None], b.flat[rows][:, None]
        ratios = _weight(a_rows, b_rows, places) / _weight(a_rows, b_rows, start)
        terms = counts
        for power in sums:
            terms = terms * ratios
            power[rows] = terms.sum(axis=1)
    return sums.reshape(powers, *a.shape)
