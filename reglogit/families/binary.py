"""The binary response, with the cumulative-logit likelihood P(y ≤ c) = F(γ_c − x'β) that `Ordinal` shares.

Inside, the first cut point is minus an intercept, and the others are `increments`: distances from the first.
As F(u) − F(w) = F(u) F(−w) (1 − e^(w−u)), each cut point is a binary contrast between the classes on
either side of it, and each middle class adds a factor in its width alone.
"""

import math
from collections.abc import Sequence

import numpy as np

from reglogit.compiled.elementary import exp_negative, log_positive, logistic32
from reglogit.compiled.jit import vectorised
from reglogit.compiled.routines import vectorised_routine
from reglogit.families.family import (
    Contrast,
    Counts,
    Curvature,
    Family,
    Point,
    Shifts,
    Tile,
    log_logistic,
)

_RUN = 960  # factors of at most 2 whose product cannot overflow, so that one log serves them all


@vectorised
def contrast_log_likelihood(
    eta: np.ndarray, position: float, below: np.ndarray, above: np.ndarray, single: int, small: np.ndarray
) -> float:
    """Of at most `_RUN` rows. `small` is scratch space."""
    total, product = 0.0, 1.0
    for i in range(len(eta)):  # short loops keep more rows in flight than one long one would
        small[i] = exp_negative(-abs(eta[i] - position))
    for i in range(len(eta)):
        mu, low, high = eta[i] - position, below[i], above[i]
        total -= (low if mu > 0 else -high) * mu
        product *= 1.0 + (low + high) * small[i]
    if single:
        return total - math.log(product)
    for i in range(len(eta)):
        total -= (below[i] + above[i]) * log_positive(1.0 + small[i])
    return total


@vectorised_routine
def _log_likelihood(counts: Counts, point: Point) -> None:
    eta, total, position = point.eta[0], 0.0, 0.0
    for cut in range(len(point.increments) + 1):
        if cut:
            width, position = point.increments[cut - 1] - position, point.increments[cut - 1]
            total += counts.of_class[cut] * math.log(-math.expm1(-width)) if width > 0 else -math.inf
        for start in range(0, len(eta), _RUN):
            below, above = counts.by_class[cut][start:], counts.by_class[cut + 1][start:]
            total += contrast_log_likelihood(
                eta[start : start + _RUN], position, below, above, counts.single, point.scratch[0]
            )
    point.log_likelihood = total


@vectorised_routine
def _score(counts: Counts, tile: Tile) -> None:
    eta, residual, start, size = tile.eta[0], tile.residual[0], tile.start, tile.size
    below, above = counts.by_class32[0][start:], counts.by_class32[1][start:]
    for i in range(size):
        residual[i] = above[i] - (below[i] + above[i]) * logistic32(eta[i])
    for increment in range(len(tile.increments)):
        below, above = counts.by_class32[increment + 1][start:], counts.by_class32[increment + 2][start:]
        position, total = np.float32(tile.increments[increment]), np.float32(0)
        for i in range(size):
            surplus = above[i] - (below[i] + above[i]) * logistic32(eta[i] - position)
            residual[i] += surplus
            total += surplus
        tile.increment_gradient[increment] -= total
        if start == 0:
            width = tile.increments[increment] - (tile.increments[increment - 1] if increment else 0.0)
            width_score = counts.of_class[increment + 1] / math.expm1(width)
            tile.increment_gradient[increment] += width_score
            if increment:
                tile.increment_gradient[increment - 1] -= width_score


@vectorised_routine
def _shift(counts: Counts, point: Point, shifts: Shifts) -> None:
    for increment in range(len(point.increments)):
        for i in range(shifts.values.shape[1]):
            shifts.values[increment + 1, i] = point.increments[increment]


def cut_positions(increments: np.ndarray) -> np.ndarray:
    return np.concatenate([np.zeros((*increments.shape[:-1], 1)), increments], axis=-1)


class Binary(Family):
    label = "Binary"
    summary = "two classes"
    model_name = "logistic"
    has_event = True
    last_class = "the event"

    blocks = 1
    compiled_log_likelihood, compiled_score, compiled_shift = _log_likelihood, _score, _shift

    def __init__(self, counts: np.ndarray, classes: tuple[str, ...]) -> None:
        super().__init__(counts, classes)
        self.increments = len(classes) - 2
        by_class = self.compiled_counts.by_class
        self._below, self._above = by_class[:-1], by_class[1:]
        self._middle = self.compiled_counts.of_class[1:-1]
        self._widths_by_increment = np.eye(self.increments) - np.eye(self.increments, k=-1)

    def contrasts(self) -> list[Contrast]:
        return [Contrast(0, above, below) for above, below in zip(self._above, self._below, strict=True)]

    def log_probabilities(self, eta: np.ndarray, increments: np.ndarray) -> np.ndarray:
        positions = cut_positions(increments)[..., None, :]
        mu = eta[..., 0, :, None] - positions
        result = np.zeros((*mu.shape[:-1], self.increments + 2))
        result[..., 1:] = log_logistic(mu)
        result[..., :-1] += log_logistic(-mu)
        with np.errstate(divide="ignore"):
            result[..., 1:-1] += np.log(-np.expm1(-np.diff(positions).clip(0)))
        return result

    def log_likelihood(self, eta: np.ndarray, increments: np.ndarray) -> np.ndarray:
        if self.increments:
            return super().log_likelihood(eta, increments)
        mu, (below,), (above,) = eta[..., 0, :], self._below, self._above
        smooth = np.log1p(np.exp(-np.abs(mu)))
        return np.minimum(mu, 0) @ above - np.maximum(mu, 0) @ below - smooth @ self.totals

    def score(self, eta: np.ndarray, increments: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        mu = eta - cut_positions(increments)[:, None]
        small = np.exp(-np.abs(mu))
        up, down = np.maximum(small, mu > 0), np.maximum(small, mu <= 0)
        surplus = (self._above * down - self._below * up) / (1 + small)
        widths = self._widths_by_increment @ increments
        width_score = self._middle * np.exp(-widths) / -np.expm1(-widths)
        return surplus.sum(axis=0, keepdims=True), width_score @ self._widths_by_increment - surplus[1:].sum(
            axis=1
        )

    def curvature(self, eta: np.ndarray, increments: np.ndarray) -> Curvature:
        small = np.exp(-np.abs(eta - cut_positions(increments)[..., None]))
        weights = (small / (1 + small) ** 2).mean(axis=0) * (self._below + self._above)
        widths = increments @ self._widths_by_increment.T
        stiffness = self._middle * (np.exp(-widths) / np.expm1(-widths) ** 2).mean(axis=0)
        of_increments = (
            np.diag(weights[1:].sum(axis=1))
            + self._widths_by_increment.T * stiffness @ self._widths_by_increment
        )
        return Curvature(weights.sum(axis=0)[None, None], -weights[1:, None], of_increments)

    def null_fit(self) -> tuple[np.ndarray, np.ndarray]:
        of_class = self.compiled_counts.of_class.clip(1e-3)
        cuts = np.log(of_class.cumsum()[:-1] / of_class[::-1].cumsum()[-2::-1])
        return -cuts[:1], cuts[1:] - cuts[0]

    def names(self, columns: tuple[str, ...]) -> tuple[str, ...]:
        return columns

    def margins(self, eta: np.ndarray, increments: np.ndarray) -> np.ndarray:
        seen, positions = self.counts.T > 0, cut_positions(increments)
        cuts = [eta[..., 0, :] - positions[..., cut, None] for cut in range(self.increments + 1)]
        above = [mu[..., seen[cut + 1]] for cut, mu in enumerate(cuts)]
        below = [-mu[..., seen[cut]] for cut, mu in enumerate(cuts)]
        return np.concatenate(above + below, axis=-1)

    def curves(self, eta: np.ndarray, increments: np.ndarray) -> np.ndarray:
        """Each curve is the probability of passing one cut point."""
        against = np.pad(increments, [(0, 0), (1, 0)])[..., None] - eta if increments.size else -eta
        np.exp(against, out=against)
        against += 1
        return np.reciprocal(against, out=against)

    def curve_slopes(self, curves: np.ndarray) -> np.ndarray:
        return (curves * (1 - curves))[:, :, None]

    def curves_by_class(self, means: np.ndarray, total: float) -> np.ndarray:
        return -np.diff(means, prepend=total, append=0)

    @staticmethod
    def comparison(response: str, classes: Sequence[str]) -> str:
        return f"{response} = {classes[1]} (the event) against {classes[0]}"

    @staticmethod
    def short_comparison(response: str, classes: Sequence[str]) -> str:
        return response if classes[1] == response else f"{response} = {classes[1]}"

    @staticmethod
    def introduction(response: str, classes: Sequence[str]) -> str:
        return f"The event is {response} = {classes[-1]}."
