"""One value of κ: the draws of all chains, burn-in included, and what it took to make them."""

from dataclasses import dataclass

import numpy as np

from reglogit.draws.tally import Tally

SCALARS = (
    "nu",
    "log_posterior",
    "log_likelihood",
    "acceptance",
    "tries",
    "leapfrogs",
    "divergent",
    "rescale_acceptance",
    "single_acceptance",
    "tau_acceptance",
)
COUNTS = ("tries", "leapfrogs", "divergent")  # 0 where a saved run lacks them; the other scalars are NaN


@dataclass(frozen=True)
class MoveSummary:
    name: str
    acceptance: float | None  # None for a move that is never rejected


class Stage:
    def __init__(self, kappa: float, burn_in: int, total: int, chains: int, widths: dict[str, int]) -> None:
        """`widths` has the length of each vector to keep: theta, any tau and effects, and any latents."""
        self.kappa, self.burn_in, self.total = kappa, burn_in, total
        self.done = 0  # sweeps, burn-in included
        self.fixed_nu: float | None = None
        self.seconds = self.cpu_seconds = 0.0
        self.tally: Tally | None = None  # for the MH and slice steps
        self.rates: dict[str, str | None] = {}  # each move's name, and the trace of its acceptance
        self.retuned: list[int] = []  # after how many sweeps the chains went on without a checkpoint
        self.vectors = {name: np.zeros((chains, total, width)) for name, width in widths.items()}
        self.scalars = np.zeros((chains, len(SCALARS), total))

    @property
    def draws(self) -> int:
        """The number of sweeps to keep, for each chain."""
        return max(self.total - self.burn_in, 0)

    @property
    def kept(self) -> int:
        """The number of sweeps kept so far, for each chain."""
        return max(self.done - self.burn_in, 0)

    @property
    def finished(self) -> bool:
        return self.done >= self.total

    def trace(self, name: str, burn_in: bool = False) -> np.ndarray:
        """Return a view [chain, sweep, ...] of theta, tau, effects, one of `SCALARS`, or a kept latent."""
        span = slice(0 if burn_in else self.burn_in, self.done)
        return (
            self.vectors[name][:, span]
            if name in self.vectors
            else self.scalars[:, SCALARS.index(name), span]
        )

    def extend(self, draws: int) -> None:
        total = max(self.total, self.burn_in) + draws
        room = max(total - self.scalars.shape[2], 0)
        self.vectors = {
            name: np.pad(kept, [(0, 0), (0, room), (0, 0)]) for name, kept in self.vectors.items()
        }
        self.scalars = np.pad(self.scalars, [(0, 0), (0, 0), (0, room)])
        self.total = total

    def _mean(self, name: str) -> float | None:
        """Average over the kept sweeps, or over the latest of the burn-in while there are none."""
        values = self.trace(name) if self.kept else self.trace(name, burn_in=True)[:, -50:]
        values = values[np.isfinite(values)]
        return float(values.mean()) if values.size else None

    @property
    def moves(self) -> list[MoveSummary]:
        """The moves in use. One that is switched off, or not called for, is left out."""
        found = [
            (MoveSummary(name, self._mean(rate) if rate else None), rate) for name, rate in self.rates.items()
        ]
        return [move for move, rate in found if not (rate and self.done > 1 and move.acceptance is None)]

    @property
    def acceptance(self) -> float | None:
        """The acceptance rate of the MH step for λ, or of the HMC or dRUM move."""
        return self._mean("acceptance") if "acceptance" in self.rates.values() else None

    @property
    def tries(self) -> float | None:
        """The mean number of tries that a slice step takes."""
        return self._mean("tries") if self.tally and self.tally.slicing else None

    @property
    def divergences(self) -> int:
        return int(self.trace("divergent").sum())

    @property
    def stuck_rows(self) -> np.ndarray:
        """Rows of the design, counted from 0, whose λ the MH or slice step fails to sample."""
        if self.tally is None:
            return np.zeros(0, int)
        return np.unique(self.tally.row[self.tally.stuck(self.kept)]).astype(int)
