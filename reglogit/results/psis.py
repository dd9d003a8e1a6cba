"""Pareto-smoothed importance sampling (Vehtari and others 2024), for many cases at once.

The tests hold it to ArviZ. `efficiency` is the number of effective draws for each draw.
"""

import math

import numpy as np

EVEN = 1e-6  # log ratios that differ by less than this have no tail to fit
_SHORTEST_TAIL = 5
_TINY = np.finfo(float).tiny


def good_k(draws: int) -> float:
    """Return the largest Pareto k that this many draws can cope with."""
    return min(1 - 1 / math.log10(draws), 0.7)


def tail_length(draws: int, efficiency: float) -> int:
    return math.ceil(min(draws / 5, 3 * math.sqrt(draws / efficiency)))


def smoothed(log_ratios: np.ndarray, efficiency: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
    """Return normalised log weights [case, draw], and each case's Pareto k, or NaN if its ratios are even."""
    logs = np.subtract(log_ratios, log_ratios.max(axis=1, keepdims=True), order="C")
    cut = logs.shape[1] - tail_length(logs.shape[1], efficiency) - 1
    cases, top = np.arange(len(logs))[:, None], logs.argpartition(cut)[:, cut:]
    top = top[cases, logs[cases, top].argsort()]
    tail = logs[cases, top]
    raw = np.exp(tail).clip(_TINY)
    new, k = smooth_tail(raw, -logs.min(axis=1) > EVEN)
    logs[cases, top] = np.where(new == raw, tail, np.log(new))
    return logs - np.log(np.exp(logs).sum(axis=1, keepdims=True)), k


def smooth_tail(ratios: np.ndarray, uneven: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Replace each case's largest ratios by quantiles of a generalised Pareto fit, and return its shape k
    too.
    """
    cutoff, largest = ratios[:, :1], ratios[:, -1:]
    excess = (ratios - cutoff) / largest
    sizes = np.count_nonzero(excess, axis=1)[:, None]  # a ratio that ties with the cutoff is not in the tail
    with np.errstate(all="ignore"):
        k, sigma = _fit_pareto(excess, sizes.clip(_SHORTEST_TAIL))
        beyond = np.log((np.arange(excess.shape[1], 0, -1) - 0.5) / sizes)
        quantiles = cutoff + largest * sigma * np.expm1(-k * beyond) / k
    fitted = uneven[:, None] & (sizes >= _SHORTEST_TAIL) & np.isfinite(k) & (sigma > 0)
    new = np.where(fitted & (excess > 0), np.minimum(quantiles, largest), ratios)
    return new, np.where(fitted[:, 0], k[:, 0], np.where(uneven, np.inf, np.nan))


def _fit_pareto(excess: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Fit the last `sizes` values of each row as in Zhang and Stephens (2009). Leading zeros add nothing."""
    points = 30 + np.sqrt(sizes).astype(int)
    grid = np.arange(1, points.max() + 1)
    quartile = np.take_along_axis(excess, (excess.shape[1] - sizes + (sizes + 2) // 4 - 1).clip(0), axis=1)
    rates = (np.sqrt(points / (grid - 0.5)) - 1) / (3 * quartile) - 1 / excess[:, -1:]
    shapes = _log_products(rates, excess) / sizes
    profile = np.where(grid <= points, sizes * (np.log(rates / shapes) - shapes - 1), -np.inf)
    weights = np.exp(profile - profile.max(axis=1, keepdims=True))
    rate = (rates * weights).sum(axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True)
    shape = np.log1p(rate * excess).sum(axis=1, keepdims=True) / sizes
    return (sizes * shape + 5) / (sizes + 10), shape / rate  # k has a weak prior at ½


def _log_products(rates: np.ndarray, excess: np.ndarray) -> np.ndarray:
    """Return Σ log(1 + rate · excess) for each case and rate. One log of the product is quicker than many."""
    by_draw = excess.T.copy()
    factors, products = np.empty_like(by_draw), np.empty(rates.shape[::-1])
    for rate, product in zip(rates.T.copy(), products, strict=True):
        np.multiply(by_draw, rate, out=factors)
        factors += 1
        factors.prod(axis=0, out=product)
    logs = np.log(products.T)
    cases, at = np.nonzero(~(np.abs(logs) < 700) | (np.abs(logs) < 1e-3))  # out of range, or too near 1
    logs[cases, at] = np.log1p(rates[cases, at, None] * excess[cases]).sum(axis=1)
    return logs
