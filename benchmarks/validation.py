"""The wait for --validate and --select, and what both make of pure noise."""

import contextlib
import os
import shutil
import signal
import statistics
import subprocess
import time
import warnings
from collections.abc import Iterator

import numpy as np

import reglogit
from benchmarks.processes import ROOT, Process, fit_command, run
from benchmarks.whole import CASES

_TARGET = 20  # the peer is stopped once it has taken so many times as long


def _timed(name: str, *flags: str, repeats: int = 3) -> Process:
    words = fit_command(ROOT / str(CASES[name].file), CASES[name].response)
    run([*words, "--draws", "4", "--chains", "1", "--burn-in", "100"])  # to fill the cache of compiled code
    runs = [run([*words, *flags]) for _ in range(repeats)]
    return sorted(runs, key=lambda each: each.seconds)[repeats // 2]


def validate() -> Iterator[str]:
    plain, validated = _timed("pima"), _timed("pima", "--validate")
    ratio = validated.seconds / plain.seconds
    yield f"Pima: {plain.seconds:.2f} s, and {validated.seconds:.2f} s with --validate → {ratio:.1f} ×"


def select(name: str) -> Iterator[str]:
    ours = _timed(name, "--select", repeats=3 if name == "pima" else 1)
    yield f"reglogit --select: {ours.seconds:.2f} s, {ours.output['selection']['size']} terms"
    if not shutil.which("Rscript"):
        yield "The peer needs R, with rstanarm and projpred."
        return
    words = ["Rscript", "benchmarks/projpred.R", str(CASES[name].file), CASES[name].response]
    start = time.perf_counter()
    peer = subprocess.Popen(words, cwd=ROOT, stdout=subprocess.DEVNULL, start_new_session=True)
    try:
        ending = "it failed" if peer.wait(_TARGET * ours.seconds) else "finished"
    except subprocess.TimeoutExpired:
        ending = "stopped unfinished"
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(peer.pid, signal.SIGKILL)  # its chains are processes too
        peer.wait()
    seconds = time.perf_counter() - start
    yield f"rstanarm with projpred: {seconds:.1f} s, {ending} → {seconds / ours.seconds:.1f} × ours"


def noise(tables: int = 10) -> Iterator[str]:
    """200 rows, 50 predictors and a response that has nothing to do with them."""
    warnings.simplefilter("ignore", reglogit.RegLogitWarning)
    for recommended in (False, True):
        aucs, sizes = [], []
        for seed in range(tables):
            rng = np.random.default_rng(seed)
            fitted = reglogit.fit(rng.normal(size=(200, 50)), rng.random(200) < 0.4, recommended=recommended)
            aucs.append(fitted.validate()["auc"])
            sizes.append(fitted.select(max_size=10)["size"])
        estimates = [each["estimate"] for each in aucs]
        covering = sum(each["lower"] < 0.5 < each["upper"] for each in aucs)
        yield (
            f"recommended={recommended}: mean AUC {statistics.mean(estimates):.3f} ± "
            f"{statistics.stdev(estimates) / tables**0.5:.3f}, {covering} of {tables} intervals hold 0.5, "
            f"{sizes.count(0)} selections are empty, the largest has {max(sizes)} terms"
        )
