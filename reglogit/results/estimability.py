"""Which combinations of the predictors the design can say anything about.

A row's linear predictor is estimable if the row is a linear combination of the training rows. Otherwise its
value depends on the prior and on which aliased columns were dropped, and so on an arbitrary coding. The test
therefore uses the design matrix with all its columns. With more columns than rows nothing new is estimable
and the prior is meant to decide, so such designs are not tested.
"""

import weakref
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from reglogit.compiled.blas import one_thread
from reglogit.data.design.design import Design
from reglogit.data.design.encoding import Encoding
from reglogit.data.design.originals import values_of
from reglogit.findings import Finding
from reglogit.model.predictors import Predictors
from reglogit.results.naming import value_text
from reglogit.wording import joined, listed, quoted

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit

_MOST_COLUMNS, _MOST_WORK, _FEW_SOURCES, _SAMPLED_ROWS = 1000, 2e10, 3, 2000
_NO_VARIANCE, OFF = 1e-11, 1e-4  # both for standardised columns
_NEGLIGIBLE = 0.01  # so small a share of the cases can move an average by at most one point
_NUDGE = 0.01  # of a number's range, to test its slope


@dataclass(frozen=True, eq=False)
class NullSpace:
    """The directions in which the coefficients can move without changing any training row's fit."""

    encoding: Encoding  # with no column dropped
    directions: np.ndarray  # columns × directions, on the data's scale
    spread: np.ndarray  # of each column
    origin: np.ndarray  # where every training row lies along the directions

    def offsets(self, values: Any) -> np.ndarray:
        """Return how far each row lies along each direction, which is zero if the row is estimable."""
        built = self.encoding.build(values)
        return (built.x @ self.directions - self.origin) * built.usable[:, None]

    def involved(self, direction: np.ndarray) -> list[str]:
        """Name the source columns that take part in a direction, given for the design's columns."""
        size = np.abs(direction) * self.spread
        names = (column.name for column in self.encoding.columns)
        return [name for name in names if (size[self.encoding.using(name)] > OFF * size.max()).any()]


@dataclass(frozen=True, eq=False)
class _WithRows(NullSpace):
    values: np.ndarray  # of the source columns, in all the training rows or a sample
    shares: np.ndarray  # of the cases, for each of those rows


_known: "weakref.WeakKeyDictionary[Design, _WithRows | None]" = weakref.WeakKeyDictionary()


def unidentified_rows(null: NullSpace | None, values: Any) -> tuple[np.ndarray, list[str]]:
    """Mark the new rows whose prediction the design cannot identify, and name the columns at fault."""
    if null is None or not values.shape[0]:
        return np.zeros(values.shape[0], bool), []
    offsets = null.offsets(values)
    marked = np.abs(offsets).max(axis=1) > OFF
    return marked, null.involved(null.directions @ offsets[marked.argmax()]) if marked.any() else []


def why_unidentified(fit: "Fit", changes: Mapping[str, float | None]) -> str | None:
    """Say why the average probability with these predictors set is not identified, or return None if it is.

    A category's value is its level's position. None asks about a number's slope.
    """
    null = null_space(fit)
    if null is None or not any(null.directions[null.encoding.using(name)].any() for name in changes):
        return None
    columns, places, values = null.encoding.columns, null.encoding.places, null.values.copy()
    for name, value in changes.items():
        own, column = values[:, places[name]], columns[places[name]]
        if value is None:
            step = _NUDGE * (column.high - column.low)
            own += np.where(own + step <= column.high, step, -step)
        else:
            own[:] = value
    offsets = null.offsets(values)
    marked = np.abs(offsets).max(axis=1) > OFF
    if null.shares[marked].sum() <= _NEGLIGIBLE:
        return None
    row, first = marked.argmax(), next(iter(changes))
    others = [name for name in null.involved(null.directions @ offsets[row]) if name != first]
    at = [places[name] for name in (first, *others)]
    discrete = all(columns[j].levels or len(np.unique(null.values[:, j])) <= 2 for j in at)
    occurs = (null.values[:, at] == values[row, at]).all(axis=1).any()
    if 0 < len(others) < _FEW_SOURCES and discrete and not occurs:
        cell = [f"{quoted(columns[j].name)} = {value_text(columns[j], values[row, j])}" for j in at]
        return f"no row has {cell[0]} with {joined(cell[1:])}"
    if not others:
        return f"{quoted(first)} has too few different values for its terms"
    return f"in some rows {quoted(first)} never varies apart from {listed(others, 3)}"


def withheld(names: list[str], reason: str) -> Finding:
    """Return the warning that goes with effects for which `why_unidentified` gave a reason."""
    return Finding(
        "effect-withheld",
        f"Effects of {listed(names)} are withheld, since the design cannot identify them: {reason}. "
        "Any figure would depend on the coding and the prior. Combine such columns into one, leave one out, "
        "or fit only the rows in which they vary apart.",
        facts={"columns": names},
    )


def null_space(fit: "Fit") -> _WithRows | None:
    """Return the directions that the training rows leave open, if there are any and they are tested."""
    if fit.design not in _known:
        with one_thread():
            _known[fit.design] = _find(fit)
    return _known[fit.design]


def _find(fit: "Fit") -> _WithRows | None:
    design, intercept = fit.design, fit.settings.intercept
    encoding, rows = design.encoding.unpruned(), len(design.counts)
    width, complete = len(encoding.names), len(encoding.names) == len(design.names)
    if not 0 < width <= _MOST_COLUMNS or rows * width**2 > _MOST_WORK or (complete and fit.mle):
        return None
    if width + intercept > rows and len(encoding.columns) > _FEW_SOURCES:
        return None
    values = values_of(design)
    x = design.x if complete else encoding.build(values).x
    standardised, first = Predictors(x, np.ones(rows), intercept), int(intercept)
    variances, directions = np.linalg.eigh(standardised.gram(np.full(rows, 1 / rows))[first:, first:])
    if not (null := variances < _NO_VARIANCE).any():
        return None
    directions, spread = directions[:, null], standardised.spread[first:]
    directions[np.abs(directions).max(axis=1) < OFF**2] = 0  # rounding error
    directions /= spread[:, None]
    shares = design.counts.sum(axis=1) / design.counts.sum()
    if rows > _SAMPLED_ROWS:
        shares = np.random.default_rng(rows).multinomial(_SAMPLED_ROWS, shares) / _SAMPLED_ROWS
    values = values[np.flatnonzero(shares)]
    values = values if isinstance(values, np.ndarray) else values.toarray()
    return _WithRows(encoding, directions, spread, (x[:1] @ directions)[0], values, shares[shares > 0])
