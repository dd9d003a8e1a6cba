"""Chooses the shape of the normal approximation, and fits its likelihood's part to draws."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from reglogit.model.family import Curvature
from reglogit.model.groups import by_level, contribution, indicators, multiplier, spans
from reglogit.model.model import Model
from reglogit.sampler.effects import evaluate, new_effects
from reglogit.sampler.moves.groups.approximation import Approximation, refresh
from reglogit.sampler.sweep import Sweep

_LARGEST_DENSE = 500  # parameters in θ
# What a factorisation may cost: so many operations for each cell of X, with a row counted as 20 cells.
_A_CELL, _A_ROW, _FREE = 25, 20, 1e6
_JITTER = 1e-10


@dataclass(frozen=True)
class Arrow:
    """Which groupings the approximation ties to θ. The others are independent in it."""

    dense: bool  # whether θ is in the core
    lead: int | None
    in_core: tuple[int, ...]

    @property
    def tied(self) -> tuple[int, ...]:
        return () if self.lead is None else (self.lead, *self.in_core)


def arrow(model: Model) -> Arrow:
    groups, side = model.design.groups, model.size
    counts = [len(group.levels) for group in groups]
    *others, lead = sorted(range(len(groups)), key=lambda k: (counts[k], groups[k].slope is None))
    budget = _FREE + _A_CELL * (model.predictors.x.size + _A_ROW * model.predictors.rows)
    if side > _LARGEST_DENSE or counts[lead] * side**2 > 4 * budget:
        return Arrow(side <= _LARGEST_DENSE, None, ())
    sides = side + np.cumsum([counts[k] for k in others], dtype=float)
    affordable = int(np.sum((counts[lead] + sides / 3) * sides**2 <= budget))
    return Arrow(True, lead, tuple(others[:affordable]))


def new_approximation(sweep: Sweep) -> Approximation:
    model, plan, state = sweep.model, sweep.plan, sweep.state
    shape, places = plan.shared(arrow), spans(model.design.groups)
    starts = model.size + np.array([0, *(span.stop for span in places)])
    core = np.concatenate(
        [np.arange(model.size * shape.dense), *(np.arange(starts[k], starts[k + 1]) for k in shape.in_core)]
    )
    side, levels = len(core), 0 if shape.lead is None else plan.groupings[shape.lead].count
    x, trial = np.zeros(starts[-1]), new_effects(model, state.trial)
    trial.values = x[model.size :]
    own = Approximation(
        core=core.astype(np.uint32),
        lead=starts[shape.lead or 0],
        starts=starts.astype(np.uint32),
        current=sweep.effects,
        trial=trial,
        evaluate_trial=evaluate(model, plan.x, plan.groupings, trial, state.trial),
        x=x,
        **{name: np.zeros(len(x)) for name in ("pull", "diagonal", "prior", "sd", "centre", "z")},
        **{name: np.zeros(side) for name in ("core_prior", "in_core")},
        **{name: np.zeros((side, side)) for name in ("dense", "reduced", "factor")},
        **{name: np.zeros((side, levels)) for name in ("ties", "scaled_ties")},
    )
    own.refresh = refresh.on(own)
    learn(own, sweep, state.current.theta[None], sweep.effects.values[None])
    return own


def learn(own: Approximation, sweep: Sweep, thetas: np.ndarray, effects: np.ndarray) -> None:
    """Match the likelihood's mean slope and mean curvature over these draws."""
    model, shape, groups = sweep.model, sweep.plan.shared(arrow), sweep.model.design.groups
    residuals, of_gaps, curvature = _averages(model, thetas, effects)
    weights, mean = curvature.rows[0, 0], np.r_[thetas.mean(axis=0), effects.mean(axis=0)]
    floor = _JITTER / (1 + np.abs(thetas).max() ** 2)  # for separated rows, which have all but no curvature
    own.diagonal[:] = np.concatenate(
        [
            model.diagonal_from(curvature) + floor,
            *(by_level(group, weights * multiplier(group) ** 2) for group in groups),
        ]
    )
    product = own.diagonal * mean
    if shape.dense:
        sums = sweep.plan.shared(_indicators)
        across = [_across(model, curvature, sums[k], [sums[j] for j in shape.in_core]) for k in shape.tied]
        own.dense[: model.size, : model.size] = model.information_from(curvature)
        if shape.in_core:
            own.dense[model.size :] = np.vstack(across[1:])
            own.dense[:, model.size :] = own.dense[model.size :].T.copy()
        np.fill_diagonal(own.dense, own.diagonal[own.core] * (1 + _JITTER))
        product[own.core] = own.dense @ mean[own.core]
        if across:
            own.ties[:], lead = across[0].T, slice(own.lead, own.lead + len(across[0]))
            product[own.core] += own.ties @ mean[lead]
            product[lead] += mean[own.core] @ own.ties
    slopes = [by_level(group, residuals * multiplier(group)) for group in groups]
    own.pull[:] = product + np.concatenate([model.predictors.transposed_times(residuals), of_gaps, *slopes])
    own.reduced_at = math.nan


def _indicators(model: Model) -> list[sparse.csr_array]:
    return [indicators(group) for group in model.design.groups]


def _averages(
    model: Model, thetas: np.ndarray, effects: np.ndarray
) -> tuple[np.ndarray, np.ndarray, Curvature]:
    """Of the family's score and curvature. One draw at a time, so that memory does not grow with them."""
    totals: list = [0.0] * 5
    for theta, values in zip(thetas, effects, strict=True):
        beta, gaps = model.split(theta)
        eta = model.eta(beta) + contribution(model.design.groups, values)
        bend = model.family.curvature(eta[None], gaps[None])
        parts = (*model.family.score(eta, gaps), bend.rows, bend.across, bend.gaps)
        totals = [total + part for total, part in zip(totals, parts, strict=True)]
    residuals, of_gaps, *curvature = (total / len(thetas) for total in totals)
    return residuals[0], of_gaps, Curvature(*curvature)


def _across(
    model: Model, curvature: Curvature, sums: sparse.csr_array, others: list[sparse.csr_array]
) -> np.ndarray:
    """The information between one grouping's levels and the core: θ, and then the other groupings."""
    predictors, weights = model.predictors, curvature.rows[0, 0]
    weighted = sparse.csr_array((sums.data * weights[sums.indices], sums.indices, sums.indptr), sums.shape)
    with_x = weighted @ predictors.x
    with_x = (with_x.toarray() if predictors.sparse else with_x) - np.outer(sums @ weights, predictors.centre)
    with_others = ((weighted @ other.T).toarray() for other in others)
    return np.hstack([with_x, sums @ curvature.across[:, 0].T, *with_others])
