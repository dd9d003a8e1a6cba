"""The columns that the prior acts on, as linear combinations of the design's.

With W = X A, a coefficient b on the working columns is the coefficient A b on the design's. There may be more
working columns than the design has, and then only the prior tells some of their coefficients apart. The
sampler and the optimiser see W alone, with an independent prior on each coefficient.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from reglogit.data import sparse
from reglogit.data.design.design import Design
from reglogit.data.design.expansion import Matrix, extremes
from reglogit.data.design.scales import focus_columns
from reglogit.data.design.strata import centred_within_sets
from reglogit.data.monomials import Monomials, monomials_of
from reglogit.model.confounding import ridge_slopes
from reglogit.model.predictors import ColumnScales, Predictors
from reglogit.model.terms import TermCoder
from reglogit.settings import Settings

_LEVEL_SCALE = 0.5  # of a level's effect, unless indicator_sd gives another
_LARGEST_DENSE = 300  # columns of the design; up to here, a dense A saves importing scipy.sparse
_ROUNDING = 1e-9
NO_TERM = -1


@dataclass(frozen=True, eq=False)
class WorkingColumns:
    """A, with an entry in each array for each working column. The intercept is not among them."""

    matrix: Matrix | None  # A, or None for the identity
    scale: np.ndarray  # the prior acts on the coefficient of the column divided by this
    like: np.ndarray  # a column of the design from the same term
    term: np.ndarray  # the same number for all the columns of a term; NO_TERM for a confounding direction
    in_focus: np.ndarray  # whether ν does not shrink it
    own: np.ndarray  # for each column of the design, the working column that is built on it

    def values(self, x: Matrix, has_constant: bool) -> Matrix:
        """Return W. What is left of an aliased column is rounding error, so it is set to zero."""
        if self.matrix is None:
            return x
        values = x @ self.matrix
        values = np.ascontiguousarray(values) if isinstance(x, np.ndarray) else sparse.csr_array(values)
        low, high = extremes(values)
        varies = (high - low if has_constant else np.maximum(high, -low)) > _ROUNDING * self.scale
        if varies.all():
            return values
        return (
            values * varies if isinstance(values, np.ndarray) else values @ sparse.diags_array(1.0 * varies)
        )

    def to_design(self, slopes: np.ndarray, columns: np.ndarray | None = None) -> np.ndarray:
        """Turn working coefficients [..., q] into those of the design's columns, or of some of them."""
        if self.matrix is None:
            return slopes if columns is None else slopes[..., columns]
        matrix = self.matrix if columns is None else self.matrix[columns]
        product = slopes.reshape(-1, len(self.scale)) @ matrix.T
        return product.reshape(*slopes.shape[:-1], matrix.shape[0])

    def from_design(self, slopes: np.ndarray, own: np.ndarray) -> np.ndarray:
        """Return the working coefficients that give these and use only `own`, one for each design column."""
        if self.matrix is None:
            return slopes
        square, right = self.matrix[:, own], slopes.reshape(-1, len(own)).T
        if isinstance(square, np.ndarray):
            solution = np.linalg.solve(square, right)
        else:
            from scipy.sparse.linalg import splu

            solution = splu(square.tocsc()).solve(right)
        result = np.zeros((*slopes.shape[:-1], len(self.scale)))
        result[..., own] = solution.T.reshape(slopes.shape)
        return result


def working_columns(
    design: Design, settings: Settings, columns: ColumnScales, divisor: np.ndarray
) -> WorkingColumns:
    """`divisor` is the scale of each of the design's columns under the chosen scaling."""
    each = np.arange(len(divisor))
    working = WorkingColumns(None, divisor, each, each, np.zeros(len(each), bool), each)
    recodes = settings.prior_on_terms and _has_terms(design)
    focus = focus_columns(design.encoding, settings) if settings.applies("focus") else []
    if not (recodes or focus):
        return working
    monomials = monomials_of(design)
    if recodes:
        working = _of_terms(design, settings, monomials, columns, divisor)
    return _with_focus(working, design, settings, monomials, focus) if focus else working


def _has_terms(design: Design) -> bool:
    """Whether there may be more than numbers and two-valued columns, for which the coding is immaterial."""
    encoding = design.encoding
    if not (encoding and design.names):
        return False
    return bool(encoding.terms) or len(design.names) > len(encoding.columns)


def _of_terms(
    design: Design, settings: Settings, monomials: Monomials, columns: ColumnScales, divisor: np.ndarray
) -> WorkingColumns:
    level_scale = settings.indicator_sd or _LEVEL_SCALE
    coder = TermCoder(design, monomials, columns, divisor, level_scale, settings.has_constant)
    made = list(coder.working_columns())
    rows = np.array([at for column in made for at in column.weights])
    places = np.repeat(np.arange(len(made)), [len(column.weights) for column in made])
    weights = np.array([weight for column in made for weight in column.weights.values()])
    own = np.empty(len(divisor), np.intp)
    for place, column in enumerate(made):
        if column.is_own:
            own[column.like] = place
    numbers: dict[frozenset[str], int] = {}
    terms = [numbers.setdefault(monomials.columns[column.like].term, len(numbers)) for column in made]
    matrix = None
    if not np.array_equal(rows, np.arange(len(made))):
        matrix = _matrix(weights, rows, places, (len(divisor), len(made)), design)
    scale, like = np.array([column.scale for column in made]), np.array([column.like for column in made])
    return WorkingColumns(matrix, scale, like, np.array(terms), np.zeros(len(made), bool), own)


def _matrix(
    weights: np.ndarray, rows: np.ndarray, places: np.ndarray, shape: tuple[int, int], design: Design
) -> Matrix:
    if sparse.issparse(design.x) or shape[0] > _LARGEST_DENSE:
        return sparse.csr_array((weights, (rows, places)), shape)
    matrix = np.zeros(shape)
    matrix[rows, places] = weights
    return matrix


def _with_focus(
    working: WorkingColumns, design: Design, settings: Settings, monomials: Monomials, focus: list[int]
) -> WorkingColumns:
    """Lift the penalty from the terms in focus, and from the direction in which the others predict each.

    Shrinking the other coefficients moves their effect into a predictor in so far as they predict it (Hahn
    and others 2018). A further column, the predictor's fitted value, takes up just that part instead.
    """
    terms = {monomials.columns[at].term for at in focus}
    sources = {source for at in focus for source in monomials.sources_of(monomials.columns[at])}
    of_working = [monomials.columns[at] for at in working.like]
    # A product of predictors that are all in focus is in focus too.
    in_focus = np.array([each.term in terms or monomials.sources_of(each) <= sources for each in of_working])
    others = np.array([sources.isdisjoint(monomials.sources_of(each)) for each in of_working])
    penalised = np.isfinite(design.sigma[working.like])
    working = replace(working, in_focus=in_focus)
    if not (others & penalised).any():
        return working

    weights, has_constant = design.counts.sum(axis=1), settings.has_constant
    values = working.values(design.x, has_constant)
    if design.strata is not None:  # only what varies within a matched set can confound
        values = centred_within_sets(values, design.strata)
    predictors = Predictors(values, weights, False, matched=has_constant)
    sizes = others * predictors.spread / working.scale
    directions, scales = [], []
    for target in np.flatnonzero(in_focus):
        slopes = penalised * ridge_slopes(
            predictors, predictors.columns(np.array([target]))[:, 0], weights, sizes
        )
        spread = np.sqrt(np.average(predictors.times(slopes) ** 2, weights=weights))
        if spread > 1e-6:  # else the design is balanced
            directions.append(slopes / predictors.spread)
            scales.append(spread)
    if not directions:
        return working

    extra, count = working.to_design(np.array(directions)).T, len(directions)
    width = len(working.own)
    matrix = working.matrix
    if matrix is None:
        matrix = _matrix(np.ones(width), working.own, working.own, (width, width), design)
    if isinstance(matrix, np.ndarray):
        matrix = np.hstack([matrix, extra])
    else:
        matrix = sparse.csr_array(sparse.hstack([matrix, sparse.csr_array(extra)]))
    return WorkingColumns(
        matrix,
        np.r_[working.scale, scales],
        np.r_[working.like, np.full(count, focus[0])],
        np.r_[working.term, np.full(count, NO_TERM)],
        np.r_[in_focus, np.ones(count, bool)],
        working.own,
    )
