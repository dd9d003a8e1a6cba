"""Sparse priors on many columns: races with BayesBridge and millipede, and the largest sparse table.

`PEER_PYTHON` names the interpreter that has the two peers. docs/benchmarks.md says how to install them.
"""

import multiprocessing
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse, special

import reglogit
from benchmarks.problems import golub
from reglogit.results.diagnostics import diagnose
from reglogit.run import fit_of

_NU, _EXPECTED, _RUNS = 0.005, 5, 4


def indicators(rows: int, columns: int, share: float) -> tuple[sparse.csr_array, np.ndarray]:
    """Return columns with ones in about this share of the rows, and a response that depends on 30."""
    rng = np.random.default_rng(1)
    counts = rng.binomial(rows, (share * rng.lognormal(-0.5, 1, columns)).clip(3 / rows, 0.5)).clip(1)
    places = np.concatenate([rng.choice(rows, count, replace=False) for count in counts])
    x = sparse.csc_array((np.ones(len(places)), places, np.r_[0, counts.cumsum()]), (rows, columns)).tocsr()
    beta = np.zeros(columns)
    beta[:30] = np.repeat([1.5, 1, 0.5], 10) * rng.choice([-1, 1], 30)
    return x, 1 * (rng.random(rows) < special.expit(x @ beta - 1))


def _peer(name: str, **problem: Any) -> dict[str, np.ndarray]:
    python, script = os.environ.get("PEER_PYTHON", sys.executable), Path(__file__).with_name("sparse_peer.py")
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "problem.npz"), Path(folder, "result.npz")
        np.savez(source, **problem)
        subprocess.run([python, script, name, source, target], check=True)
        return dict(np.load(target))


def against_bayesbridge() -> Iterator[str]:
    x, y = indicators(10_000, 3000, 0.01)
    lengths: dict[str, Any] = {"nu": _NU, "burn_in": 200, "draws": 500}
    run = reglogit.start(x, y, alpha=0.5, scaling="none", chains=1, **lengths).finish()
    parts = {name: getattr(x, name) for name in ("data", "indices", "indptr", "shape")}
    peer, found = _peer("bayesbridge", y=y, **parts, **lengths), []
    for name, seconds, slopes in (
        ("reglogit", fit_of(run).stage.cpu_seconds, run.draws().to_numpy()[:, 1:]),
        ("BayesBridge", float(peer["seconds"]), peer["slopes"]),
    ):
        measures = diagnose(slopes[None])
        ess = np.minimum(measures["ess_bulk"], measures["ess_tail"])
        found.append((ess.min() / seconds, slopes.mean(axis=0), measures["mcse"]))
        yield f"{name}: {seconds:.1f} CPU s, smallest ESS {ess.min():.0f}, median {np.median(ess):.0f}"
    (rate, mean, error), (their_rate, their_mean, their_error) = found
    apart = np.abs((mean - their_mean) / np.hypot(error, their_error)).max()
    yield f"{rate / their_rate:.1f} times its smallest ESS a second; the means are within {apart:.1f} MCSE"


def horseshoe() -> Iterator[str]:
    x, y = indicators(10_000, 3000, 0.01)
    start = time.process_time()
    verdict = reglogit.start(x, y, prior="horseshoe", until_converged=True).finish().verdict()
    yield f"{time.process_time() - start:.0f} CPU s: {verdict.finding}"


def _correlated(rows: int, columns: int) -> tuple[np.ndarray, np.ndarray]:
    """Return columns in fives with a correlation of 0.9, and a response that depends on five columns."""
    rng = np.random.default_rng(1)
    x = 3 * np.repeat(rng.normal(size=(rows, columns // 5)), 5, axis=1) + rng.normal(size=(rows, columns))
    return x, 1 * (rng.random(rows) < special.expit(x[:, :25:5] @ np.linspace(0.1, 0.3, 5)))


def against_millipede() -> Iterator[str]:
    """The measure is the variance of the inclusion probabilities between runs, summed, times CPU seconds."""
    design = golub().design
    tables = {"golub": (design.x, design.counts[:, 1]), "1,000 × 500, correlated": _correlated(1000, 500)}
    for title, (given, y) in tables.items():
        x = (given - given.mean(axis=0)) / given.std(axis=0)
        prior = {"prior": "spike-slab", "nu": 1.0, "inclusion": _EXPECTED / x.shape[1], "intercept_sd": 10}
        runs = [
            reglogit.start(x, y, **prior, chains=1, draws=2000, seed=seed).finish() for seed in range(_RUNS)
        ]
        ours = np.array([(run.draws().to_numpy()[:, 1:] != 0).mean(axis=0) for run in runs])
        peer = _peer("millipede", x=x, y=y, expected=_EXPECTED, runs=_RUNS, draws=2000)
        seconds = [np.mean([fit_of(run).stage.cpu_seconds for run in runs]), float(peer["seconds"])]
        variances = [each.var(axis=0, ddof=1).sum() for each in (ours, peer["inclusions"])]
        apart = np.square(ours.mean(axis=0) - peer["inclusions"].mean(axis=0)).sum() / (
            sum(variances) / _RUNS
        )
        yield (
            f"{title}: reglogit {seconds[0]:.1f} CPU s and variance {variances[0]:.2g}, millipede "
            f"{seconds[1]:.1f} and {variances[1]:.2g}; "
            f"{seconds[1] * variances[1] / (seconds[0] * variances[0]):.2g} times its efficiency; "
            f"the squared difference is {apart:.1f} times what chance gives"
        )


def _whole_fit(rows: int, columns: int, recommended: bool) -> str:
    x, y = indicators(rows, columns, 20 / rows)
    start = time.process_time()
    run = reglogit.start(
        x, y, recommended=recommended, until_converged=False, chains=1, burn_in=100, draws=100
    )
    run.finish().summary()
    run.warnings()
    seconds, stage = time.process_time() - start, fit_of(run).stage
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    leapfrogs = stage.trace("leapfrogs", burn_in=True).mean()
    return (
        f"{rows:,} × {columns:,}, {x.nnz:,} non-zeros: {seconds:.1f} CPU s in all, "
        f"{stage.cpu_seconds / stage.done * 1000:.0f} ms and {leapfrogs:.0f} leapfrogs a sweep, "
        f"{megabytes:.0f} MB"
    )


def growth() -> Iterator[str]:
    """Each size has a new process, for its peak memory. The first only fills the cache of compiled code."""
    for recommended in (False, True):
        for rows in (1200, 5000, 20_000):
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                line = pool.submit(_whole_fit, rows, 5 * rows, recommended).result()
            if rows > 1200:
                yield f"{'recommended' if recommended else 'lasso'}, {line}"
