"""The Polya distribution's density and quantiles, by inverting its Laplace transform.

The density's own series alternates and cancels. Euler summation (Abate and Whitt) has a small absolute error,
and tilting the distribution until the point lies in its middle makes the relative error small in both tails.
"""

import functools
import math
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

# Quantiles are tabulated at evenly spaced normal scores.
REACH, KNOTS_A_UNIT = 8, 128
KNOTS = 2 * REACH * KNOTS_A_UNIT + 1

_EULER = np.array([math.comb(11, j) / 2**11 for j in range(12)])
_LOG_TAIL = -36.0  # a smaller chance than that of a normal score beyond REACH


def polya_log_laplace(s: ArrayLike, a: float, b: float) -> np.ndarray:
    """Return a complex logarithm of E e^(−sλ), for s to the right of −ab/2."""
    s = np.asarray(s, complex)
    larger = (a + b) / 2 + np.sqrt(((a - b) / 2) ** 2 - 2 * s)
    return _log_gamma(larger) + _log_gamma((a * b + 2 * s) / larger) - math.lgamma(a) - math.lgamma(b)


def polya_density(x: ArrayLike, a: float, b: float) -> np.ndarray:
    """Return the density at x, for shapes up to about 10,000."""
    x = np.asarray(x, float)
    inside, density = (x > 0) & np.isfinite(x), np.zeros(x.shape)
    at, s = _contour(x[inside], a, b)
    density[inside] = _invert(np.exp(s * at + polya_log_laplace(s, a, b)) / at)
    return np.maximum(density, 0)


@functools.lru_cache(256)
def polya_quantiles(a: float, b: float) -> np.ndarray:
    """Return the quantiles at the `KNOTS` normal scores from −REACH to REACH."""
    tilts, logs = _tilts(a, b)
    chernoff = (_LOG_TAIL - logs) / tilts
    x = np.geomspace(chernoff[tilts > 0].max(), chernoff[tilts < 0].min(), 128)
    at, s = _contour(x, a, b)
    terms = np.exp(s * at + polya_log_laplace(s, a, b)) / at
    # The transform of the cdf is L/s, and that of the upper tail (1 − L)/s.
    left = s[:, 0].real * x > 9.2
    with np.errstate(over="ignore", invalid="ignore"):
        tail = _invert(np.where(left[:, None], terms, np.exp(s * at) / at - terms) / s)
    scores = np.array([NormalDist().inv_cdf(chance) for chance in tail]) * np.where(left, 1, -1)
    slopes = np.exp(-(scores**2) / 2) / math.sqrt(2 * math.pi) / (x * _invert(terms))

    # Hermite interpolation of log x.
    knots, log_x = np.linspace(-REACH, REACH, KNOTS), np.log(x)
    i = np.searchsorted(scores, knots) - 1
    width, rise = np.diff(scores)[i], np.diff(log_x)[i]
    t = (knots - scores[i]) / width
    bend = (1 - t) * (width * slopes[i] - rise) - t * (width * slopes[i + 1] - rise)
    return np.exp(log_x[i] + t * (rise + (1 - t) * bend))


@functools.lru_cache(8)
def _tilts(a: float, b: float) -> tuple[np.ndarray, np.ndarray]:
    """Return real s that bring any point near the tilted distribution's middle, and the log transforms."""
    size = 300 + int(20 * math.sqrt(min(a, b)))
    tilts = a * b / 2 * (np.geomspace(1e-4, 1e6 * max(1, 1 / min(a, b) ** 2), size) - 1)
    tilts = tilts[abs(tilts) > 1e-9 * a * b]
    return tilts, polya_log_laplace(tilts, a, b).real


def _contour(x: np.ndarray, a: float, b: float) -> tuple[np.ndarray, np.ndarray]:
    """Return x as a column, and for each the points s at which to take the transform."""
    (tilts, logs), at = _tilts(a, b), x[:, None]
    k = np.arange(40 + int(3 * math.sqrt(min(a + b, 300 + 2 * min(a, b)))))
    return at, tilts[np.argmin(tilts * at + logs, axis=1), None] + (9.2 + 1j * math.pi * k) / at


def _invert(terms: np.ndarray) -> np.ndarray:
    partial_sums = np.cumsum(terms.real, axis=1) - terms.real[:, :1] / 2
    return partial_sums[:, -len(_EULER) :] @ _EULER


def _log_gamma(z: np.ndarray) -> np.ndarray:
    """Use Stirling's series, eight steps up. Importing SciPy's would take longer than all the tables."""
    w, product = z + 8, z * (z + 7)
    product = product * (product + 6) * (product + 10) * (product + 12)
    r = 1 / (w * w)
    series = (1 / 12 - r * (1 / 360 - r * (1 / 1260 - r * (1 / 1680 - r / 1188)))) / w
    return (w - 0.5) * np.log(w) - w + math.log(2 * math.pi) / 2 + series - np.log(product)
