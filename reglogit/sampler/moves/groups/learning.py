"""Fits the likelihood's part of the normal approximation to draws."""

from __future__ import annotations

import numpy as np

from reglogit.data import sparse
from reglogit.families.family import Curvature
from reglogit.model.groups import by_level, contribution, indicators, multiplier
from reglogit.model.model import Model
from reglogit.sampler.moves.groups.approximation import Approximation
from reglogit.sampler.moves.groups.shape import shape_of
from reglogit.sampler.sweep import Sweep

_JITTER = 1e-10


def learn(own: Approximation, sweep: Sweep, thetas: np.ndarray, effects: np.ndarray) -> None:
    """Match the likelihood's mean slope and mean curvature over these draws."""
    model, shape, groups = sweep.model, sweep.plan.shared(shape_of), sweep.model.design.groups
    residuals, of_increments, curvature = _averages(model, thetas, effects)
    weights, mean = curvature.rows[0, 0], np.r_[thetas.mean(axis=0), effects.mean(axis=0)]
    floor = _JITTER / (1 + np.abs(thetas).max() ** 2)  # for separated rows, which have all but no curvature
    own.diagonal[:] = np.concatenate(
        [
            model.diagonal_from(curvature) + floor,
            *(by_level(group, weights * multiplier(group) ** 2) for group in groups),
        ]
    )
    own.diagonal[:] *= 1 + _JITTER
    for k, (a, b) in zip(np.cumsum([0, *map(len, shape.parents.values())]), shape.parents, strict=False):
        links = by_level(groups[a], weights * multiplier(groups[a]) * multiplier(groups[b]))
        own.links[k : k + len(links)] = links
    if shape.dense:
        sums = sweep.plan.shared(_indicators)
        own.dense[: model.size, : model.size] = model.information_from(curvature)
        for k in shape.tied:
            across = _across(model, curvature, sums[k], [sums[j] for j in shape.in_core])
            places = np.arange(*own.starts[k : k + 2])
            if k in shape.tiers:
                own.ties[:, places - own.first_tied] = across.T
            else:
                in_core = np.isin(own.core, places)
                own.dense[in_core], own.dense[:, in_core] = across, across.T
        np.fill_diagonal(own.dense, own.diagonal[own.core])
    slopes = [by_level(group, residuals * multiplier(group)) for group in groups]
    slope = np.concatenate([model.predictors.transposed_times(residuals), of_increments, *slopes])
    own.pull[:] = slope + _information_times(own, mean)


def _information_times(own: Approximation, x: np.ndarray) -> np.ndarray:
    product, tied = own.diagonal * x, slice(own.first_tied, own.first_tied + own.ties.shape[1])
    product[own.core] = own.dense @ x[own.core] + own.ties @ x[tied]
    product[tied] += x[own.core] @ own.ties
    np.add.at(product, own.child, own.links * x[own.parent])
    np.add.at(product, own.parent, own.links * x[own.child])
    return product


def _indicators(model: Model) -> list[sparse.csr_array]:
    return [indicators(group) for group in model.design.groups]


def _averages(
    model: Model, thetas: np.ndarray, effects: np.ndarray
) -> tuple[np.ndarray, np.ndarray, Curvature]:
    """Average the family's score and curvature, one draw at a time so that memory does not grow."""
    totals: list = [0.0] * 5
    for theta, values in zip(thetas, effects, strict=True):
        beta, increments = model.split(theta)
        eta = model.eta(beta) + contribution(model.design.groups, values)
        bend = model.family.curvature(eta[None], increments[None])
        parts = (*model.family.score(eta, increments), bend.rows, bend.across, bend.increments)
        totals = [total + part for total, part in zip(totals, parts, strict=True)]
    residuals, of_increments, *curvature = (total / len(thetas) for total in totals)
    return residuals[0], of_increments, Curvature(*curvature)


def _across(
    model: Model, curvature: Curvature, sums: sparse.csr_array, others: list[sparse.csr_array]
) -> np.ndarray:
    """Return the information between one grouping's levels and the core: θ, and then the other groupings."""
    predictors, weights = model.predictors, curvature.rows[0, 0]
    weighted = sparse.csr_array((sums.data * weights[sums.indices], sums.indices, sums.indptr), sums.shape)
    with_x = weighted @ predictors.x
    with_x = (with_x.toarray() if predictors.sparse else with_x) - np.outer(sums @ weights, predictors.centre)
    with_others = ((weighted @ other.T).toarray() for other in others)
    return np.hstack([with_x, sums @ curvature.across[:, 0].T, *with_others])
