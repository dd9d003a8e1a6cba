"""Draws a block of coefficients given the latents, by a Cholesky factorisation of its precision matrix.

Given λ, z, ω and ν, the block is normal with precision X'WX + diag(prior precision), where W holds each row's
sum of 1/λ. This is a Gibbs draw from that full conditional, so it is exact (Gramacy and Polson 2012,
section 3.1). It costs O(np² + p³).
"""

import math

import numpy as np

from reglogit.compiled.blas import LOWER, N, T, dpotrf, dtrsv
from reglogit.compiled.jit import inner
from reglogit.compiled.routines import Call, routine
from reglogit.compiled.structs import Matrix, Struct, Vector
from reglogit.sampler import products
from reglogit.sampler.products import X, add_offset, times, transposed_times
from reglogit.sampler.state import NOT_POSITIVE_DEFINITE, State
from reglogit.sampler.terms import Pooled, Terms, pool


class Normal(Struct):
    """A normal distribution, given by its precision matrix and by precision × mean."""

    information: Matrix  # the likelihood's part of the precision
    factor: Matrix
    vector: Vector


@inner
def factorise(information: np.ndarray, prior: np.ndarray, factor: np.ndarray) -> bool:
    """Factorise information + diag(prior). A parameter that is fixed at zero gets a row of the identity."""
    size = len(information)
    for a in range(size):
        for b in range(a, size):
            factor[a, b] = information[a, b] if prior[a] + prior[b] < math.inf else 0.0
        factor[a, a] += prior[a] if prior[a] < math.inf else 1.0
    return dpotrf(LOWER, size, factor, size, 0) == 0


@inner
def draw_normal(state: State, normal: Normal, prior: np.ndarray) -> None:
    """Replace `normal.vector` by a draw."""
    rng, vector, size = state.rng, normal.vector, len(normal.vector)
    if not factorise(normal.information, prior, normal.factor):
        state.failure = NOT_POSITIVE_DEFINITE
    dtrsv(LOWER, N, N, size, normal.factor, size, vector, 1)
    for j in range(size):
        vector[j] = vector[j] + rng.standard_normal() if prior[j] < math.inf else 0.0
    dtrsv(LOWER, T, N, size, normal.factor, size, vector, 1)


class _Narrow(Struct):
    x: X
    pooled: Pooled
    normal: Normal


@routine
def _draw(state: State, terms: Terms, own: _Narrow) -> None:
    vector, first = own.normal.vector, terms.block * own.x.width
    transposed_times(own.x, own.pooled.linear, vector)
    draw_normal(state, own.normal, state.precision[first:])
    for j in range(len(vector)):
        state.current.theta[first + j] = vector[j]
    times(own.x, vector, state.current.eta[terms.block])
    add_offset(state.current, terms.block)


class NarrowBeta:
    """Factorises a square matrix as wide as X. One instance serves all the blocks of a chain."""

    name = "Normal draw of β"

    def __init__(self, x: X) -> None:
        product, self._gram = products.gram(x)
        normal = Normal(
            information=product.matrix, factor=np.zeros_like(product.matrix), vector=np.zeros(x.width)
        )
        self._own = _Narrow(
            x=x, pooled=Pooled(weight=product.weights, linear=np.zeros(x.rows)), normal=normal
        )

    def step(self, state: State, terms: Terms, fixed_lambda: bool = False) -> Call:
        self._own.pooled.offset = state.current.offset
        pooling, draw = pool.on(terms, self._own.pooled), _draw.on(state, terms, self._own)
        if fixed_lambda:
            Call.join(pooling, self._gram)()
            return Call.join(pooling, draw)
        return Call.join(pooling, self._gram, draw)
