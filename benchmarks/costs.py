"""What a sweep costs: against NumPy, on two cores, and as the data grow."""

import multiprocessing
import statistics
import time
import tracemalloc
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from benchmarks.measure import run
from benchmarks.problems import RACES, Problem, sample, synthetic

_POLYA_TERMS = 442  # the R package's default


def _numpy_sweep_seconds(problem: Problem, kappa: int, sweeps: int) -> float:
    """The paper's pdf sweep with MH, corrected and vectorised, summing the Polya series term by term."""
    rng, model, nu = np.random.default_rng(1), problem.model, problem.settings.nu
    x = model.predictors.x * (2 * model.family.counts[:, 1:] - 1)
    terms = np.arange(_POLYA_TERMS)
    weights, drift = 2 / ((0.5 + terms) * (kappa - 0.5 + terms)), (1 - kappa) / 2
    rate = kappa / (nu * model.prior_scale[1:])
    beta, lam = np.full(model.size, 0.1), np.ones(len(x))

    def log_weight(lam: np.ndarray, mu: np.ndarray) -> np.ndarray:
        return -0.5 * (np.log(lam) + (mu + drift * lam) ** 2 / lam)

    start = time.perf_counter()
    for _ in range(sweeps):
        prior = np.r_[0, rate**2 * rng.wald(1 / np.abs(rate * beta[1:]), 1)]
        mu = x @ beta
        for _ in range(kappa):
            proposal = rng.standard_exponential((len(x), _POLYA_TERMS)) @ weights
            gain = log_weight(proposal, mu) - log_weight(lam, mu)
            lam = np.where(gain + rng.standard_exponential(len(x)) > 0, proposal, lam)
        root = np.linalg.cholesky(x.T / lam @ x + np.diag(prior))
        whitened = np.linalg.solve(root, kappa / 2 * x.sum(axis=0)) + rng.standard_normal(model.size)
        beta = np.linalg.solve(root.T, whitened)
    return (time.perf_counter() - start) / sweeps


def _sweep_seconds(problem: Problem) -> float:
    stage = run(problem).stage
    return stage.seconds / stage.done


def mh_sweep() -> Iterator[str]:
    for kappa in (1, 20):
        problem = sample("pima", scaling="unit-norm", nu=6, sampler="mh", kappa=kappa, burn_in=100)
        mine = statistics.median(_sweep_seconds(problem) for _ in range(3))
        numpy = statistics.median(_numpy_sweep_seconds(problem, kappa, 400 // kappa) for _ in range(3))
        times = f"{mine * 1e6:,.0f} µs against {numpy * 1e6:,.0f} µs"
        yield f"κ = {kappa}: {times} → {numpy / mine:.1f} ×; target 20 ×"


def _seconds(name: str, chains: int, draws: int, threads: int = 1) -> float:
    return run(RACES[name]().but(chains=chains, draws=draws), threads).stage.seconds


def two_cores() -> Iterator[str]:
    """Four chains, set-up included. Two processes that share nothing show what the machine can give."""
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        for name, draws in (("pima", 100_000), ("spambase", 3000)):
            ratios = []
            for _ in range(7):
                one, two = (_seconds(name, 4, draws, threads) for threads in (1, 2))
                apart = max(pool.map(_seconds, [name] * 2, [2] * 2, [draws] * 2))
                ratios.append((one / two, one / apart))
            ours, machine = np.median(ratios, axis=0)
            yield f"{name}: → {ours:.2f} × one core, where two processes give {machine:.2f} ×; target 1.85 ×"


def _cost(problem: Problem) -> tuple[float, float]:
    """Seconds a sweep, set-up included, and peak bytes, the data included."""
    seconds = _sweep_seconds(problem)
    tracemalloc.start()  # it sees everything, since compiled code allocates nothing
    run(problem)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak + problem.design.x.nbytes


def growth() -> Iterator[str]:
    rows = [(10**power, 20) for power in (4, 5, 6)]
    columns = [(100, 10**power) for power in (3, 4)]
    for shapes in (rows, columns):
        last = None
        for shape in shapes:
            seconds, peak = _cost(synthetic("binomial", *shape, 1, burn_in=100, draws=100))
            line = f"{shape[0]:>9,} × {shape[1]:<6,} {seconds * 1e3:8.2f} ms a sweep, {peak / 2**20:6.1f} MB"
            if last:
                line += f" → {seconds / last[0]:.1f} × time, {peak / last[1]:.1f} × memory; target 12 ×"
            yield line
            last = seconds, peak
