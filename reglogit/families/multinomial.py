"""Classes without an order. Each but the last, the baseline, has a block of coefficients.

Given the other blocks, a class against the rest is a binary contrast shifted by log Σ exp(η) over the rest.

A prior on those blocks shrinks every class towards the baseline, so the fit depends on which class that is.
Under a prior on terms the baseline therefore has a block too. All classes are then treated alike, and the
reported coefficients are each block less the baseline's.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from reglogit.compiled.elementary import exp_negative, exp_negative32, log_positive
from reglogit.compiled.jit import vectorised
from reglogit.compiled.routines import vectorised_routine
from reglogit.families.family import Contrast, Counts, Curvature, Family, Point, Shifts, Tile

_ABSENT = -1e30  # in place of the baseline's fixed η of 0, where it has a block of its own


@vectorised
def _log_sum(counts: Counts, point: Point, skipped: int, result: np.ndarray) -> None:
    """Find log Σ exp(η) over the classes other than the block `skipped`."""
    top, rows = point.scratch[0], len(result)
    of_baseline = 0.0 if len(point.eta) < len(counts.by_class) else _ABSENT
    for i in range(rows):
        top[i] = of_baseline
    for block in range(len(point.eta)):
        eta = point.eta[block]
        for i in range(0 if block == skipped else rows):
            top[i] = eta[i] if eta[i] > top[i] else top[i]
    for i in range(rows):
        result[i] = exp_negative(of_baseline - top[i])
    for block in range(len(point.eta)):
        eta = point.eta[block]
        for i in range(0 if block == skipped else rows):
            result[i] += exp_negative(eta[i] - top[i])
    for i in range(rows):
        result[i] = top[i] + log_positive(result[i])


@vectorised_routine
def _log_likelihood(counts: Counts, point: Point) -> None:
    log_sum, total = point.scratch[1], 0.0
    _log_sum(counts, point, len(point.eta), log_sum)
    baseline = counts.by_class[-1]
    for i in range(len(log_sum) if len(point.eta) < len(counts.by_class) else 0):
        total -= baseline[i] * log_sum[i]
    for block in range(len(point.eta)):
        eta, count = point.eta[block], counts.by_class[block]
        for i in range(len(log_sum)):
            total += count[i] * (eta[i] - log_sum[i])
    point.log_likelihood = total


@vectorised_routine
def _score(counts: Counts, tile: Tile) -> None:
    top, total, size = tile.scratch[0], tile.scratch[1], tile.size
    of_baseline = np.float32(0.0 if len(tile.eta) < len(counts.by_class) else _ABSENT)
    for i in range(size):
        top[i] = of_baseline
    for block in range(len(tile.eta)):
        eta = tile.eta[block]
        for i in range(size):
            top[i] = eta[i] if eta[i] > top[i] else top[i]
    for i in range(size):
        total[i] = exp_negative32(of_baseline - top[i])
    for block in range(len(tile.eta)):
        eta, odds = tile.eta[block], tile.residual[block]
        for i in range(size):
            odds[i] = exp_negative32(eta[i] - top[i])
            total[i] += odds[i]
    of_row = counts.of_row32[tile.start :]
    for block in range(len(tile.eta)):
        residual, count = tile.residual[block], counts.by_class32[block][tile.start :]
        for i in range(size):
            residual[i] = count[i] - of_row[i] * residual[i] / total[i]


@vectorised_routine
def _shift(counts: Counts, point: Point, shifts: Shifts) -> None:
    _log_sum(counts, point, shifts.block, shifts.values[0])


class Multinomial(Family):
    label = "Multinomial"
    summary = "several"
    model_name = "multinomial logistic"
    intercepts = "the intercepts"
    has_baseline_class = True
    takes_offsets = False
    last_class = "baseline"
    favoured_class = 0

    increments = 0
    compiled_log_likelihood, compiled_score, compiled_shift = _log_likelihood, _score, _shift

    def __init__(self, counts: np.ndarray, classes: tuple[str, ...], is_redundant: bool = False) -> None:
        super().__init__(counts, classes)
        self.is_redundant = is_redundant
        self.blocks = len(classes) if is_redundant else len(classes) - 1

    @classmethod
    def of(cls, design: Any, settings: Any) -> "Multinomial":
        """With two classes, changing the baseline only changes signs, so one block is enough."""
        return cls(design.counts, design.classes, settings.prior_on_terms and len(design.classes) > 2)

    def _of_every_class(self, eta: np.ndarray) -> np.ndarray:
        """Return a new array [..., classes, rows]."""
        return (
            eta.copy()
            if self.is_redundant
            else np.concatenate([eta, np.zeros_like(eta[..., :1, :])], axis=-2)
        )

    def contrasts(self) -> list[Contrast]:
        return [
            Contrast(block, self.counts[:, block], np.delete(self.counts, block, axis=1).sum(axis=1))
            for block in range(self.blocks)
        ]

    def log_probabilities(self, eta: np.ndarray, increments: np.ndarray) -> np.ndarray:
        scores = self._of_every_class(eta)
        scores -= scores.max(axis=-2, keepdims=True)
        return (scores - np.log(np.exp(scores).sum(axis=-2, keepdims=True))).swapaxes(-1, -2)

    def _shares(self, eta: np.ndarray, increments: np.ndarray) -> np.ndarray:
        return np.exp(self.log_probabilities(eta, increments).swapaxes(-1, -2)[..., : self.blocks, :])

    def score(self, eta: np.ndarray, increments: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.counts.T[: self.blocks] - self.totals * self._shares(eta, increments), np.zeros(0)

    def curvature(self, eta: np.ndarray, increments: np.ndarray) -> Curvature:
        shares = self._shares(eta, increments)
        rows = -np.einsum("kai,kbi->abi", shares, shares) / len(shares)
        own = np.arange(self.blocks)
        rows[own, own] = (shares * (1 - shares)).mean(axis=0)
        return Curvature(rows * self.totals, np.zeros((0, *eta.shape[1:])), np.zeros((0, 0)))

    def null_fit(self) -> tuple[np.ndarray, np.ndarray]:
        of_class = self.compiled_counts.of_class.clip(1e-3)
        return np.log(of_class[: self.blocks] / of_class[-1]), np.zeros(0)

    def names(self, columns: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(f"{name}: {column}" for name in self.classes[:-1] for column in columns)

    def report(self, theta: np.ndarray) -> np.ndarray:
        if not self.is_redundant:
            return theta
        width = theta.shape[-1] // self.blocks
        return theta[..., :-width] - np.tile(theta[..., -width:], self.blocks - 1)

    def unreport(self, values: np.ndarray) -> np.ndarray:
        if not self.is_redundant:
            return values
        values = np.asarray(values)
        return np.concatenate(
            [values, np.zeros_like(values[..., : values.shape[-1] // (self.blocks - 1)])], -1
        )

    def margins(self, eta: np.ndarray, increments: np.ndarray) -> np.ndarray:
        seen, classes = self.counts.T > 0, range(len(self.classes))
        scores = np.moveaxis(self._of_every_class(eta), -2, 0)
        parts = [(scores[a] - scores[b])[..., seen[a]] for a in classes for b in classes if a != b]
        return np.concatenate(parts, axis=-1)

    def curves(self, eta: np.ndarray, increments: np.ndarray) -> np.ndarray:
        """Each curve is the probability of one class other than the baseline."""
        if self.is_redundant:
            eta = eta[:, :-1] - eta[:, -1:]
        top = eta.max(axis=1, keepdims=True).clip(0)
        odds = np.exp(eta - top)
        return odds / (odds.sum(axis=1, keepdims=True) + np.exp(-top))

    def curve_slopes(self, curves: np.ndarray) -> np.ndarray:
        slopes = curves[:, :, None] * (np.eye(curves.shape[1])[..., None] - curves[:, None])
        if self.is_redundant:
            return np.concatenate([slopes, -slopes.sum(axis=2, keepdims=True)], axis=2)
        return slopes

    def curves_by_class(self, means: np.ndarray, total: float) -> np.ndarray:
        return np.concatenate([means, total - means.sum(axis=-1, keepdims=True)], axis=-1)

    @staticmethod
    def comparison(response: str, classes: Sequence[str]) -> str:
        return f"each class of {response} against {classes[-1]}"

    @staticmethod
    def short_comparison(response: str, classes: Sequence[str]) -> str:
        return f"each class vs {classes[-1]}"

    @staticmethod
    def introduction(response: str, classes: Sequence[str]) -> str:
        return f"The response {response} has {len(classes)} classes, with {classes[-1]} as the baseline."
