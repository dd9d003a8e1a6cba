"""What the MH or slice step did to each term, and the check for terms on which it is stuck.

Given β (and z), 1/λ is Pólya-Gamma with a known mean. A term whose 1/λ never moves, or whose running mean
strays from the running mean of that expectation, is not being sampled, whatever the overall acceptance.
"""

from dataclasses import dataclass

import numpy as np

SUMS = ACCEPTED, MOVED, WEIGHT, EXPECTED, VARIANCE, ABS_MU = range(6)
_FEWEST_SWEEPS = 100  # before this, standing still may be chance
_RARE = 0.01  # a term that moves in a smaller share of sweeps is stuck
_STANDARD_ERRORS = 8.0


@dataclass(frozen=True, eq=False)
class Tally:
    """Sums over the kept sweeps of one stage. The methods give one value a term."""

    row: np.ndarray  # of the design, for each term
    sign: np.ndarray  # +1 for a row's successes, and −1 for its failures
    attempts: np.ndarray  # MH proposals a sweep, or the most slice tries
    sums: np.ndarray  # chains × SUMS × terms
    histogram: np.ndarray  # [chain, n] counts slice steps that took n tries; [chain, 0] those at the cap

    @classmethod
    def empty(
        cls, row: np.ndarray, sign: np.ndarray, attempts: np.ndarray | int, chains: int, most_tries: int
    ) -> "Tally":
        sums, histogram = np.zeros((chains, len(SUMS), len(row))), np.zeros((chains, 1 + most_tries))
        return cls(row, sign, np.full(len(row), attempts, float), sums, histogram)

    @property
    def slicing(self) -> bool:
        return self.histogram.shape[1] > 1

    def acceptance(self, sweeps: int) -> np.ndarray:
        """The share of MH proposals accepted, or of slice steps that ended before the cap."""
        return self.sums[:, ACCEPTED].mean(axis=0) / sweeps / (1 if self.slicing else self.attempts)

    def moved(self, sweeps: int) -> np.ndarray:
        """The share of sweeps in which λ changed."""
        return self.sums[:, MOVED].mean(axis=0) / sweeps

    def abs_mu(self, sweeps: int) -> np.ndarray:
        return self.sums[:, ABS_MU].mean(axis=0) / sweeps

    def weight_ratio(self) -> np.ndarray:
        """The mean of 1/λ over the mean that it should have."""
        return self.sums[:, WEIGHT].sum(axis=0) / self.sums[:, EXPECTED].sum(axis=0)

    def stuck(self, sweeps: int) -> np.ndarray:
        if sweeps < _FEWEST_SWEEPS:
            return np.zeros(len(self.row), bool)
        _, moved, weight, expected, variance, _ = self.sums.mean(axis=0) / sweeps
        # A value that stays for 1/moved sweeps at a time has about this many independent draws.
        independent = len(self.sums) * sweeps * moved / (2 - moved.clip(max=1))  # chains may be ahead
        # For a small k one rare large 1/λ makes the mean, so allow for the jumps' size too.
        with np.errstate(divide="ignore", invalid="ignore"):
            error = np.sqrt(variance / independent) + 2 * variance / expected / independent
        return (moved < _RARE) | (np.abs(weight - expected) > _STANDARD_ERRORS * error)
