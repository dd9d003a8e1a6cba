"""Group effects: `auto` against nutpie's best form, and how its cost grows with rows and levels."""

import tracemalloc
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from benchmarks import peers
from benchmarks.measure import Timing, median, run
from benchmarks.problems import Problem
from benchmarks.races import _row
from reglogit.data.design.design import Design, Grouping
from reglogit.data.prepare import prepare
from reglogit.data.samples import load_sample
from reglogit.model.model import Model
from reglogit.sampler.simulation import Simulation
from reglogit.settings import Settings

TARGET = 10
_VERBAGG = Path(__file__).parents[1] / "tests/sampler/groups/verbagg.csv"


def _problem(table: pd.DataFrame, formula: str, **changes: object) -> Problem:
    settings = Settings(formula=formula, event="Y", chains=1, **changes)
    return Problem(prepare(table, settings), settings)


RACES = {
    "contraception": lambda: _problem(
        load_sample("contraception"),
        "use ~ age + livch + urban + (1|district)",
        categorical="livch",
        draws=4000,
    ),
    "verbagg": lambda: _problem(
        pd.read_csv(_VERBAGG), "r2 ~ Anger + Gender + btype + situ + mode + (1|id) + (1|item)", draws=2000
    ),
}


def _ours(problem: Problem, seed: int) -> Timing:
    fit = run(problem.but(seed=seed))
    theta, nu, tau = (fit.stage.trace(name)[0] for name in ("theta", "nu", "tau"))
    draws = np.column_stack([fit.model.to_data_scale(theta), nu, tau])
    return Timing("reglogit", fit.stage.cpu_seconds, draws, fit.stage.divergences)


def _pymc_model(model: Model, centred: bool) -> Any:
    """`centred` is said of the effects. The data fix these coefficients, so they are centred in both."""
    import pymc as pm
    import pytensor.tensor as pt

    settings, groups = model.settings, model.design.groups
    with pm.Model() as peer:
        nu = pm.InverseGamma("nu", alpha=settings.nu_shape, beta=settings.nu_scale)
        tau = pm.Exponential("tau", scale=settings.group_scale, shape=len(groups))
        slopes = pm.Laplace("slopes", 0, nu * model.prior_scale[1:])
        eta = pm.Flat("intercept") + pt.dot(model.predictors.x[:, 1:], slopes)
        for k, group in enumerate(groups):
            drawn = pm.Normal(f"effects{k}", 0, tau[k] if centred else 1, shape=len(group.levels))
            eta += (drawn if centred else tau[k] * drawn)[group.index]
        pm.Potential("likelihood", pt.sum(model.design.counts[:, 1].copy() * eta - pt.softplus(eta)))
    return peer


def _nutpie_forms(problem: Problem) -> Iterator[Timing]:
    for name, seconds, draws, divergences in peers.nutpie_runs(problem, peers.EVERY_FORM, _pymc_model):
        beta = problem.model.to_data_scale(np.column_stack([draws["intercept"], draws["slopes"]]))
        yield Timing(name, seconds, np.column_stack([beta, draws["nu"], draws["tau"]]), divergences)


def race(name: str) -> Iterator[str]:
    """Over the coefficients, ν and each τ. Ours runs with a new seed after each rival."""
    problem = RACES[name]()
    mine, rivals = [_ours(problem, 1)], []
    for rival in _nutpie_forms(problem):
        yield _row(rival, f", means within {rival.disagreement(mine[0]):.1f} standard errors")
        rivals.append(rival)
        mine.append(_ours(problem, len(mine) + 1))
    middle, best = median(mine), max(rivals, key=lambda found: found.bulk)
    rates, best_tail = [found.bulk for found in mine], max(found.tail for found in rivals)
    yield _row(middle, f", the median of {len(mine)} from {min(rates):,.0f} to {max(rates):,.0f}")
    yield (
        f"→ {middle.bulk / best.bulk:.1f} × {best.name} "
        f"(tail {middle.tail / best_tail:.1f} × the best tail); target {TARGET} ×"
    )


def _synthetic(rows: int, levels: int) -> Design:
    """Five predictors, and rows in no order."""
    rng = np.random.default_rng(1)
    x, index = rng.standard_normal((rows, 5)), rng.permutation(rows).astype(np.int32) % levels
    events = rng.random(rows) < expit(x @ np.linspace(-1, 1, 5) + rng.standard_normal(levels)[index])
    group = Grouping("g", tuple(map(str, range(levels))), index)
    counts = np.column_stack([~events, events]).astype(float)
    return Design(x, counts, tuple("abcde"), ("no", "yes"), np.ones(5), groups=(group,))


def growth() -> Iterator[str]:
    """One chain with 20 rows a group. Memory is the peak beyond the design, with 200 stored sweeps."""
    settings = Settings(chains=1, burn_in=150, draws=50)
    run(Problem(_synthetic(1000, 50), settings))  # compiles
    for rows in (10_000, 100_000, 1_000_000):
        design = _synthetic(rows, rows // 20)
        tracemalloc.start()
        simulation = Simulation(design, settings, threads=1)
        simulation.advance(settings.burn_in)
        stage, peak = simulation.fit.stage, tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        before = stage.cpu_seconds
        simulation.finish()
        sweep = (stage.cpu_seconds - before) / settings.draws
        yield (
            f"{rows:>9,} rows in {rows // 20:>6,} groups: {sweep * 1e3:6.2f} ms a sweep, "
            f"{sweep / rows * 1e9:3.0f} ns a row, {stage.trace('leapfrogs').mean():4.1f} gradients, "
            f"{peak / 2**20:5.1f} MB; τ = {stage.trace('tau').mean():.3f}, truly 1"
        )
