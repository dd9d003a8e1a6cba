"""ESS, R-hat and Monte Carlo error from ArviZ, 0.23 or 1.x, for draws shaped [chain, draw, ...].

A quantity with a chain that never moves has an ESS of 0, where ArviZ would call it perfectly mixed.
"""

import contextlib
import functools
import os
import tempfile
import threading
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

MEASURES = ("ess_bulk", "ess_tail", "r_hat", "mcse")
FEWEST_DRAWS = 8  # a chain; with fewer, every measure is NaN

_IF_STUCK = {"ess_bulk": 0.0, "ess_tail": 0.0, "r_hat": np.nan, "mcse": np.nan}
_lock = threading.RLock()


@functools.cache
def load_arviz() -> Any:
    """The module, which takes seconds to import, without its daily notice."""
    with _lock, warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        try:
            import arviz
        except OSError:  # 0.23 writes the notice's date to a cache, which may be read-only or contested
            from unittest import mock

            with tempfile.TemporaryDirectory() as folder, mock.patch.dict(os.environ, XDG_CACHE_HOME=folder):
                import arviz
    return arviz


def diagnose(
    draws: np.ndarray, measures: tuple[str, ...] = MEASURES, spike: bool = False
) -> dict[str, np.ndarray]:
    """Each measure, shaped like one draw. With `spike`, resting at exactly zero is not being stuck."""
    draws = np.asarray(draws, dtype=float)
    found = {name: np.full(draws.shape[2:], np.nan) for name in measures}
    if draws.shape[1] < FEWEST_DRAWS:
        return found
    for place in np.ndindex(draws.shape[2:]):
        for name, value in _of_one(draws[(..., *place)], measures, spike).items():
            found[name][place] = value
    return found


def bulk_ess(draws: np.ndarray, spike: bool = False) -> np.ndarray:
    return diagnose(draws, ("ess_bulk",), spike)["ess_bulk"]


def _of_one(chains: np.ndarray, measures: tuple[str, ...], spike: bool) -> dict[str, float]:
    if not np.isfinite(chains).all() or (spike and not chains.any()):
        return {}
    constant = np.ptp(chains, axis=1) == 0
    if (constant & chains.any(axis=1) if spike else constant).any():
        return {name: _IF_STUCK[name] for name in measures}
    # ArviZ takes a range below 1e-15 for none at all. A power of two rescales without making ties.
    scale = 2.0 ** np.frexp(np.ptp(chains))[1]
    chains = chains / scale
    with _plain_arviz() as arviz, np.errstate(all="ignore"):
        ways = {
            "ess_bulk": lambda: arviz.ess(chains, method="bulk"),
            "ess_tail": lambda: arviz.ess(chains, method="tail", prob=(0.05, 0.95)),
            "r_hat": lambda: arviz.rhat(chains, method="rank") if len(chains) > 1 else np.nan,
            "mcse": lambda: arviz.mcse(chains, method="mean") * scale,
        }
        return {name: np.asarray(ways[name]()).item() for name in measures}


@contextlib.contextmanager
def _plain_arviz() -> Iterator[Any]:
    """Without the Numba helpers of 0.23, which take far longer to compile than they save."""
    arviz = load_arviz()
    if not hasattr(arviz, "Numba"):
        yield arviz
        return
    with _lock:
        before, arviz.Numba.numba_flag = arviz.Numba.numba_flag, False
        try:
            yield arviz
        finally:
            arviz.Numba.numba_flag = before


def autocorrelation(chains: np.ndarray, longest: int = 40) -> np.ndarray:
    """At lags from 0, about the mean of all chains, so that chains which lie apart count as correlated."""
    length = chains.shape[1]
    lags = min(longest, length - 1) + 1
    if not np.ptp(chains):
        return np.ones(lags)
    spectrum = np.abs(np.fft.rfft(chains - chains.mean(), 2 * length)) ** 2
    covariance = np.fft.irfft(spectrum.mean(axis=0))[:lags]
    return covariance / covariance[0]
