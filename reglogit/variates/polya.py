"""The Polya distribution q(a, b): the sum over j ≥ 0 of Exp(1) · 2/((a + j)(b + j)).

When a run needs few distinct pairs (a, b), as is usual, draws come from tables of quantiles. For many pairs,
or extreme ones, they come from a short sum, which needs next to no set-up.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from reglogit.compiled.jit import inner, kernel
from reglogit.variates.polya_distribution import KNOTS, KNOTS_A_UNIT, REACH, polya_density, polya_quantiles

__all__ = ["polya", "polya_density", "polya_mean", "polya_table"]

LEADING = 6  # exponentials that are drawn as they are
# A row of the table: their weights, two (shape, scale) pairs of gammas, and a shift. Quantiles may follow.
WIDTH = LEADING + 5
MOST_TABULATED = 64
_TABULATED_SHAPES = (0.05, 2000)


@kernel
def polya(rng: np.random.Generator, table: np.ndarray, row: int) -> float:
    """Draw from the distribution in this row of a `polya_table`."""
    tabulated = table.shape[1] > WIDTH and table[row, WIDTH] > 0.0
    return polya_from_normal(rng, table, row, rng.standard_normal() if tabulated else math.inf)


@inner
def polya_from_normal(rng: np.random.Generator, table: np.ndarray, row: int, normal: float) -> float:
    """Return the quantile that matches this normal draw, or a fresh draw where the table has none."""
    place = (normal + REACH) * KNOTS_A_UNIT
    if table.shape[1] > WIDTH and table[row, WIDTH] > 0.0 and 0.0 <= place < KNOTS - 1:  # all but 1 in 1e15
        knot = int(place)
        at = np.uint64(WIDTH + knot)
        below = table[row, at]
        return below + (place - knot) * (table[row, at + np.uint64(1)] - below)
    total = table[row, WIDTH - 1]
    if not total < math.inf:
        return math.nan
    for j in range(LEADING):
        total += table[row, j] * rng.standard_exponential()
    for j in range(LEADING, WIDTH - 1, 2):
        total += table[row, j + 1] * rng.standard_gamma(table[row, j])
    return total


def polya_table(a: ArrayLike, b: ArrayLike) -> np.ndarray:
    """Return one row for each pair (a, b). A pair that is not positive and finite gives nan."""
    a, b = (np.ravel(shape) for shape in _shapes(a, b))
    if len(a) > MOST_TABULATED:
        return _short_sums(a, b)
    low, high = _TABULATED_SHAPES
    quantiles = np.zeros((len(a), KNOTS))
    for row in np.flatnonzero((np.minimum(a, b) >= low) & (np.maximum(a, b) <= high)):
        quantiles[row] = polya_quantiles(float(a[row]), float(b[row]))
    return np.hstack([_short_sums(a, b), quantiles])


def _short_sums(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Nothing is cut off: a shift and two gammas carry the first five cumulants of the later terms.

    The gammas' scales are the nodes of the Gauss-Radau rule for those terms' weights.
    """
    leading = _weight(a[:, None], b[:, None], np.arange(LEADING))
    unit = _weight(a, b, LEADING)
    p1, p2, p3, p4, p5 = _power_sums(a, b, LEADING, 5)
    centre = p3 / p2
    variance = p4 / p2 - centre**2
    skew = (p5 / p2 - centre**3) / variance - 3 * centre
    spacing = np.sqrt(skew**2 + 4 * variance)
    high, low = centre + (skew + spacing) / 2, centre + (skew - spacing) / 2
    high_shape = p2 * (centre - low) / spacing / high**2
    low_shape = p2 * (high - centre) / spacing / low**2
    shift = p1 - high_shape * high - low_shape * low
    return np.column_stack([leading, high_shape, high * unit, low_shape, low * unit, shift * unit])


def polya_mean(a: ArrayLike, b: ArrayLike) -> np.ndarray:
    """Return 2 (ψ(b) − ψ(a)) / (b − a), or its limit where a = b."""
    a, b = _shapes(a, b)
    return _power_sums(a, b, 0, 1)[0] * _weight(a, b, 0)


def _shapes(a: ArrayLike, b: ArrayLike) -> list[np.ndarray]:
    pair = np.broadcast_arrays(np.asarray(a, float), np.asarray(b, float))
    return [np.where((shape > 0) & (shape < np.inf), shape, np.nan) for shape in pair]


def _weight(a: np.ndarray, b: np.ndarray, j: float | np.ndarray) -> np.ndarray:
    return 2 / ((a + j) * (b + j))


def _power_sums(a: np.ndarray, b: np.ndarray, start: int, powers: int) -> np.ndarray:
    """Return Σ (weight j / weight start)^r over j ≥ start, for r = 1 to `powers`."""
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
