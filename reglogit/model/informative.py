"""Informative priors: each makes one reported coefficient a parameter of its own, with a normal prior.

A reported coefficient is in general a linear combination of working coefficients. Gaussian elimination on A
lets it take the place of the one that is built on its column, and every other keeps its prior. The priors
stay independent, so the sampler needs no new move.

The classes of a multinomial model share their columns, but each may need another elimination. The terms that
differ are then there once for each, and a class holds the versions that it does not use at zero. The baseline
class holds its own coefficient at zero too, so that the difference from it has the stated prior.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reglogit.data import sparse
from reglogit.data.design.design import Design
from reglogit.errors import InputError
from reglogit.families.family import Family
from reglogit.model.working import NO_TERM, WorkingColumns
from reglogit.settings import Settings
from reglogit.settings.informative import StatedPrior, stated_priors
from reglogit.wording import hint, listed, quoted

_ROUNDING = 1e-9
# A parameter is held at zero by a prior so narrow that it moves a row's log odds by about this much, and an
# informed coefficient by this share of its prior sd. So it adds a millionth to a variance.
_HELD = 1e-3


@dataclass(frozen=True)
class Informed:
    """A reported coefficient and its prior."""

    name: str
    prior: StatedPrior
    block: int
    column: int  # of the design, or −1 for the intercept
    sign: float  # a cut point is minus the intercept


@dataclass(frozen=True, eq=False)
class Arrangement:
    """The working columns, and how each block of coefficients uses them."""

    working: WorkingColumns
    own: np.ndarray  # [block, design's column]: the working column that is built on it
    unused: np.ndarray  # [block, working column]


def informed_coefficients(
    design: Design, settings: Settings, family: Family, names: tuple[str, ...]
) -> list[Informed]:
    """Find the coefficient of each prior. One that has none is left out, as a smaller model needs."""
    found: dict[str, Informed] = {}
    for prior in stated_priors(settings.informative):
        if (name := _coefficient(prior.name, design, names)) is None:
            continue
        if name in found:
            raise InputError(f"informative gives {quoted(name)} two priors. Keep one of them.")
        direction = family.unreport(1.0 * (np.arange(len(names)) == names.index(name)))
        direction = direction[: len(direction) - family.increments].reshape(family.blocks, -1)
        if not direction.any():
            raise InputError(
                f"informative cannot give {quoted(name)} a prior: the later cut points must stay in order, "
                "which a normal prior does not respect. Give one to the first, or set intercept_sd."
            )
        ((block, place),) = np.argwhere(direction)
        column = int(place) - int(settings.intercept)
        found[name] = Informed(name, prior, int(block), column, float(direction[block, place]))
    return list(found.values())


def unused_priors(settings: Settings, informed: Sequence[Informed], names: tuple[str, ...]) -> dict[str, str]:
    """Return each name in `informative` that is no coefficient of the model, with a message that says so."""
    used, found = {each.prior for each in informed}, {}
    for name in (prior.name for prior in stated_priors(settings.informative) if prior not in used):
        near = [each for each in names if name in each]
        way_out = f"Name one as the table does, such as {listed(near, 4)}." if near else hint(name, names)
        found[name] = f"informative names {quoted(name)}, but the model has no such coefficient. {way_out}"
    return found


def _coefficient(given: str, design: Design, names: tuple[str, ...]) -> str | None:
    """A category with two levels has one coefficient, so its level may be left out of the name."""
    if given in names:
        return given
    short = names
    for column in design.encoding.columns if design.encoding else ():
        if len(column.levels) == 2 and column.name in given:
            short = tuple(name.replace(f"{column.name}={column.levels[1]}", column.name) for name in short)
    return names[short.index(given)] if short.count(given) == 1 else None


def arranged(
    working: WorkingColumns, informed: Sequence[Informed], family: Family, spread: np.ndarray
) -> Arrangement:
    """Make each informed slope a working coefficient. `spread` is that of the design's columns."""
    slopes = [each for each in informed if each.column >= 0]
    by_block = [tuple(each.column for each in slopes if each.block == b) for b in range(family.blocks)]
    every = tuple(dict.fromkeys(each.column for each in slopes))
    if family.is_redundant:
        by_block[-1] = every
    width = len(working.term)
    if all(working.matrix is None and (working.term == working.term[at]).sum() == 1 for at in every):
        return Arrangement(
            working, np.tile(working.own, (family.blocks, 1)), np.zeros((family.blocks, width), bool)
        )

    each = np.arange(width)
    matrix = sparse.csc_array((np.ones(width), (each, each)) if working.matrix is None else working.matrix)
    pieces, sources, terms = [matrix], [each], [working.term]
    places: dict[tuple[int, ...], np.ndarray] = {(): each}  # of each working column's version; −1 for none
    for rows in filter(None, dict.fromkeys(by_block)):
        eliminated, pivots = _eliminated(matrix, rows, working.own), working.own[list(rows)]
        is_pivot = np.isin(each, pivots)
        changed = np.isin(working.term, working.term[is_pivot | (spread @ abs(eliminated - matrix) > 0)])
        remains = spread @ abs(eliminated) > _ROUNDING * working.scale
        new = np.r_[np.flatnonzero(changed & remains & ~is_pivot), pivots]
        start = sum(map(len, sources))
        places[rows] = np.where(changed, -1, each)
        places[rows][new] = start + np.arange(len(new))
        renamed = np.where(is_pivot, width + each, working.term) + 2 * width * len(pieces)
        terms.append(np.where(working.term == NO_TERM, NO_TERM, renamed)[new])
        pieces.append(eliminated[:, new])
        sources.append(new)

    source = np.concatenate(sources)
    used = np.array([np.isin(np.arange(len(source)), places[rows]) for rows in by_block])
    kept = np.flatnonzero(used.any(axis=0))
    own = np.searchsorted(kept, [places[rows][working.own] for rows in by_block])
    whole = sparse.csr_array(sparse.csc_array(sparse.hstack(pieces))[:, kept])
    working = WorkingColumns(
        whole.toarray() if isinstance(working.matrix, np.ndarray) else whole,
        working.scale[source[kept]],
        working.like[source[kept]],
        np.concatenate(terms)[kept],
        working.in_focus[source[kept]],
        own[0],
    )
    return Arrangement(working, own, ~used[:, kept])


def _eliminated(matrix: sparse.csc_array, rows: Sequence[int], own: np.ndarray) -> sparse.csc_array:
    """Combine the columns so that each of these rows has a single entry: a one, in its own column."""
    for row in rows:
        pivot, entries = own[row], matrix[[row]].toarray()
        multiples = entries / entries[0, pivot]
        multiples[0, pivot] -= 1 / entries[0, pivot]
        matrix = sparse.csc_array(matrix - matrix[:, [pivot]] @ sparse.csr_array(multiples))
    return matrix


def normal_priors(
    informed: Sequence[Informed], arrangement: Arrangement, family: Family, spread: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the means and precisions of the informed parameters, and the precisions of those held at zero.

    Each is [block, parameter], and zero elsewhere. `spread` is that of the working columns and any intercept.
    """
    matrix, first = arrangement.working.matrix, len(spread) - arrangement.unused.shape[1]
    mean, precision = np.zeros((2, family.blocks, len(spread)))
    held = np.c_[np.zeros((family.blocks, first), bool), arrangement.unused]
    leverage = np.ones(len(spread))  # on a row's log odds, or on an informed coefficient in its prior sds
    for each in informed:
        places = first + arrangement.own[:, each.column] if each.column >= 0 else np.zeros(family.blocks, int)
        at = places[each.block]
        mean[each.block, at] = each.sign * each.prior.mean * spread[at]
        precision[each.block, at] = (each.prior.sd * spread[at]) ** -2
        held[-1, places[-1]] |= family.is_redundant
        weights = 1.0 * (np.arange(len(spread)) == at)
        if matrix is not None and each.column >= 0:
            weights[first:] = (np.arange(matrix.shape[0]) == each.column) @ abs(matrix)
        leverage = np.maximum(leverage, weights / spread / each.prior.sd)
    return mean, precision, held * (leverage / _HELD) ** 2
