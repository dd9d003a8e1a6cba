"""A stage's draws on the data's own scale, and their summary statistics, each computed once."""

import weakref
from collections.abc import Callable, Hashable, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pandas as pd

from reglogit.results.diagnostics import MEASURES, Figures, by_quantity, measure
from reglogit.results.parallel import CACHED_NUMBERS, in_parallel, pieces
from reglogit.results.sorting import largest

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit
    from reglogit.draws.stage import Stage

T = TypeVar("T")

NU = "(nu)"  # the name of ν's row
_INTERVAL = 0.95

_known: "weakref.WeakKeyDictionary[Stage, dict[Hashable, tuple[int, Any]]]" = weakref.WeakKeyDictionary()


def remembered(stage: "Stage", subject: Hashable, work: Callable[[], T]) -> T:
    """Cache the result of `work` until the stage grows. The result is shared, so never change it."""
    kept, known = stage.kept, _known.setdefault(stage, {})
    if subject not in known or known[subject][0] != kept:
        known[subject] = kept, work()
    return known[subject][1]


def draws_nu(fit: "Fit", stage: "Stage") -> bool:
    return fit.model.samples_nu and stage.fixed_nu is None


def effect_names(fit: "Fit") -> list[str]:
    """Name the random effects, in the order of a stage's `effects`."""
    return [f"{grouping.name}[{level}]" for grouping in fit.design.groups for level in grouping.levels]


def named_draws(fit: "Fit", stage: "Stage") -> tuple[list[str], np.ndarray]:
    """Return names and values [chain, draw, name]: the coefficients, each τ, and ν if it is sampled."""
    model, theta = fit.model, stage.trace("theta")
    (chains, length), size, taus = theta.shape[:2], len(model.names), fit.design.sd_names
    names = [*model.names, *taus]
    if draws_nu(fit, stage):
        names.append(NU)
    values = np.empty((chains, length, len(names)))

    def convert(part: slice) -> None:
        values[:, part, :size] = model.to_data_scale(theta[:, part])

    in_parallel(convert, pieces(length, CACHED_NUMBERS // max(chains * size, 1)), fit.threads)
    if taus:
        values[..., size : size + len(taus)] = stage.trace("tau")[:, :length]
    if draws_nu(fit, stage):
        values[..., -1] = stage.trace("nu")[:, :length]
    return names, values


def statistics(fit: "Fit", stage: "Stage") -> pd.DataFrame:
    """Return the mean, sd and convergence diagnostics of each of `named_draws`."""
    return described(fit, stage)[["mean", "sd", *MEASURES]]


def described(fit: "Fit", stage: "Stage", interval: float = _INTERVAL) -> pd.DataFrame:
    """Return `statistics` with the credible interval, p_sign, inclusion and, if imputed, from_gaps.

    The table is shared, so never change it.
    """

    def work() -> pd.DataFrame:
        names, values = named_draws(fit, stage)
        if interval == _INTERVAL:
            return _table(fit, names, values, fit.settings.prior_kind.selects)
        ends = by_quantity(values, lambda block: _location(block, interval), fit.threads)
        return described(fit, stage).assign(**ends)

    return remembered(stage, interval, work)


def effect_statistics(fit: "Fit", stage: "Stage") -> pd.DataFrame:
    """Return the same for the random effects, with 95% credible intervals."""
    return remembered(stage, "effects", lambda: _table(fit, effect_names(fit), stage.trace("effects"), False))


def all_statistics(fit: "Fit", stage: "Stage") -> pd.DataFrame:
    """Return `described`, followed by a row for each random effect."""
    table = described(fit, stage)
    return pd.concat([table, effect_statistics(fit, stage)]) if fit.design.has_groups else table


def _table(fit: "Fit", names: Sequence[str], values: np.ndarray, spike: bool) -> pd.DataFrame:
    def work(block: np.ndarray) -> Figures:
        tables = fit.design.tables
        mixing = measure(block, spike=spike) if tables == 1 else _within_tables(block, tables, spike)
        return _location(block, _INTERVAL) | mixing

    index = pd.Index(names, dtype=object, name="coefficient")
    return pd.DataFrame(by_quantity(values, work, fit.threads), index)


def _location(block: np.ndarray, interval: float) -> Figures:
    size, unknown = block.shape[1] * block.shape[2], np.full(len(block), np.nan)
    if not size:
        return dict.fromkeys(("mean", "sd", "lower", "upper", "p_sign", "inclusion"), unknown)
    rows = block.reshape(len(block), size)
    above, below = np.count_nonzero(rows > 0, axis=1), np.count_nonzero(rows < 0, axis=1)
    beyond, between = divmod((1 - interval) / 2 * (size - 1), 1)

    def upper_end(values: np.ndarray) -> np.ndarray:
        top = largest(values, min(int(beyond) + 2, size))
        outer = top[:, min(1, size - 1)]
        return outer + between * (top[:, 0] - outer)

    return {
        "mean": rows.mean(axis=1),
        "sd": rows.std(axis=1, ddof=1) if size > 1 else unknown,
        "lower": 0.0 - upper_end(-rows),
        "upper": upper_end(rows),
        "p_sign": np.maximum(above, below) / size,
        "inclusion": (above + below) / size,
    }


def _within_tables(block: np.ndarray, tables: int, spike: bool) -> Figures:
    """Each imputed table has a posterior of its own, so only its own chains should agree."""
    count, chains, length = block.shape
    each = block.reshape(count * tables, chains // tables, length)
    found = {name: values.reshape(count, tables) for name, values in measure(each, spike=spike).items()}
    worst = {name: np.fmin.reduce(found[name], axis=1) for name in ("ess_bulk", "ess_tail")}
    worst["r_hat"] = np.fmax.reduce(found["r_hat"], axis=1)
    if not length:
        return worst | dict.fromkeys(("mcse", "from_gaps"), worst["r_hat"])
    by_table = block.reshape(count, tables, -1)
    between, noise = by_table.mean(axis=2).var(axis=1, ddof=1), np.nan_to_num(found["mcse"] ** 2).mean(axis=1)
    # Rubin's rule, less what Monte Carlo error adds to the spread of the tables' means.
    from_imputation = (1 + 1 / tables) * (between - noise).clip(0)
    share = from_imputation / (from_imputation + by_table.var(axis=2).mean(axis=1))
    return worst | {"mcse": np.sqrt(np.maximum(between, noise) / tables), "from_gaps": share}
