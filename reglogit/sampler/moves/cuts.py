"""Updates each cut point of an ordinal model after the first, by a slice step.

Given the latents, a cut point's full conditional is a normal density times one factor for each of the two
classes that it divides, restricted to lie between its neighbours. A slice step leaves that invariant.
"""

import math

from reglogit.compiled.jit import inner
from reglogit.compiled.routines import routine
from reglogit.families.family import Counts
from reglogit.sampler.state import Move, State
from reglogit.sampler.sweep import Sweep
from reglogit.sampler.terms import Terms
from reglogit.variates.slicing import slice_sampler


@inner
def _log_density(x: float, given: tuple[float, float, float, float, float, float]) -> float:
    precision, linear, lower, upper, count_below, count_above = given
    if not lower < x < upper:
        return -math.inf
    widths = count_below * math.log(-math.expm1(lower - x)) + count_above * math.log(-math.expm1(x - upper))
    return widths - 0.5 * precision * (x - linear / precision) ** 2


_update = slice_sampler(_log_density)


@routine
def _draw_increments(state: State, terms: Terms, counts: Counts) -> None:
    increments, eta = state.current.increments, state.current.eta[0]
    for increment in range(len(increments)):
        precision, linear = state.fixed_precision[increment - len(increments)], 0.0
        for t in range(len(terms.row)):
            if terms.contrast[t] == increment + 1:
                precision += 1 / terms.lam[t]
                linear += eta[terms.row[t]] / terms.lam[t] - terms.sign[t] * terms.linear[t]
        lower = increments[increment - 1] if increment else 0.0
        upper = increments[increment + 1] if increment + 1 < len(increments) else math.inf
        below, above = (
            state.kappa * counts.of_class[increment + 1],
            state.kappa * counts.of_class[increment + 2],
        )
        given = (precision, linear, lower, upper, below, above)
        increments[increment] = _update(state.rng, increments[increment], 2 / math.sqrt(precision), given)


def draw_cuts(sweep: Sweep, terms: Terms) -> list[Move]:
    family = sweep.model.family
    if not family.increments:
        return []
    return [
        Move(
            "cuts",
            "Slice step for the cut points",
            _draw_increments.on(sweep.state, terms, family.compiled_counts),
        )
    ]
