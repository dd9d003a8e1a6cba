"""The λ step row by row: how often it succeeds, how many tries it takes, and one row's trace."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from reglogit.draws.stage import Stage
    from reglogit.experiments.races.race import Lane, Race


@dataclass(frozen=True, eq=False)
class Tries:
    counts: np.ndarray  # counts[n] slice steps took n tries; those that gave up count at the cap
    capped: int

    @property
    def median(self) -> int:
        return int(np.searchsorted(self.counts.cumsum(), self.counts.sum() / 2))

    @property
    def mean(self) -> float:
        return float(np.average(np.arange(len(self.counts)), weights=self.counts))

    @property
    def maximum(self) -> int:
        return int(np.flatnonzero(self.counts)[-1])


def slice_tries(stage: "Stage") -> Tries | None:
    if not (stage.tally and stage.tally.slicing and stage.tally.histogram.any()):
        return None
    counts = stage.tally.histogram.sum(axis=0)
    capped, counts[0] = counts[0], 0
    counts[-1] += capped
    return Tries(counts, int(capped))


@dataclass(frozen=True, eq=False)
class LatentRates:
    """One value for each latent; a row of counts has two or more."""

    row: np.ndarray
    abs_mu: np.ndarray
    success: np.ndarray  # the share of MH proposals accepted, or of slice steps that ended before the cap
    stuck: np.ndarray


def rows(stage: "Stage") -> LatentRates | None:
    tally, kept = stage.tally, stage.kept
    if tally is None or not kept:
        return None
    # While the run goes on, the sums can be a few sweeps ahead of the count.
    return LatentRates(tally.row, tally.abs_mu(kept), tally.acceptance(kept).clip(0, 1), tally.stuck(kept))


def stickiest(race: "Race", position: int, row: int | None = None) -> tuple[int, float]:
    """Return the row and sign of the latent that moves least under any entrant, within `row` if given.

    Among those that move equally often it is the one with the largest |μ|.
    """
    found = [(2.0, 0.0, row or 0, 1.0)]
    for lane in race.lanes:
        stage = lane.simulation.fit.stages[position]
        if (tally := stage.tally) and stage.kept:
            moved, far = tally.moved(stage.kept), tally.abs_mu(stage.kept)
            moved = moved if row is None else np.where(tally.row == row, moved, np.inf)
            ties = np.flatnonzero(moved == moved.min())
            term = ties[far[ties].argmax()]
            found.append((moved[term], -far[term], int(tally.row[term]), tally.sign[term]))
    return min(found)[2:]


def lambda_trace(lane: "Lane", position: int, row: int, sign: float) -> np.ndarray | None:
    """Return one λ's draws from the lane's shadow, or None if there is no λ or too many to keep."""
    if lane.shadow is None or (layout := lane.shadow.plan.layout) is None:
        return None
    terms = np.flatnonzero(layout.row == row)
    term = terms[(layout.sign[terms] == sign).argmax()]
    return lane.shadow.fit.stages[position].trace("lambda")[0, :, term]
