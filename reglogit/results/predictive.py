"""The draws that predictions and checks of fit rest on: those at κ = 1, and no others."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from reglogit.data.design.design import Design
from reglogit.errors import InputError

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit
    from reglogit.draws.stage import Stage

MOST_DRAWS = 4000
MOST_CHECKED_ROWS = 20_000
CHUNK_NUMBERS = 2**19


def posterior_stage(fit: "Fit") -> "Stage | None":
    """The stage at κ = 1 with the most draws, if any has some."""
    stages = [stage for stage in fit.stages if stage.kappa == 1 and stage.kept]
    return max(stages, key=lambda stage: stage.kept, default=None)


def need_posterior(fit: "Fit", purpose: str) -> "Stage":
    stage = posterior_stage(fit)
    if stage is None:
        raise InputError(
            f"{purpose} needs draws from the posterior, at κ = 1, and this run has none. "
            "Add a stage at κ = 1, or let it get past its burn-in."
        )
    return stage


def thinned(trace: np.ndarray, most: int = MOST_DRAWS) -> np.ndarray:
    """A trace [chain, sweep, ...] cut to at most so many evenly spaced draws in all."""
    chains, sweeps = trace.shape[:2]
    wanted = max(most // chains, 1)
    return trace if sweeps <= wanted else trace[:, np.linspace(0, sweeps - 1, wanted).astype(int)]


def pooled(trace: np.ndarray) -> np.ndarray:
    """[chain, sweep, ...] as [draw, ...]."""
    return trace.reshape(-1, *trace.shape[2:])


def chunks(count: int, numbers_each: int) -> Iterator[slice]:
    """Slices of `count` things, small enough that memory does not grow with `count`."""
    step = max(CHUNK_NUMBERS // numbers_each, 1)
    return (slice(start, min(start + step, count)) for start in range(0, count, step))


def checked_rows(design: Design) -> np.ndarray:
    """The rows on which fit is checked: all, or a random choice that is the same for every run."""
    rows = len(design.counts)
    if rows <= MOST_CHECKED_ROWS:
        return np.arange(rows)
    return np.sort(np.random.default_rng(rows).choice(rows, MOST_CHECKED_ROWS, replace=False))
