"""How often 95% intervals hold the truth when predictors are missing at random."""

import functools
import time
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
from scipy.special import expit

import reglogit

ROWS, TABLES = 500, 20
_SLOPES = {"(intercept)": -0.5, "x": 0.8, "z": -0.6, "g=b": 0.5, "g=c": -0.5}
MODELS = {"y ~ x + z + g": _SLOPES, "y ~ x * z + g": _SLOPES | {"x:z": 0.5}}


def tables(truth: dict[str, float], rng: np.random.Generator) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Whole, and with x and g each missing in about 30% of the rows, by the response and z."""
    z = rng.standard_normal(ROWS)
    x = 0.5 * z + np.sqrt(0.75) * rng.standard_normal(ROWS)
    g = (np.outer(z, [0, 0.5, -0.5]) + rng.gumbel(size=(ROWS, 3))).argmax(axis=1)
    columns = {"(intercept)": 1, "x": x, "z": z, "g=b": g == 1, "g=c": g == 2, "x:z": x * z}
    y = rng.random(ROWS) < expit(sum(slope * columns[name] for name, slope in truth.items()))
    whole = pd.DataFrame({"y": y.astype(int), "x": x, "z": z, "g": np.array(["a", "b", "c"])[g]})
    lost = rng.random((2, ROWS)) < expit(-1.4 + y + (2 * y - 1) * 0.6 * z)
    return whole, whole.assign(x=whole.x.mask(lost[0]), g=whole.g.mask(lost[1]))


def _interval(table: pd.DataFrame, names: list[str], **settings: object) -> np.ndarray:
    run = reglogit.start(table, prior="flat", chains=1, burn_in=60, threads=1, **settings)
    return np.quantile(run.finish().draws()[names], [0.025, 0.5, 0.975], axis=0)


def coverage(repeats: int = 200) -> Iterator[str]:
    for formula, truth in MODELS.items():
        names, target, start = list(truth), np.array(list(truth.values())), time.process_time()
        found: dict[str, list[np.ndarray]] = {"nothing missing": [], "rows dropped": [], "imputed": []}
        missing = []
        for seed in range(repeats):
            whole, incomplete = tables(truth, np.random.default_rng(seed))
            missing.append(incomplete[["x", "g"]].isna().to_numpy().mean())
            common = {"formula": formula, "seed": seed}
            found["nothing missing"].append(_interval(whole, names, draws=1000, **common))
            found["rows dropped"].append(_interval(incomplete, names, draws=1000, **common))
            found["imputed"].append(_interval(incomplete, names, draws=50, impute=TABLES, **common))
        yield (
            f"{formula}: {repeats} tables of {ROWS} rows, {np.mean(missing):.1%} of x and of g missing, "
            f"{time.process_time() - start:.0f} CPU seconds"
        )
        for method, intervals in found.items():
            lower, middle, upper = np.moveaxis(intervals, 1, 0)
            covered = ((lower <= target) & (target <= upper)).mean(axis=0)
            figures = zip(
                names, covered, middle.mean(axis=0) - target, (upper - lower).mean(axis=0), strict=True
            )
            parts = (
                f"{name} {share:.1%} (bias {bias:+.2f}, width {width:.2f})"
                for name, share, bias, width in figures
            )
            yield f"  {method}: {', '.join(parts)}"


def _screened(rng: np.random.Generator) -> tuple[pd.DataFrame, np.ndarray]:
    """Whether x is missing depends on the response and on `screen`, which is outside the model."""
    x, z = rng.standard_normal((2, ROWS))
    screen, y = x + 0.5 * rng.standard_normal(ROWS), rng.random(ROWS) < expit(0.8 * x - 0.6 * z)
    lost = rng.random(ROWS) < expit(-1 + 1.5 * screen * (2 * y - 1))
    return pd.DataFrame({"y": y.astype(int), "x": x, "z": z, "screen": screen}), lost


def _binomial(rng: np.random.Generator, indicator: bool = False) -> tuple[pd.DataFrame, np.ndarray]:
    """Rows have 1, 2 or 30 trials, and whether x is missing depends on the successes and on z."""
    z, trials = rng.standard_normal(ROWS), rng.choice([1, 2, 30], ROWS)
    x = 0.5 * z + np.sqrt(0.75) * rng.standard_normal(ROWS)
    x = (x > 0).astype(float) if indicator else x
    y = rng.binomial(trials, expit(-0.5 + 0.8 * x - 0.6 * z))
    lost = rng.random(ROWS) < expit(-1.2 + 1.5 * y / trials + 0.4 * z)
    return pd.DataFrame({"y": y, "n": trials, "x": x, "z": z}), lost


_DESIGNS: dict[str, tuple[Callable[..., tuple[pd.DataFrame, np.ndarray]], dict[str, object]]] = {
    "auxiliary variable ignored": (_screened, {}),
    "auxiliary variable used": (_screened, {"auxiliary": "screen"}),
    "unequal trials, x a number": (_binomial, {"trials": "n"}),
    "unequal trials, x an indicator": (functools.partial(_binomial, indicator=True), {"trials": "n"}),
}


def designs(repeats: int = 100) -> Iterator[str]:
    """The slope of x, whose truth is 0.8, with an auxiliary variable and with unequal binomial trials."""
    for title, (make, settings) in _DESIGNS.items():
        intervals = []
        for seed in range(repeats):
            whole, lost = make(np.random.default_rng(seed))
            common = {"formula": "y ~ x + z", "seed": seed, "draws": 50, "impute": TABLES}
            intervals.append(_interval(whole.assign(x=whole.x.mask(lost)), ["x"], **common, **settings))
        lower, middle, upper = np.array(intervals)[:, :, 0].T
        covered = np.mean((lower <= 0.8) & (upper >= 0.8))
        yield f"{title}: mean {middle.mean():.3f}, coverage {covered:.1%}, width {np.mean(upper - lower):.2f}"
