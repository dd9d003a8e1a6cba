"""Draws along directions in which no row's log odds change, so that the priors alone decide.

A grouping's random effects are confounded with the intercept, with any predictor that is constant within its
levels, and with the effects of a grouping in which it is nested. Other moves cross such ridges slowly. Along
a ridge the likelihood is constant and the priors are normal, so each shift is an exact Gibbs draw.
"""

import itertools
import math
from collections.abc import Container

import numpy as np

from reglogit.compiled.routines import Call, routine
from reglogit.compiled.structs import Indices, Matrix, Struct, Vector
from reglogit.data import sparse
from reglogit.data.design.design import Grouping
from reglogit.model.groups import by_level, indicators, multiplier, parents
from reglogit.model.model import Model
from reglogit.sampler.effects import Levels, RandomEffects, evaluate
from reglogit.sampler.products import dot
from reglogit.sampler.state import Move, State
from reglogit.sampler.sweep import Sweep

_MOST_COLUMNS = 500
_SPARE_CELLS = 1_000_000


class _Columns(Struct):
    """Columns confounded with a grouping. Each, plus `carried`, is `by_level` times its multiplier."""

    levels: Levels
    places: Indices
    by_level: Matrix
    carried: Vector  # by the intercept, which undoes a column's centring
    selects: int  # whether the prior can leave a column out
    log_odds: float  # that it does not


class _Nesting(Struct):
    inner: Levels
    outer: Levels
    parent: Indices
    children: Vector
    sums: Vector


@routine
def _shift_columns(state: State, effects: RandomEffects, own: _Columns) -> None:
    rng, theta, values = state.rng, state.current.theta, effects.values[own.levels.first :]
    stiffness = effects.tau[own.levels.place] ** -2
    for k in range(len(own.places)):
        j, column, carried = own.places[k], own.by_level[k], own.carried[k]
        anchor = carried * state.precision[0] if carried else 0.0
        information = stiffness * dot(column, column) + anchor * carried
        score = stiffness * dot(column, values) - anchor * theta[0] + information * theta[j]
        if own.selects and state.inverse_scale[j] > 0:
            slab = (state.inverse_scale[j] / state.nu) ** 2
            precision = information + slab
            log_odds = own.log_odds + 0.5 * (math.log(slab / precision) + score * score / precision)
            included = 1.0 * (rng.random() * (1 + math.exp(-log_odds)) < 1)
            state.log_mixing += (included - state.omega[j]) * (own.log_odds - 0.5 * math.log(2 * math.pi))
            state.omega[j], state.precision[j] = included, slab if included else math.inf
        variance = 1 / (information + state.precision[j])
        beta = score * variance + math.sqrt(variance) * rng.standard_normal()
        change = beta - theta[j]
        theta[j] = beta
        theta[0] += carried * change
        for level in range(len(column)):
            values[level] -= change * column[level]


@routine
def _shift_nested(state: State, effects: RandomEffects, own: _Nesting) -> None:
    inner, outer, sums = effects.values[own.inner.first :], effects.values[own.outer.first :], own.sums
    inner_stiffness, outer_stiffness = effects.tau[own.inner.place] ** -2, effects.tau[own.outer.place] ** -2
    for level in range(len(sums)):
        sums[level] = 0.0
    for child in range(len(own.parent)):
        inner[child] += outer[own.parent[child]]
        sums[own.parent[child]] += inner[child]
    for level in range(len(sums)):
        variance = 1 / (outer_stiffness + own.children[level] * inner_stiffness)
        noise = math.sqrt(variance) * state.rng.standard_normal()
        outer[level] = sums[level] * inner_stiffness * variance + noise
    for child in range(len(own.parent)):
        inner[child] -= outer[own.parent[child]]


def _columns_of(model: Model, group: Grouping) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the places, values by level and carried parts of `_Columns`."""
    predictors, x, z = model.predictors, model.design.x, multiplier(group)
    squares, first = by_level(group, z * z).clip(1e-300), int(model.settings.intercept)
    # A first look at all columns at once: does projecting on the levels keep a column's whole length?
    projected = sparse.diags_array(squares**-0.5) @ indicators(group) @ x
    whole = np.flatnonzero((projected**2).sum(axis=0) >= (1 - 1e-8) * (x**2).sum(axis=0))
    room = min(_MOST_COLUMNS, 1 + (x.size + _SPARE_CELLS) // len(squares))
    found = []
    for j in [0] * first + [*(first + whole[:room])]:
        carried = 0.0 if group.slope is None else predictors.offset[j] / predictors.spread[j]
        column = predictors.columns(np.array([j]))[:, 0] + carried
        values = by_level(group, z * column) / squares
        if np.abs(column - z * values[group.index]).max() < 1e-10 * np.abs(column).max():
            found.append((j, values, carried))
    places, by_levels, carries = zip(*found, strict=True) if found else ((), (), ())
    return np.array(places, np.uint32), np.array(by_levels), np.array(carries, float)


def _columns(model: Model) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    return [_columns_of(model, group) for group in model.design.groups]


def _nestings(model: Model) -> dict[tuple[int, int], np.ndarray]:
    """Return the outer level of each inner one, for each nested pair of groupings (inner, outer)."""
    found = {}
    for (a, inner), (b, outer) in itertools.permutations(enumerate(model.design.groups), 2):
        parent = parents(inner, outer)
        if parent is not None and (multiplier(inner) == multiplier(outer)).all():
            found[a, b] = parent
    return found


def shifts(sweep: Sweep, needless: Container[int] = ()) -> list[Move]:
    """`needless` holds the groupings whose ridges another move follows."""
    plan, state, effects, settings = sweep.plan, sweep.state, sweep.effects, sweep.model.settings
    groupings, selects, calls = plan.groupings, settings.applies("inclusion"), []
    if not selects and all(levels.place in needless for levels in groupings):
        return []
    for (inner, outer), parent in plan.shared(_nestings).items():
        children = np.bincount(parent, minlength=groupings[outer].count).astype(float)
        nesting = _Nesting(
            inner=groupings[inner],
            outer=groupings[outer],
            parent=parent,
            children=children,
            sums=0 * children,
        )
        calls.append(_shift_nested.on(state, effects, nesting))
    log_odds = math.log(settings.inclusion / (1 - settings.inclusion))
    for levels, (places, values, carried) in zip(groupings, plan.shared(_columns), strict=True):
        if len(places):
            own = _Columns(
                levels=levels,
                places=places,
                by_level=values,
                carried=carried,
                selects=selects,
                log_odds=log_odds,
            )
            calls.append(_shift_columns.on(state, effects, own))
    if not calls:
        return []
    call = Call.join(*calls, evaluate(sweep.model, plan.x, groupings, effects, state.current))
    return [Move("effects", "Shifts between effects and what they can stand in for", call)]
