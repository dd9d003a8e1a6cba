"""What a response family supplies: its likelihood, in NumPy and compiled, and its logistic terms."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from reglogit.compiled.routines import Routine
from reglogit.compiled.structs import Matrix, Matrix32, Struct, Vector, Vector32

INTERCEPT = "(intercept)"


@dataclass(frozen=True)
class Contrast:
    """One binary choice within a family: log odds are a block's linear predictor less a shift."""

    block: int
    successes: np.ndarray
    failures: np.ndarray


@dataclass(frozen=True)
class Curvature:
    """Minus the second derivatives of the log likelihood, by linear predictor and increment."""

    rows: np.ndarray  # blocks × blocks × rows
    across: np.ndarray  # increments × blocks × rows
    increments: np.ndarray  # increments × increments


class Counts(Struct):
    """The response, for compiled code."""

    by_class: Matrix  # classes × rows
    by_class32: Matrix32
    of_class: Vector
    of_row: Vector
    of_row32: Vector32
    single: int  # whether every row is one trial


class Point(Struct):
    """A value of the parameters, with what follows from it."""

    KEPT = ("theta", "eta", "log_likelihood")
    theta: Vector
    increments: Vector  # the end of theta
    eta: Matrix  # blocks × rows
    offset: Vector  # the part of eta that is not X β: the design's offset and the groups' effects; or empty
    log_likelihood: float
    scratch: Matrix  # 2 × rows


class Tile(Struct):
    """A few rows at once, in single precision: `score` turns their linear predictors into residuals."""

    start: int
    size: int
    eta: Matrix32  # blocks × size, at least
    residual: Matrix32
    scratch: Matrix32  # 2 × size
    increments: Vector
    increment_gradient: Vector


class Shifts(Struct):
    """Where `shift` puts what each of a block's contrasts subtracts from its linear predictor."""

    block: int
    values: Matrix  # contrasts × rows


class Family(ABC):
    """Parameters are `blocks` coefficient vectors, each with a linear predictor η, and then `increments`.

    A cut-point increment is the distance of a later cut point from the first.
    In the methods `eta` is [..., blocks, rows] and `increments` is [..., increments].
    """

    blocks: int
    increments: int
    compiled_log_likelihood: ClassVar[Routine]  # of (Counts, Point)
    compiled_score: ClassVar[Routine]  # of (Counts, Tile)
    compiled_shift: ClassVar[Routine]  # of (Counts, Point, Shifts)

    def __init__(self, counts: np.ndarray, classes: tuple[str, ...]) -> None:
        self.counts, self.classes = counts, classes
        by_class = np.ascontiguousarray(counts.T, dtype=float)
        self.totals = by_class.sum(axis=0)
        self.compiled_counts = Counts(
            by_class=by_class,
            by_class32=by_class.astype(np.float32),
            of_class=by_class.sum(axis=1),
            of_row=self.totals,
            of_row32=self.totals.astype(np.float32),
            single=(self.totals == 1).all() and (by_class.max(axis=0) == 1).all(),
        )

    @abstractmethod
    def contrasts(self) -> list[Contrast]: ...

    @abstractmethod
    def log_probabilities(self, eta: np.ndarray, increments: np.ndarray) -> np.ndarray:
        """[..., rows, classes], for any rows."""

    def log_likelihood(self, eta: np.ndarray, increments: np.ndarray) -> np.ndarray:
        logs = self.log_probabilities(eta, increments)
        return (np.where(self.counts > 0, logs, 0.0) * self.counts).sum(axis=(-2, -1))

    @abstractmethod
    def score(self, eta: np.ndarray, increments: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The derivatives of the log likelihood by `eta` and by `increments`, at one point."""

    @abstractmethod
    def curvature(self, eta: np.ndarray, increments: np.ndarray) -> Curvature:
        """Averaged over the points along the first axis."""

    @abstractmethod
    def null_fit(self) -> tuple[np.ndarray, np.ndarray]:
        """The intercepts and increments that fit best with no predictors."""

    @abstractmethod
    def names(self, columns: tuple[str, ...]) -> tuple[str, ...]:
        """Of the reported parameters."""

    def report(self, theta: np.ndarray) -> np.ndarray:
        """The parameters as users know them: a linear map."""
        return theta

    def unreport(self, values: np.ndarray) -> np.ndarray:
        return values


def logistic(x: np.ndarray) -> np.ndarray:
    small = np.exp(-np.abs(x))
    return np.where(x > 0, 1.0, small) / (1 + small)


def log_logistic(x: np.ndarray) -> np.ndarray:
    return np.minimum(x, 0) - np.log1p(np.exp(-np.abs(x)))
