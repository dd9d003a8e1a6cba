"""Probabilities and their slopes for each draw, averaged over the rows that were fitted, by their weights."""

import dataclasses
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from reglogit.compiled.blas import one_thread
from reglogit.data import sparse
from reglogit.data.design.design import Grouping
from reglogit.data.design.originals import values_of, varied
from reglogit.results.predictive import (
    MOST_DRAWS,
    Draws,
    ModelRows,
    linear_predictor,
    need_posterior,
    need_probabilities,
    posterior_draws,
    training_rows,
)

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit

SAMPLED_ROWS = 5000
_CORRECTING_DRAWS = 16
_WORK = 3 * 10**8  # probabilities, at a few nanoseconds each
_BLOCK_ROWS, _BLOCK_CELLS, _IN_CACHE = 8192, 2**22, 2**16
_SEED = 0x5EED_A7E4  # with a common one, the sample would follow the numbers that made a simulated table
_STEP = 1e-6  # of a numerical derivative, relative to the range


class _RowBlock(NamedTuple):
    values: Any  # of the original predictors
    rows: ModelRows
    shares: np.ndarray  # of the whole weight


def draws_for(fit: "Fit", passes: int, most: int = MOST_DRAWS) -> Draws:
    """Return as many draws as there is time for, if each takes so many passes over the rows."""
    need_probabilities(fit)
    fewest = 400 if fit.design.has_groups else 1000
    affordable = max(_WORK // max(passes * cost_of_pass(fit), 1), fewest, 20 * fit.design.tables)
    return posterior_draws(fit, need_posterior(fit, "An effect on the probability"), min(affordable, most))


def cost_of_pass(fit: "Fit") -> int:
    rows, classes = fit.design.counts.shape
    return (SAMPLED_ROWS if _is_sampled(fit) else rows) * (classes - 1)


def probabilities(
    fit: "Fit",
    draws: Draws,
    asked: Mapping[str, Sequence[float]],
    held: tuple[int, float] | None = None,
    dtype: Any = np.float32,
) -> np.ndarray:
    """Return [draw, value, class], with each predictor in turn set to each of its values in every row.

    `held` fixes one more predictor, given by its position. A value at which some row has no prediction gives
    NaN.
    """

    def work(own: Draws, block: _RowBlock) -> np.ndarray:
        changes = [
            (_part(fit, block, name), [_compact(_part(fit, block, name, value)) for value in values])
            for name, values in asked.items()
        ]
        found, shares = [], block.shares.astype(dtype)
        for some in _in_cache(own, block, fit.model.size):
            eta, increments = (
                linear_predictor(fit, some, block.rows),
                fit.model.split(some.theta)[1].astype(dtype),
            )
            means = []
            for observed, parts in changes:
                rest = (eta - linear_predictor(fit, some, observed)).astype(dtype)
                for part in parts:
                    changed = rest + linear_predictor(fit, some, part).astype(dtype)
                    means.append(fit.model.family.curves(changed, increments) @ shares)
            found.append(np.stack(means, axis=1))
        return np.concatenate(found).astype(float)

    return fit.model.family.curves_by_class(_averaged(fit, draws, work, held), 1).clip(0, 1)


def slopes(fit: "Fit", draws: Draws, names: Sequence[str]) -> np.ndarray:
    """Return [draw, name, class]: the derivative of each probability, through all of a predictor's terms."""

    def work(own: Draws, block: _RowBlock) -> np.ndarray:
        rates = [_compact(_rate(fit, block, name)) for name in names]
        found = []
        for some in _in_cache(own, block, fit.model.size):
            curves = fit.model.family.curves(
                linear_predictor(fit, some, block.rows), fit.model.split(some.theta)[1]
            )
            steepness = fit.model.family.curve_slopes(curves) * block.shares
            summed = steepness.sum(axis=-1, keepdims=True)
            changes = (linear_predictor(fit, some, rate) for rate in rates)
            means = [np.einsum("dcbr,dbr->dc", steepness if c.shape[2] > 1 else summed, c) for c in changes]
            found.append(np.stack(means, axis=1))
        return np.concatenate(found)

    return fit.model.family.curves_by_class(_averaged(fit, draws, work), 0)


def column_of(values: Any, position: int) -> np.ndarray:
    return values[:, [position]].toarray()[:, 0] if sparse.issparse(values) else values[:, position]


def _is_sampled(fit: "Fit") -> bool:
    """Whether to average over a sample of rows. Random effects cancel only over all the rows."""
    return len(fit.design.counts) > 2 * SAMPLED_ROWS and not fit.design.has_groups


def _averaged(
    fit: "Fit",
    draws: Draws,
    work: Callable[[Draws, _RowBlock], np.ndarray],
    held: tuple[int, float] | None = None,
) -> np.ndarray:
    """Average `work` over the rows.

    With very many rows, a sample shows how the average varies between draws, and a few draws on all the rows
    fix its level.
    """
    weights = fit.design.counts.sum(axis=1)
    shares, found = weights / weights.sum(), []
    with one_thread(), np.errstate(over="ignore", invalid="ignore"):
        for table, own in draws.by_table():
            values, rows = values_of(fit.design, table), training_rows(fit.design, table)

            def over(some: Draws, shares: np.ndarray, values: Any = values, rows: ModelRows = rows) -> Any:
                return sum(work(some, block) for block in _blocks(fit, _RowBlock(values, rows, shares), held))

            if not _is_sampled(fit):
                found.append(over(own, shares))
                continue
            sampled = np.random.default_rng(_SEED).multinomial(SAMPLED_ROWS, shares) / SAMPLED_ROWS
            few = slice(None, None, max(len(own) // _CORRECTING_DRAWS, 1))
            rough = over(own, sampled)
            found.append(rough + (over(own[few], shares) - rough[few]).mean(axis=0))
    return np.concatenate(found)


def _blocks(fit: "Fit", whole: _RowBlock, held: tuple[int, float] | None) -> Iterator[_RowBlock]:
    counted = np.flatnonzero(whole.shares)
    size = int(np.clip(_BLOCK_CELLS // fit.model.predictors.width, 256, _BLOCK_ROWS))
    for chosen in np.array_split(counted, -(-len(counted) // size)):
        values, rows = whole.values[chosen], whole.rows[chosen]
        if held:
            values = values.toarray() if sparse.issparse(values) else values
            values[:, held[0]] = held[1]
            built = fit.design.encoding.build(values, rows.groups)
            rows = ModelRows(built.x, _nan_where_unusable(built.offset, built.usable), built.groups)
        yield _RowBlock(values, rows, whole.shares[chosen])


def _in_cache(draws: Draws, block: _RowBlock, size: int) -> Iterator[Draws]:
    step = max(_IN_CACHE // len(block.shares), min(size, 32))
    return (draws[start : start + step] for start in range(0, len(draws), step))


def _part(fit: "Fit", block: _RowBlock, name: str, value: Any = None) -> ModelRows:
    """Return the terms that involve a predictor, at this value of it or else as observed."""
    encoding = fit.design.encoding
    if value is None:
        value = column_of(block.values, encoding.places[name])
    made = varied(encoding, block.values, name, value)
    groups = tuple(
        None if slope is None or grouping is None else dataclasses.replace(grouping, slope=slope)
        for grouping, slope in zip(block.rows.groups, made.slopes, strict=True)
    )
    x = made.x if isinstance(made.x, np.ndarray) else made.x.toarray()
    return ModelRows(
        x, _nan_where_unusable(made.offset, made.usable), groups, np.asarray(made.positions, dtype=np.intp)
    )


def _nan_where_unusable(offset: np.ndarray | None, usable: np.ndarray) -> np.ndarray | None:
    return offset if usable.all() else np.where(usable, 0 if offset is None else offset, np.nan)


def _rate(fit: "Fit", block: _RowBlock, name: str) -> ModelRows:
    """Differentiate a predictor's terms numerically, from two values that stay within its range."""
    position = fit.design.encoding.places[name]
    column, now = fit.design.encoding.columns[position], column_of(block.values, position)
    reach = column.high - column.low
    step = _STEP * (now.clip(_STEP * reach, reach) if column.low > 0 else reach)  # a logarithm bends near 0
    step = np.maximum(step, 1e3 * np.spacing(np.abs(now)))
    low, high = np.maximum(now - step, np.minimum(column.low, now)), np.minimum(now + step, column.high)
    high = np.maximum(high, now)
    below, above = _part(fit, block, name, low), _part(fit, block, name, high)

    def rate(before: Any, after: Any) -> np.ndarray | None:
        if before is None and after is None:
            return None
        change = (0 if after is None else after) - (0 if before is None else before)
        return change / (high - low) if np.any(change) else None

    groups: list[Grouping | None] = []
    for before, after in zip(below.groups, above.groups, strict=True):
        slope = rate(before.slope, after.slope) if before and after else None
        groups.append(dataclasses.replace(before, slope=slope) if before and slope is not None else None)
    x = (above.x - below.x) / (high - low)[:, None]
    return ModelRows(x, rate(below.offset, above.offset), tuple(groups), below.columns)


def _compact(part: ModelRows) -> ModelRows:
    """Drop columns of zeros, and keep one row if all are alike, as they are without interactions."""
    assert part.columns is not None
    used = part.x.any(axis=0)
    x = part.x[:, used]
    return ModelRows(x[:1] if (x == x[0]).all() else x, part.offset, part.groups, part.columns[used])
