"""Adds one number to a column's coefficient in every class of a multinomial model.

Where the baseline class has coefficients of its own, such a shift changes no probability, so only the prior
decides it. Gibbs draws of one class at a time cross that ridge slowly. Given ω the prior is normal, so the
shift has a normal full conditional, and drawing from it is exact.
"""

import math

from reglogit.compiled.routines import Call, routine
from reglogit.sampler.products import predict
from reglogit.sampler.state import Move, State
from reglogit.sampler.sweep import Sweep


@routine
def _shift(state: State) -> None:
    theta, precision, blocks = state.current.theta, state.precision, len(state.current.eta)
    width = len(theta) // blocks
    for place in range(width):
        total, weighted = 0.0, 0.0
        for j in range(place, len(theta), width):
            total, weighted = total + precision[j], weighted + precision[j] * theta[j]
        if total < math.inf:  # else one class's coefficient is held at zero
            shift = state.rng.standard_normal() / math.sqrt(total) - weighted / total
            for j in range(place, len(theta), width):
                theta[j] += shift


def shift_classes(sweep: Sweep) -> list[Move]:
    """Return the move, which must follow the draw of ω."""
    if not sweep.model.family.is_redundant:
        return []
    call = Call.join(_shift.on(sweep.state), predict.on(sweep.plan.x, sweep.state.current))
    return [Move("beta", "Common shift of all classes' coefficients", call)]
