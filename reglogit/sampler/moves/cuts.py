"""The step for an ordinal model's gaps. Given the latents each is normal, times its neighbours' factors."""

import math

from reglogit.compiled.jit import inner
from reglogit.compiled.routines import routine
from reglogit.model.family import Counts
from reglogit.sampler.slicing import slice_sampler
from reglogit.sampler.state import Move, State
from reglogit.sampler.sweep import Sweep
from reglogit.sampler.terms import Terms


@inner
def _log_density(x: float, given: tuple[float, float, float, float, float, float]) -> float:
    precision, pull, lower, upper, count_below, count_above = given
    if not lower < x < upper:
        return -math.inf
    widths = count_below * math.log(-math.expm1(lower - x)) + count_above * math.log(-math.expm1(x - upper))
    return widths - 0.5 * precision * (x - pull / precision) ** 2


_update = slice_sampler(_log_density)


@routine
def _draw_gaps(state: State, terms: Terms, counts: Counts) -> None:
    gaps, eta = state.current.gaps, state.current.eta[0]
    for gap in range(len(gaps)):
        precision, pull = state.fixed_precision[gap - len(gaps)], 0.0
        for t in range(len(terms.row)):
            if terms.contrast[t] == gap + 1:
                precision += 1 / terms.lam[t]
                pull += eta[terms.row[t]] / terms.lam[t] - terms.sign[t] * terms.pull[t]
        lower = gaps[gap - 1] if gap else 0.0
        upper = gaps[gap + 1] if gap + 1 < len(gaps) else math.inf
        below, above = state.kappa * counts.of_class[gap + 1], state.kappa * counts.of_class[gap + 2]
        given = (precision, pull, lower, upper, below, above)
        gaps[gap] = _update(state.rng, gaps[gap], 2 / math.sqrt(precision), given)


def draw_cuts(sweep: Sweep, terms: Terms) -> list[Move]:
    family = sweep.model.family
    if not family.gaps:
        return []
    return [
        Move(
            "cuts", "Slice step for the cut points", _draw_gaps.on(sweep.state, terms, family.compiled_counts)
        )
    ]
