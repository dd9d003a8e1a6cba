"""Samplers against those of release 0.1.0, by the CPU seconds that one chain reports."""

import statistics
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks.processes import Process, fit_command, run
from benchmarks.release import ROOT, released
from reglogit.data.synthetic import generate

_PIMA, _GOLUB = ROOT / "sample_data/pima.csv", ROOT / "benchmarks/data/golub.csv"
_SEEDS = range(1, 6)

CASES = {
    "wide-lasso": ((200, 1000), "successes", ""),
    "wide-horseshoe": (_GOLUB, "class", "--prior horseshoe"),
    "wide-spike-slab": (_GOLUB, "class", "--prior spike-slab --inclusion 0.002"),
    "small-horseshoe": (_PIMA, "diabetes", "--prior horseshoe"),
}


def _compare(words: list[str], measure: Callable[[Process], float], unit: str) -> Iterator[str]:
    """The two take turns, so that a drift in the machine's speed meets both."""
    with released() as release:
        pairs = [
            [
                measure(run([*words, "--chains", "1", "--seed", str(seed)], folder))
                for folder in (ROOT, release)
            ]
            for seed in _SEEDS
        ]
    middles = []
    for name, found in zip(("reglogit", "0.1.0"), zip(*pairs, strict=True), strict=True):
        middles.append(statistics.median(found))
        yield f"{name:<9} {middles[-1]:10,.1f} {unit}, from {min(found):,.1f} to {max(found):,.1f}"
    yield f"→ {middles[0] / middles[1]:.1f} × 0.1.0"


def race(name: str) -> Iterator[str]:
    file, response, flags = CASES[name]
    with tempfile.TemporaryDirectory() as folder:
        if not isinstance(file, Path):
            shape, file = file, Path(folder, "wide.csv")
            generate("binomial", *shape, 1).frame.drop(columns="trials").to_csv(file, index=False)
        words = fit_command(file, response, *flags.split())
        yield from _compare(words, lambda fit: fit.smallest("ess_bulk") / fit.stage["cpu_seconds"], "ESS/s")


def mh_sweep() -> Iterator[str]:
    flags = "--scaling unit-norm --nu 6 --sampler mh --kappa 20 --burn-in 100 --draws 900"
    words = fit_command(_PIMA, "diabetes", *flags.split())
    yield from _compare(words, lambda fit: 1000 / fit.stage["cpu_seconds"], "sweeps a second")
