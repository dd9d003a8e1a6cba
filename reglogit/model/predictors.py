"""The design matrix as the sampler and the optimiser see it: every column centred and of unit spread.

That is only a change of variables. The scaling that the user chose goes into the prior's scales instead.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator

import numpy as np

from reglogit.data import sparse
from reglogit.data.design.expansion import extremes

_CHUNK_CELLS = 2**15


class ColumnScales:
    """The location and spread of a matrix's columns. `offset` and `spread` begin with the intercept's."""

    mean: np.ndarray
    sd: np.ndarray
    norm: np.ndarray
    _given: np.ndarray | sparse.csr_array

    def __init__(
        self,
        given: np.ndarray | sparse.csr_array,
        weights: np.ndarray,
        intercept: bool,
        like: ColumnScales | None = None,
        matched: bool = False,
        keep_origin: bool = False,
    ) -> None:
        """Matched sets absorb any constant, so their columns are centred although they have no intercept.

        With `keep_origin` no column is centred, so that the intercept is the one that is reported.
        """
        first, centred = int(intercept), intercept or matched
        self._given = like._given if like else given
        self.mean, self.sd, self.norm = (
            (like.mean, like.sd, like.norm) if like else _moments(given, weights / weights.sum())
        )
        spread = self.sd if centred else np.hypot(self.sd, self.mean)
        self.offset = np.r_[np.zeros(first), self.mean * (intercept and not keep_origin)]
        self.spread = np.r_[np.ones(first), np.where(spread > 0, spread, 1.0)]
        self.uncentred_means = np.r_[np.zeros(first), self.mean * keep_origin] / self.spread

    @functools.cached_property
    def step(self) -> np.ndarray:
        """Return the distance between the values of each column that has just two, and 0 for the others."""
        low, high = extremes(self._given)
        # Only with two values does the variance reach this bound (Bhatia and Davis 2000).
        two_valued = np.isclose(self.sd**2, (high - self.mean) * (self.mean - low), rtol=1e-7, atol=0)
        return np.where(two_valued, high - low, 0.0)


class Predictors(ColumnScales):
    """The matrix `x − centre`, with the intercept's column of ones first.

    A dense `x` is already centred, and is stored by column. A sparse one stays sparse and uncentred.
    """

    x: np.ndarray | sparse.csr_array
    centre: np.ndarray

    def __init__(
        self,
        given: np.ndarray | sparse.csr_array,
        weights: np.ndarray,
        intercept: bool,
        like: ColumnScales | None = None,
        matched: bool = False,
        keep_origin: bool = False,
    ) -> None:
        """`like` lends its scales."""
        super().__init__(given, weights, intercept, like, matched, keep_origin)
        rows, first = given.shape[0], int(intercept)
        self.rows, self.width = rows, first + given.shape[1]
        self.sparse = sparse.issparse(given)
        shift = np.r_[np.zeros(first), self.mean] if matched else self.offset
        if isinstance(given, np.ndarray):
            self.x = np.empty((rows, self.width), order="F")
            self.x[:, :first], self.x[:, first:] = 1.0, given
            self.x -= shift
            self.x /= self.spread
            self.centre = np.zeros(self.width)
        else:
            self.x = sparse.csr_array(sparse.hstack([sparse.csr_array(np.ones((rows, first))), given], "csr"))
            self.x.sum_duplicates()
            self.x.data /= self.spread[self.x.indices]
            self.centre = shift / self.spread

    def times(self, beta: np.ndarray) -> np.ndarray:
        """Return X β for each β along the last axis: [..., width] to [..., rows]."""
        flat = beta.reshape(-1, self.width)
        product = (self.x @ flat.T).T - (flat @ self.centre)[:, None] if self.sparse else flat @ self.x.T
        return product.reshape(*beta.shape[:-1], self.rows)

    def transposed_times(self, residuals: np.ndarray) -> np.ndarray:
        """Return X' r for each r along the last axis: [..., rows] to [..., width]."""
        flat = residuals.reshape(-1, self.rows)
        product = flat @ self.x - np.outer(flat.sum(axis=1), self.centre)
        return product.reshape(*residuals.shape[:-1], self.width)

    def chunks(self) -> Iterator[tuple[slice, np.ndarray]]:
        """Return a dense X, in stretches of rows that stay in the processor's cache."""
        step = max(_CHUNK_CELLS // self.width, 1024)
        for start in range(0, self.rows, step):
            yield slice(start, start + step), self.x[start : start + step]

    def gram(self, weights: np.ndarray) -> np.ndarray:
        """Return X' diag(weights) X."""
        if isinstance(self.x, np.ndarray):
            return np.asarray(sum((part.T * weights[rows]) @ part for rows, part in self.chunks()))
        correction = np.outer(weights @ self.x - weights.sum() / 2 * self.centre, self.centre)
        return (self.x.T @ (sparse.diags_array(weights) @ self.x)).toarray() - correction - correction.T

    def gram_diagonal(self, weights: np.ndarray) -> np.ndarray:
        if isinstance(self.x, np.ndarray):
            return np.einsum("i,ij,ij->j", weights, self.x, self.x)
        return weights @ self.x.power(2) - self.centre * (
            2 * (weights @ self.x) - weights.sum() * self.centre
        )

    def set_means(self, weights: np.ndarray, strata: np.ndarray) -> np.ndarray:
        """Return [sets, width]: each matched set's weighted mean row, times the root of its total weight."""
        totals = np.bincount(strata, weights)
        shares = weights / np.sqrt(totals.clip(1e-300))[strata]
        if isinstance(self.x, np.ndarray):
            return np.column_stack([np.bincount(strata, shares * column) for column in self.x.T])
        sums = sparse.csr_array((shares, (strata, np.arange(self.rows)))) @ self.x
        return sums.toarray() - np.outer(np.sqrt(totals), self.centre)

    def columns(self, chosen: np.ndarray) -> np.ndarray:
        """Return some columns, dense and centred: rows × chosen."""
        part = self.x[:, chosen]
        return (part if isinstance(part, np.ndarray) else part.toarray()) - self.centre[chosen]


def _moments(
    x: np.ndarray | sparse.csr_array, shares: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each column's weighted mean and standard deviation, and its unweighted L2 norm."""
    mean = shares @ x
    if isinstance(x, np.ndarray):
        deviations = x - mean
        variance = np.einsum("i,ij,ij->j", shares, deviations, deviations)
        return mean, np.sqrt(variance), np.sqrt(np.einsum("ij,ij->j", x, x))
    cells = x.tocoo()

    def by_column(values: np.ndarray) -> np.ndarray:
        return np.bincount(cells.col, values, minlength=x.shape[1])

    share_of_zeros = (1 - by_column(shares[cells.row])).clip(0) * (by_column(np.ones(x.nnz)) < x.shape[0])
    variance = by_column(shares[cells.row] * (cells.data - mean[cells.col]) ** 2) + share_of_zeros * mean**2
    return mean, np.sqrt(variance), np.sqrt(by_column(cells.data**2))
