"""ESS, R-hat and Monte Carlo error (Vehtari and others 2021) of many quantities at once.

ArviZ is the definition, and the tests hold these to it. The one difference: a quantity with a chain that
never moves has an ESS of 0, where ArviZ would call it perfectly mixed.
"""

import functools
import math
import os
import tempfile
import threading
import warnings
from collections.abc import Callable
from statistics import NormalDist
from typing import Any

import numpy as np

from reglogit.results.parallel import CACHED_NUMBERS, in_parallel, pieces
from reglogit.results.sorting import finish_order, order_of

Figures = dict[str, np.ndarray]

MEASURES = ("ess_bulk", "ess_tail", "r_hat", "mcse")
FEWEST_DRAWS = 8  # a chain; with fewer, every measure is NaN

_IF_STUCK = {"ess_bulk": 0.0, "ess_tail": 0.0, "r_hat": np.nan, "mcse": np.nan}
_TAILS = (0.05, 0.95)
_FIRST_LAGS = 12  # most autocorrelations have died out by then
_lock = threading.Lock()


def diagnose(draws: np.ndarray, measures: tuple[str, ...] = MEASURES, spike: bool = False) -> Figures:
    """Return each measure of draws [chain, draw, ...], shaped like one draw."""
    draws = np.asarray(draws, dtype=float)
    flat = draws.reshape(*draws.shape[:2], math.prod(draws.shape[2:]))
    found = by_quantity(flat, lambda block: measure(block, measures, spike))
    return {name: values.reshape(draws.shape[2:]) for name, values in found.items()}


def bulk_ess(draws: np.ndarray, spike: bool = False) -> np.ndarray:
    return diagnose(draws, ("ess_bulk",), spike)["ess_bulk"]


def by_quantity(
    draws: np.ndarray, work: Callable[[np.ndarray], Figures], threads: int | None = None
) -> Figures:
    """`work` takes a few of draws [chain, draw, quantity] at a time, as [quantity, chain, draw]."""
    chains, length, count = draws.shape
    parts = pieces(count, CACHED_NUMBERS // max(chains * length, 1)) or [slice(0)]
    found = in_parallel(lambda part: work(np.moveaxis(draws[..., part], -1, 0).copy()), parts, threads)
    return {name: np.concatenate([each[name] for each in found]) for name in found[0]}


def measure(block: np.ndarray, measures: tuple[str, ...] = MEASURES, spike: bool = False) -> Figures:
    """Return the measures of [quantity, chain, draw]. With `spike`, resting at zero is not being stuck."""
    found = {name: np.full(len(block), np.nan) for name in measures}
    if block.shape[2] < FEWEST_DRAWS:
        return found
    low, high = block.min(axis=2), block.max(axis=2)
    span = high.max(axis=1) - low.min(axis=1)
    stuck = np.isfinite(span) & ((low == high) & ((low != 0) | (not spike))).any(axis=1)
    moving = np.isfinite(span) & (span > 0) & ~stuck
    for name in measures:
        found[name][stuck] = _IF_STUCK[name]
    if moving.any():
        for name, values in _measure(block[moving], span[moving], measures).items():
            found[name][moving] = values
    return found


def _measure(block: np.ndarray, span: np.ndarray, measures: tuple[str, ...]) -> Figures:
    count, chains, length = block.shape
    unit = 2.0 ** np.frexp(span)[1]  # a power of two keeps squares in range without making ties
    block /= unit[:, None, None]
    half, found = length // 2, {}
    halves = (np.delete(block, half, axis=2) if length % 2 else block).reshape(count, 2 * chains, half)
    if "mcse" in measures:
        found["mcse"] = unit * block.std(axis=(1, 2), ddof=1) / np.sqrt(_ess(halves))
    if set(measures) == {"mcse"}:
        return found
    order = order_of(halves.reshape(count, -1))
    scores, ordered = _normal_scores(halves, order)
    if "ess_bulk" in measures:
        found["ess_bulk"] = _ess(scores)
    if "r_hat" in measures and chains > 1:
        median = (ordered[:, chains * half - 1] + ordered[:, chains * half]) / 2
        folded = np.abs(halves - median[:, None, None])
        folded, _ = _normal_scores(folded, finish_order(folded.reshape(count, -1), order))
        found["r_hat"] = np.fmax(_r_hat(scores), _r_hat(folded))
    if "ess_tail" in measures:
        ordered = np.sort(block.reshape(count, -1)) if length % 2 else ordered
        ends = (ordered[:, int(share * (chains * length - 1)), None, None] for share in _TAILS)
        found["ess_tail"] = np.minimum(*(_ess((halves <= end).astype(float)) for end in ends))
    return found


def _normal_scores(block: np.ndarray, order: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each quantity's ranks as normal quantiles, and its values in order."""
    (count, size), scores = order.shape, np.empty(block.size)
    table = _normal_quantiles(size)
    scores[order] = table[::2]
    order = order.ravel()
    ordered = block.take(order)
    tied = ordered[:-1] == ordered[1:]
    tied[size - 1 :: size] = False
    if len(ties := np.flatnonzero(tied)):  # a run of equal values shares its mean rank
        apart = np.diff(ties) > 1
        first, last = ties[np.r_[True, apart]], ties[np.r_[apart, True]] + 1
        shared = table[first % size + last % size]
        scores[order[ties]], scores[order[last]] = np.repeat(shared, last - first), shared
    return scores.reshape(block.shape), ordered.reshape(count, size)


@functools.lru_cache(4)
def _normal_quantiles(size: int) -> np.ndarray:
    """Return the normal scores of the ranks 1, 1½, 2, … size."""
    shares = (np.arange(2, size + 1) / 2 - 3 / 8) / (size + 1 / 4)
    lower = np.array(list(map(NormalDist().inv_cdf, shares.tolist())))
    return np.r_[lower, 0.0, -lower[::-1]]


def _r_hat(block: np.ndarray) -> np.ndarray:
    length, means = block.shape[2], block.mean(axis=2)
    centred = block - means[..., None]
    within = np.einsum("qcd,qcd->q", centred, centred) / (length - 1) / block.shape[1]
    return np.sqrt(means.var(axis=1, ddof=1) / within + (length - 1) / length)


def _ess(block: np.ndarray, lags: int = _FIRST_LAGS) -> np.ndarray:
    """Geyer's initial monotone sequence: sum pairs of autocorrelations until one is not positive."""
    count, chains, length = block.shape
    means, needed = block.mean(axis=2), 2 * ((length - 1) // 2)
    lags = min(lags, needed)
    covariance = _autocovariance(block - means[..., None], lags)
    variance = covariance[:, :1] + means.var(axis=1, ddof=1, keepdims=True)
    rho = 1 - (covariance[:, :1] * length / (length - 1) - covariance) / variance
    rho[:, 0] = 1
    pairs = rho[:, ::2] + rho[:, 1::2]
    ended = ~(pairs > 0)
    ended[:, -1] |= lags == needed
    cut = np.arange(count), ended.argmax(axis=1)
    falling = np.minimum.accumulate(pairs, axis=1) * (np.arange(lags // 2) < cut[1][:, None])
    last = np.where(pairs[cut] >= 0, rho[:, ::2][cut], rho[:, ::2][cut].clip(0))
    size = chains * length
    ess = size / np.maximum(2 * falling.sum(axis=1) - 1 + last, 1 / math.log10(size))
    if (longer := ~ended.any(axis=1)).any():
        ess[longer] = _ess(block[longer], 8 * lags if lags == _FIRST_LAGS else needed)
    return np.where(variance[:, 0] > 0, ess, size)


def _autocovariance(centred: np.ndarray, lags: int) -> np.ndarray:
    """Return the autocovariances [quantity, lag], averaged over the chains."""
    count, chains, length = centred.shape
    if lags <= _FIRST_LAGS:
        padded = np.zeros((count, chains, length + lags))
        padded[..., :length] = centred
        row = padded.reshape(count, 1, 1, -1)
        shifted = np.lib.stride_tricks.sliding_window_view(row[:, 0, 0], row.shape[-1] - lags + 1, axis=1)
        sums = (row[..., : shifted.shape[-1]] @ shifted[..., None])[..., 0, 0]
    else:
        step = 2 ** max((length + lags).bit_length() - 3, 0)  # lengths of 4 to 8 steps are quick
        size = math.ceil((length + lags) / step) * step
        spectrum = np.fft.rfft(centred, size)
        sums = np.fft.irfft((spectrum.real**2 + spectrum.imag**2).sum(axis=1), size)[:, :lags]
    return sums / (chains * length)


def autocorrelation(chains: np.ndarray, longest: int = 40) -> np.ndarray:
    """Return the autocorrelations from lag 0, about the mean of all chains.

    Chains that lie apart therefore count as correlated.
    """
    lags = min(longest, chains.shape[1] - 1) + 1
    if not np.ptp(chains):
        return np.ones(lags)
    (covariance,) = _autocovariance((chains - chains.mean())[None], lags)
    return covariance / covariance[0]


@functools.cache
def load_arviz() -> Any:
    """Import ArviZ without its daily notice. That takes seconds, so only exports do it."""
    with _lock, warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        try:
            import arviz
        except OSError:  # 0.23 writes the notice's date to a cache, which may be read-only or contested
            from unittest import mock

            with tempfile.TemporaryDirectory() as folder, mock.patch.dict(os.environ, XDG_CACHE_HOME=folder):
                import arviz
    return arviz
