"""What a response family supplies: its traits, its words, its likelihood and its logistic terms.

The file `ordinal.py` with the class `Ordinal` is the family "ordinal", and needs no registration.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from reglogit.compiled.routines import Call, Routine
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
    # Each row's matched set, if there are any. With w the rows' weights in a set, its part is then
    # diag(w) − w w' / Σ w, which ignores whatever the set's linear predictors have in common.
    strata: np.ndarray | None = None

    def times(self, eta: np.ndarray) -> np.ndarray:
        """Multiply a change in the linear predictors, [blocks, rows], by the rows' part."""
        product = np.einsum("abi,bi->ai", self.rows, eta)
        if self.strata is not None:
            weights = self.rows[0, 0]
            means = np.bincount(self.strata, product[0]) / np.bincount(self.strata, weights).clip(1e-300)
            product -= weights * means[self.strata]
        return product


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
    offset: Vector  # the part of eta that is not X β, block by block: any offset and group effects; or empty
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

    label: ClassVar[str]  # in menus
    summary: ClassVar[str]  # what its classes are like, in a word or two
    model_name: ClassVar[str]  # as in "a Bayesian … regression"
    intercepts: ClassVar[str] = "the intercept"  # what the methods paragraph calls them
    last_class: ClassVar[str]  # the role of the last class, if it has one
    has_event: ClassVar[bool] = False  # there are two classes, and results report only the second
    has_cut_points: ClassVar[bool] = False  # the classes are ordered, and cut points replace the intercept
    has_baseline_class: ClassVar[bool] = False  # each other class is compared with the last
    takes_offsets: ClassVar[bool] = True  # there is one linear predictor, so offsets and groups can add to it
    favoured_class: ClassVar[int | None] = 1  # of two classes, the one that a row's large η makes likely
    has_independent_rows: ClassVar[bool] = True  # the likelihood is a product of logistic terms, row by row
    why_no_probabilities: ClassVar[str | None] = None  # the reason, if the model cannot estimate them

    is_redundant = False  # adding the same vector to every block changes no probability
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

    @classmethod
    def of(cls, design: Any, settings: Any) -> Self:
        """Return the family of a design's response."""
        return cls(design.counts, design.classes)

    def log_likelihood_call(self, point: Point) -> Call:
        """Return the compiled call that sets a point's log likelihood from its η and increments."""
        return self.compiled_log_likelihood.on(self.compiled_counts, point)

    def score_call(self, tile: Tile) -> Call:
        """Return the compiled call that turns a tile's linear predictors into residuals."""
        return self.compiled_score.on(self.compiled_counts, tile)

    @abstractmethod
    def contrasts(self) -> list[Contrast]: ...

    @abstractmethod
    def log_probabilities(self, eta: np.ndarray, increments: np.ndarray) -> np.ndarray:
        """Return [..., rows, classes], for any rows."""

    def log_likelihood(self, eta: np.ndarray, increments: np.ndarray) -> np.ndarray:
        logs = self.log_probabilities(eta, increments)
        return (np.where(self.counts > 0, logs, 0.0) * self.counts).sum(axis=(-2, -1))

    @abstractmethod
    def score(self, eta: np.ndarray, increments: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the derivatives of the log likelihood by `eta` and by `increments`, at one point."""

    @abstractmethod
    def curvature(self, eta: np.ndarray, increments: np.ndarray) -> Curvature:
        """Return the curvature, averaged over the points along the first axis."""

    @abstractmethod
    def null_fit(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the intercepts and increments that fit best with no predictors."""

    @abstractmethod
    def names(self, columns: tuple[str, ...]) -> tuple[str, ...]:
        """Return the names of the reported parameters."""

    @abstractmethod
    def margins(self, eta: np.ndarray, increments: np.ndarray) -> np.ndarray:
        """Return [..., pairs]: the log odds of each observed class against each that competes with it."""

    @abstractmethod
    def curves(self, eta: np.ndarray, increments: np.ndarray) -> np.ndarray:
        """Return [draw, classes − 1, row]: probabilities from which those of the classes follow linearly.

        Averaging these is ten times as fast as going through `log_probabilities`.
        """

    @abstractmethod
    def curve_slopes(self, curves: np.ndarray) -> np.ndarray:
        """Return [draw, classes − 1, block, row]: the derivatives of `curves` by η."""

    @abstractmethod
    def curves_by_class(self, means: np.ndarray, total: float) -> np.ndarray:
        """Turn averages of `curves` or of their slopes into those of the classes, which sum to `total`."""

    @staticmethod
    @abstractmethod
    def comparison(response: str, classes: Sequence[str]) -> str:
        """Say what a positive coefficient makes likelier, and than what."""

    @staticmethod
    @abstractmethod
    def short_comparison(response: str, classes: Sequence[str]) -> str:
        """Say what a positive coefficient makes likelier, briefly enough for a chart's title."""

    @staticmethod
    @abstractmethod
    def introduction(response: str, classes: Sequence[str]) -> str:
        """Return the sentence with which the Data page says how the response is read."""

    def report(self, theta: np.ndarray) -> np.ndarray:
        """Return the parameters as users know them. This is a linear map."""
        return theta

    def unreport(self, values: np.ndarray) -> np.ndarray:
        return values


def logistic(x: np.ndarray) -> np.ndarray:
    small = np.exp(-np.abs(x))
    return np.where(x > 0, 1.0, small) / (1 + small)


def log_logistic(x: np.ndarray) -> np.ndarray:
    return np.minimum(x, 0) - np.log1p(np.exp(-np.abs(x)))
