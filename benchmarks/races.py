"""`auto` against the best form of each peer, and against itself as κ rises."""

import multiprocessing
from collections.abc import Iterator

import psutil

from benchmarks import peers
from benchmarks.measure import Timing, median, ours, run, timing
from benchmarks.problems import RACES, sample

TARGETS = {
    "pima": 25,
    "spambase": 12,
    "wide": 5,
    "square": 6,
    "interactions": 10,
    "horseshoe": 2,
    "multinomial": 2,
    "ordinal": 2,
}


def _row(found: Timing, extra: str = "") -> str:
    return (
        f"{found.name:<34} {found.seconds:8.2f} s  bulk {found.bulk:10,.2f}/s  tail {found.tail:10,.2f}/s  "
        f"{found.divergences} divergent{extra}"
    )


def race(name: str) -> Iterator[str]:
    """Ours runs with a new seed after each rival, so that a drift in the machine's speed meets both."""
    problem = RACES[name]()
    mine, rivals = [ours(problem, seed) for seed in (1, 2)], []
    for rival in peers.every_form(problem):
        yield _row(rival, f", means within {rival.disagreement(mine[0]):.1f} standard errors")
        rivals.append(rival)
        mine.append(ours(problem, seed=len(mine) + 1))
    middle, best = median(mine), max(rivals, key=lambda found: found.bulk)
    rates = [found.bulk for found in mine]
    yield _row(middle, f", the median of {len(mine)} from {min(rates):,.2f} to {max(rates):,.2f}")
    target = f"; target {TARGETS[name]} ×" if name in TARGETS else ""
    yield f"→ {middle.bulk / best.bulk:.1f} × {best.name} (tail {middle.tail / best.tail:.1f} ×){target}"


def _run_interactions() -> None:
    run(RACES["interactions"]())


def interactions_memory() -> Iterator[str]:
    """The whole of a fresh process that reads the data and makes 2,000 sweeps."""
    child = multiprocessing.get_context("spawn").Process(target=_run_interactions)
    child.start()
    watched, peak = psutil.Process(child.pid), 0
    while child.is_alive():
        peak = max(peak, watched.memory_info().rss)
        child.join(0.01)
    assert child.exitcode == 0
    yield f"→ peak {peak / 2**20:,.0f} MB; target under 1,024 MB"


def kappa() -> Iterator[str]:
    """Each κ as a stage of one annealing run, for the median of five seeds."""
    for nu in ("sample", 6):
        problem = RACES["pima"]().but(kappa="1,20,1000", nu=nu)
        runs = [run(problem.but(seed=seed)).stages for seed in range(1, 6)]
        first = None
        for stages in zip(*runs, strict=True):
            name = f"ν = {nu}, κ = {stages[0].kappa:g}"
            timings = [
                timing(name, problem, s.cpu_seconds, s.trace("theta")[0], s.trace("nu")[0], s.divergences)
                for s in stages
            ]
            found = median(timings)
            first = first or found
            yield _row(found, f" → {found.bulk / first.bulk:.2f} × κ = 1; target 0.5 ×")


def drum() -> Iterator[str]:
    """The comparison in the paper's last section: mean ESS of 10,000 draws."""
    for name in ("pima", "spambase"):
        for sampler in ("drum", "mh", "exact", "auto"):
            problem = sample(name, scaling="unit-norm", prior="flat", sampler=sampler, draws=10_000)
            stage = run(problem).stage
            found = timing(
                sampler, problem, stage.cpu_seconds, stage.trace("theta")[0], stage.trace("nu")[0], 0
            )
            accepted = "" if stage.acceptance is None else f", accepts {stage.acceptance:.1%}"
            yield (
                f"{name:<9} {sampler:<6} {stage.cpu_seconds:6.2f} s, mean ESS {found.ess.mean():7,.0f}, "
                f"smallest {found.ess.min():6,.0f}{accepted}, {len(stage.stuck_rows)} stuck rows"
            )
