"""Chooses the entries that the normal approximation keeps, so that its cost stays linear in the data."""

import itertools
from dataclasses import dataclass

import numpy as np

from reglogit.compiled.routines import Call
from reglogit.model.groups import parents, spans
from reglogit.model.model import Model
from reglogit.sampler.effects import evaluate, new_effects
from reglogit.sampler.moves.groups.approximation import Approximation, Tier, eliminate, refresh
from reglogit.sampler.sweep import Sweep

_LARGEST_DENSE = 500  # parameters in θ
# What a factorisation may cost: so many operations for each cell of X, with a row counted as 20 cells.
_A_CELL, _A_ROW, _FREE = 25, 20, 1e6


@dataclass(frozen=True)
class Shape:
    """The sparsity pattern of the approximation. Groupings are named by their index."""

    dense: bool  # whether θ is in the core
    tiers: tuple[int, ...]  # from the one with most levels
    in_core: tuple[int, ...]
    parents: dict[tuple[int, int], np.ndarray]  # for each pair of tiers, in the order of their links

    @property
    def tied(self) -> tuple[int, ...]:
        return self.tiers + self.in_core


def shape_of(model: Model) -> Shape:
    groups, side = model.design.groups, model.size
    counts = [len(group.levels) for group in groups]
    largest, *smaller = sorted(range(len(groups)), key=lambda k: -counts[k])
    tiers = [largest]
    for k in smaller:
        if parents(groups[tiers[-1]], groups[k]) is not None:
            tiers.append(k)
    tied = sum(counts[min(tiers) : max(tiers) + 1])
    budget = _FREE + _A_CELL * (model.predictors.x.size + _A_ROW * model.predictors.rows)
    if side > _LARGEST_DENSE or tied * side**2 > 4 * budget:
        return Shape(side <= _LARGEST_DENSE, (), (), {})
    others = [k for k in reversed(smaller) if k not in tiers]
    sides = side + np.cumsum([counts[k] for k in others], dtype=float)
    in_core = others[: np.sum((tied + sides / 3) * sides**2 <= budget)]
    pairs = {(a, b): parents(groups[a], groups[b]) for a, b in itertools.combinations(tiers, 2)}
    return Shape(
        True, tuple(tiers), tuple(in_core), {pair: up for pair, up in pairs.items() if up is not None}
    )


def _places(*parts: np.ndarray) -> np.ndarray:
    return np.concatenate([np.zeros(0), *parts]).astype(np.uint32)


def _tiers(shape: Shape, starts: np.ndarray) -> list[Tier]:
    ends = np.cumsum([0, *map(len, shape.parents.values())])
    links = {pair: np.arange(*ends[at : at + 2]) for at, pair in enumerate(shape.parents)}
    tiers = []
    for height, k in enumerate(shape.tiers):
        above = shape.tiers[height + 1 :]
        fills = [
            np.column_stack([links[k, a], links[k, b], links[a, b][shape.parents[k, a]]]).ravel()
            for a, b in itertools.combinations(above, 2)
        ]
        tier = Tier(first=starts[k], end=starts[k + 1], fills=_places(*fills))
        if above:
            tier.first_link, tier.end_link = links[k, above[0]][0], links[k, above[-1]][-1] + 1
        tiers.append(tier)
    return tiers


def new_approximation(sweep: Sweep) -> Approximation:
    """Return an approximation that has yet to learn the likelihood's part."""
    model, plan, state, shape = sweep.model, sweep.plan, sweep.state, sweep.plan.shared(shape_of)
    starts = model.size + np.array([0, *(span.stop for span in spans(model.design.groups))])
    core = _places(
        np.arange(model.size * shape.dense), *(np.arange(*starts[k : k + 2]) for k in shape.in_core)
    )
    child = _places(*(np.arange(*starts[a : a + 2]) for a, _ in shape.parents))
    first, end = starts[min(shape.tiers, default=0)], starts[max(shape.tiers, default=-1) + 1]
    x, trial, side = np.zeros(starts[-1]), new_effects(model, state.trial), len(core)
    trial.values = x[model.size :]
    own = Approximation(
        starts=_places(starts),
        core=core,
        first_tied=first,
        child=child,
        parent=_places(*(starts[b] + up for (_, b), up in shape.parents.items())),
        current=sweep.effects,
        trial=trial,
        evaluate_trial=evaluate(model, plan.x, plan.groupings, trial, state.trial),
        x=x,
        **{name: np.zeros(len(x)) for name in ("pull", "diagonal", "prior", "pivots", "sd", "centre", "z")},
        **{name: np.zeros(len(child)) for name in ("links", "factor_links")},
        **{name: np.zeros(side) for name in ("core_prior", "in_core")},
        **{name: np.zeros((side, side)) for name in ("dense", "reduced", "factor")},
        **{name: np.zeros((side, end - first)) for name in ("ties", "factor_ties")},
    )
    own.eliminate = Call.join(*(eliminate.on(own, tier) for tier in _tiers(shape, starts)))
    own.refresh = refresh.on(own)
    return own
