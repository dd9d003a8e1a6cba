"""Draws β given the latents in O(n²p), for use when columns outnumber rows.

Given the latents, the working response y = linear / weight is Xβ plus normal noise of variance 1 / weight.
Write D for the prior variances. Around the part that comes from coefficients with a flat prior, y has
covariance K = XDX' + diag(1 / weight). Those coefficients are drawn first, with the others integrated out.
Then β and the noise are drawn from their priors, and β is corrected by DX'K⁻¹ times the residual of y.

The result has exactly the mean and covariance of β's normal full conditional, so this is a Gibbs draw
(Bhattacharya, Chakraborty and Mallick 2016, "Fast sampling with Gaussian scale-mixture priors in
high-dimensional regression"). K is factorised with its rows and columns scaled by √weight.
"""

import math

import numpy as np

from reglogit.compiled.blas import LOWER, N, T, dpotrf, dtrsv
from reglogit.compiled.routines import Call, routine
from reglogit.compiled.structs import Indices, Matrix, Struct, Vector
from reglogit.sampler import products
from reglogit.sampler.moves.beta import Normal, draw_normal
from reglogit.sampler.products import CrossProduct, X, add_offset, column, dot, times, transposed_times
from reglogit.sampler.state import NOT_POSITIVE_DEFINITE, State, copy
from reglogit.sampler.terms import Pooled, Terms, pool


class _Wide(Struct):
    x: X
    pooled: Pooled
    covariance: CrossProduct
    roots: Vector
    left: Vector  # what is left of y, whitened
    rows_work: Vector
    correction: Vector
    flat: Indices
    flat_columns: Matrix  # whitened
    flat_prior: Vector  # zero, except in the block that anchors a redundant family
    normal: Normal
    kept: Matrix  # a copy of XDX', if another move wants one


@routine
def _prior_variances(state: State, terms: Terms, own: _Wide) -> None:
    precision, variance = state.precision[terms.block * own.x.width :], own.covariance.weights
    for j in range(len(variance)):
        variance[j] = 1 / precision[j]
    for k in range(len(own.flat)):
        variance[own.flat[k]], own.flat_prior[k] = 0.0, precision[own.flat[k]]


@routine
def _whiten(state: State, own: _Wide) -> None:
    n, roots, factor = own.x.rows, own.roots, own.covariance.matrix
    for i in range(n):
        roots[i] = math.sqrt(own.pooled.weight[i])
        own.left[i] = own.pooled.linear[i] / roots[i]
    for a in range(len(own.kept)):
        copy(factor[a], own.kept[a])
    for a in range(n):
        for b in range(a, n):
            factor[a, b] *= roots[a] * roots[b]
        factor[a, a] += 1.0
    if dpotrf(LOWER, n, factor, n, 0):
        state.failure = NOT_POSITIVE_DEFINITE
    dtrsv(LOWER, N, N, n, factor, n, own.left, 1)


@routine
def _draw_flat(state: State, own: _Wide) -> None:
    n, columns, normal = own.x.rows, own.flat_columns, own.normal
    for a in range(len(columns)):
        column(own.x, own.flat[a], columns[a])
        for i in range(n):
            columns[a, i] *= own.roots[i]
        dtrsv(LOWER, N, N, n, own.covariance.matrix, n, columns[a], 1)
        normal.vector[a] = dot(columns[a], own.left)
        for b in range(a + 1):
            normal.information[b, a] = dot(columns[a], columns[b])
    draw_normal(state, normal, own.flat_prior)
    for a in range(len(columns)):
        for i in range(n):
            own.left[i] -= normal.vector[a] * columns[a, i]


@routine
def _draw_rest(state: State, terms: Terms, own: _Wide) -> None:
    rng, x, n, work = state.rng, own.x, own.x.rows, own.rows_work
    beta, variance, factor = (
        state.current.theta[terms.block * x.width :],
        own.covariance.weights,
        own.covariance.matrix,
    )
    for j in range(x.width):
        beta[j] = math.sqrt(variance[j]) * rng.standard_normal()
    times(x, beta, work)
    for i in range(n):
        work[i] = own.roots[i] * work[i] + rng.standard_normal()
    dtrsv(LOWER, N, N, n, factor, n, work, 1)
    for i in range(n):
        work[i] = own.left[i] - work[i]
    dtrsv(LOWER, T, N, n, factor, n, work, 1)
    for i in range(n):
        work[i] *= own.roots[i]
    transposed_times(x, work, own.correction)
    for j in range(x.width):
        beta[j] += variance[j] * own.correction[j]
    for k in range(len(own.flat)):
        beta[own.flat[k]] = own.normal.vector[k]
    times(x, beta, state.current.eta[terms.block])
    add_offset(state.current, terms.block)


class WideBeta:
    """Factorises a square matrix as tall as X. One instance serves all the blocks of a chain."""

    name = "Normal draw of β, through the rows"

    def __init__(self, x: X, flat: np.ndarray) -> None:
        covariance, self._outer = products.outer(x)
        n, count = x.rows, len(flat)
        self._own = _Wide(
            x=x,
            pooled=Pooled(weight=np.zeros(n), linear=np.zeros(n)),
            covariance=covariance,
            roots=np.zeros(n),
            left=np.zeros(n),
            rows_work=np.zeros(n),
            correction=np.zeros(x.width),
            flat=flat.astype(np.uint32),
            flat_columns=np.zeros((count, n)),
            flat_prior=np.zeros(count),
            normal=Normal(
                information=np.zeros((count, count)), factor=np.zeros((count, count)), vector=np.zeros(count)
            ),
        )

    def keep_covariance(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the arrays in which each step will leave XDX' and D."""
        own = self._own
        own.kept = np.zeros_like(own.covariance.matrix)
        return own.kept, own.covariance.weights

    def step(self, state: State, terms: Terms, fixed_lambda: bool = False) -> Call:
        own = self._own
        own.pooled.offset = state.current.offset
        return Call.join(
            pool.on(terms, own.pooled),
            _prior_variances.on(state, terms, own),
            self._outer,
            _whiten.on(state, own),
            *([_draw_flat.on(state, own)] if len(own.flat) else []),
            _draw_rest.on(state, terms, own),
        )
