"""The one prediction function, draws × rows, on which predictions, effects and checks of fit all rest."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import TYPE_CHECKING, Any

import numpy as np

from reglogit.data import sparse
from reglogit.data.design.design import Design, Grouping
from reglogit.errors import InputError
from reglogit.findings import Finding
from reglogit.wording import counted

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit
    from reglogit.draws.stage import Stage

MOST_DRAWS = 4000
MOST_CHECKED_ROWS = 20_000
CHUNK_NUMBERS = 2**19
_FEW_DRAWS = 100
_GOLDEN = (5**0.5 - 1) / 2  # its multiples fill the unit interval evenly


@dataclass(frozen=True, eq=False)
class Draws:
    """Points in the parameters' space, each with its place in a stage. A mode has no stage."""

    theta: np.ndarray  # draw × parameter
    table: np.ndarray  # the imputed table that each was drawn for
    stage: Stage | None
    chain: np.ndarray
    sweep: np.ndarray
    novel: np.ndarray  # a standard normal for each, which stands for the effect of a group not yet seen

    @classmethod
    def at(cls, theta: np.ndarray) -> Draws:
        first = np.zeros(1, int)
        return cls(theta[None], first, None, first, first, np.zeros(1))

    def __len__(self) -> int:
        return len(self.theta)

    def __getitem__(self, part: Any) -> Draws:
        places = self.chain[part], self.sweep[part], self.novel[part]
        return Draws(self.theta[part], self.table[part], self.stage, *places)

    def of(self, vector: str, positions: np.ndarray) -> np.ndarray:
        """Return [draw, position] of the stage's tau or effects, which may be too many to copy whole."""
        assert self.stage is not None
        trace = self.stage.trace(vector)
        if trace.shape[2] <= 8 * len(positions):  # several times as quick
            return trace[self.chain, self.sweep].take(positions, axis=1)
        return trace[self.chain[:, None], self.sweep[:, None], positions]

    def by_table(self) -> Iterator[tuple[int, Draws]]:
        for table in np.unique(self.table):
            yield int(table), self[slice(*np.searchsorted(self.table, [table, table + 1]))]


@dataclass(frozen=True, eq=False)
class ModelRows:
    """Encoded rows. If `columns` is given, `x` holds only those columns, and gives their part of η."""

    x: np.ndarray | sparse.csr_array
    offset: np.ndarray | None = None
    groups: tuple[Grouping | None, ...] = ()  # in the design's order; None for one that plays no part
    columns: np.ndarray | None = None

    def __getitem__(self, part: Any) -> ModelRows:
        def cut(values: np.ndarray | None) -> np.ndarray | None:
            return None if values is None else values[part]

        groups = (g and Grouping(g.name, g.levels, g.index[part], cut(g.slope)) for g in self.groups)
        return ModelRows(self.x[part], cut(self.offset), tuple(groups), self.columns)


def posterior_draws(fit: Fit, stage: Stage, most: int | None = MOST_DRAWS) -> Draws:
    """Return at most so many evenly spaced draws, chain after chain."""
    trace = stage.trace("theta")
    chains, sweeps = trace.shape[:2]
    kept = thinned(np.tile(np.arange(sweeps), (chains, 1)), most or chains * sweeps)
    chain, sweep = np.repeat(np.arange(chains), kept.shape[1]), kept.ravel()
    table = chain * fit.design.tables // chains
    return Draws(trace[chain, sweep], table, stage, chain, sweep, even_normals(len(chain)))


def even_normals(count: int) -> np.ndarray:
    """Return standard normal numbers that cover the distribution more evenly than random ones would."""
    return np.vectorize(NormalDist().inv_cdf, [float])((np.arange(count) + 0.5) * _GOLDEN % 1)


def training_rows(design: Design, table: int = 0) -> ModelRows:
    return ModelRows(design.matrices[table], design.offset, design.groups)


def linear_predictor(fit: Fit, draws: Draws, rows: ModelRows) -> np.ndarray:
    """Return η [draw, block, row]. A new group gets an effect from the random effects' distribution."""
    model = fit.model
    first, count = int(model.settings.intercept), len(draws) * model.family.blocks
    if rows.columns is not None:
        eta = model.slopes(draws.theta, rows.columns).reshape(count, -1) @ rows.x.T
    else:
        beta = model.coefficients(draws.theta).reshape(count, -1)
        eta = beta[:, first:] @ rows.x.T
        eta += beta[:, :first].sum(axis=1, keepdims=True)
    eta = eta.reshape(len(draws), model.family.blocks, -1)
    if rows.offset is not None:
        eta = eta + rows.offset
    return eta + of_groups(fit.design.groups, draws, rows)[:, None] if any(rows.groups) else eta


def of_groups(fitted: Sequence[Grouping], draws: Draws, rows: ModelRows) -> np.ndarray:
    """Return [draw, row]: what the random effects of the `fitted` groupings add to η."""
    total: Any = 0.0
    variance: Any = 0.0  # of the effects that were not seen
    start = 0
    for at, (grouping, trained) in enumerate(zip(rows.groups, fitted, strict=True)):
        if grouping:
            slope, unseen = 1.0 if grouping.slope is None else grouping.slope, grouping.index < 0
            total = total + draws.of("effects", start + grouping.index.clip(0)) * (slope * ~unseen)
            if unseen.any():
                variance = variance + (draws.of("tau", np.array([at])) * (slope * unseen)) ** 2
        start += len(trained.levels)
    return total + np.sqrt(variance) * draws.novel[:, None] if np.ndim(variance) else total


def log_probabilities(fit: Fit, draws: Draws, rows: ModelRows) -> np.ndarray:
    """Return the log probabilities [draw, row, class]."""
    increments = fit.model.split(draws.theta)[1]
    return fit.model.family.log_probabilities(linear_predictor(fit, draws, rows), increments)


def training_log_probabilities(fit: Fit, draws: Draws, chosen: Any = slice(None)) -> np.ndarray:
    """Return [draw, row, class] for some of the design's rows, each draw on its own imputed table."""
    tables = draws.by_table()
    parts = [log_probabilities(fit, own, training_rows(fit.design, table)[chosen]) for table, own in tables]
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def posterior_stage(fit: Fit) -> Stage | None:
    """Return the stage at κ = 1 with the most draws, if there is one with any."""
    stages = [stage for stage in fit.stages if stage.kappa == 1 and stage.kept]
    return max(stages, key=lambda stage: stage.kept, default=None)


def need_posterior(fit: Fit, purpose: str) -> Stage:
    stage = posterior_stage(fit)
    if stage is None:
        raise InputError(
            f"{purpose} needs draws from the posterior, at κ = 1, and this run has none. "
            "Add a stage at κ = 1, or let it get past its burn-in."
        )
    return stage


def need_probabilities(fit: Fit) -> None:
    """Refuse a result that rests on probabilities, if the study's design cannot give them."""
    if reason := fit.model.family.why_no_probabilities:
        raise InputError(reason)


def draw_warnings(stage: Stage) -> list[Finding]:
    """Return what speaks against any result from these draws, without computing the diagnostics."""
    found, draws = [], stage.kept * len(stage.scalars)
    if draws < _FEW_DRAWS:
        text = f"These rest on {counted(draws, 'draw')} only. Draw more."
        found.append(Finding("few-draws", text, facts={"draws": draws}))
    if len(stage.stuck_rows):
        text = "The sampler was stuck at κ = 1, so these may be wrong. Use the auto sampler."
        found.append(Finding("from-stuck-draws", text))
    return found


def thinned(trace: np.ndarray, most: int = MOST_DRAWS) -> np.ndarray:
    """Cut a trace [chain, sweep, ...] to at most so many evenly spaced draws in all."""
    chains, sweeps = trace.shape[:2]
    wanted = max(most // chains, 1)
    return trace if sweeps <= wanted else trace[:, np.linspace(0, sweeps - 1, wanted).astype(int)]


def pooled(trace: np.ndarray) -> np.ndarray:
    """Reshape [chain, sweep, ...] to [draw, ...]."""
    return trace.reshape(-1, *trace.shape[2:])


def chunks(count: int, numbers_each: int) -> Iterator[slice]:
    """Split `count` items into slices small enough that memory does not grow with `count`."""
    step = max(CHUNK_NUMBERS // numbers_each, 1)
    return (slice(start, min(start + step, count)) for start in range(0, count, step))


def checked_rows(design: Design) -> np.ndarray:
    """Return the rows on which the fit is checked: all, or a sample that is the same for every run."""
    rows = len(design.counts)
    if rows <= MOST_CHECKED_ROWS:
        return np.arange(rows)
    return np.sort(np.random.default_rng(rows).choice(rows, MOST_CHECKED_ROWS, replace=False))


def check_interval(interval: float) -> None:
    if not (isinstance(interval, int | float) and 0 < interval < 1):
        raise InputError(f"interval must be a number between 0 and 1, such as 0.95, not {interval!r}.")
