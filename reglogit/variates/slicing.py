"""Neal's (2003) slice sampler, for the one-dimensional conditionals that are not conjugate."""

from collections.abc import Callable
from typing import Any

import numpy as np

from reglogit.compiled.jit import inner

_MOST_STEPS = 60


def slice_sampler(log_density: Callable[[float, Any], float]) -> Callable[..., float]:
    """Return a compiled `(rng, x, width, parameters) -> x` that leaves this density invariant.

    It draws a level under the density, steps an interval out, and shrinks it until a point lies above it.
    """

    @inner
    def update(rng: np.random.Generator, x: float, width: float, parameters: Any) -> float:
        level = log_density(x, parameters) - rng.standard_exponential()
        left = x - width * rng.random()
        right = left + width
        steps_left = int(_MOST_STEPS * rng.random())
        for _ in range(steps_left):
            if not log_density(left, parameters) > level:
                break
            left -= width
        for _ in range(_MOST_STEPS - 1 - steps_left):
            if not log_density(right, parameters) > level:
                break
            right += width
        for _ in range(_MOST_STEPS):
            proposal = left + (right - left) * rng.random()
            if log_density(proposal, parameters) > level:
                return proposal
            if proposal < x:
                left = proposal
            else:
                right = proposal
        return x

    return update
