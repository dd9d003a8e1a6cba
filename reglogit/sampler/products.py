"""Compiled products with the predictors X, dense through BLAS or sparse with implicit centring."""

from __future__ import annotations

import math

import numpy as np

from reglogit.compiled.blas import LOWER, N, T, dgemv, dsyrk
from reglogit.compiled.jit import inner, vectorised
from reglogit.compiled.routines import Call, routine
from reglogit.compiled.structs import Indices, Matrix, Struct, Vector, Vector32
from reglogit.data import sparse
from reglogit.families.family import Point
from reglogit.model.predictors import Predictors

_CHUNK_CELLS = 2**15  # a chunk of scaled rows or columns stays in the second-level cache


class Compressed(Struct):
    """A sparse matrix, line by line: by rows or by columns."""

    starts: Indices
    places: Indices
    values: Vector
    values32: Vector32


class X(Struct):
    rows: int
    width: int
    sparse: int
    dense: Matrix  # width × rows
    by_row: Compressed
    by_column: Compressed
    centre: Vector


class CrossProduct(Struct):
    """A weighted cross product of X with itself. Like LAPACK, we use its triangle [j, j:] alone."""

    weights: Vector
    matrix: Matrix
    chunk: Matrix
    roots: Vector
    sums: Vector


def _compressed(matrix: sparse.csr_array | sparse.csc_array) -> Compressed:
    matrix.sort_indices()
    return Compressed(
        starts=matrix.indptr.astype(np.uint32),
        places=matrix.indices.astype(np.uint32),
        values=matrix.data,
        values32=matrix.data.astype(np.float32),
    )


def compiled_predictors(predictors: Predictors) -> X:
    x = X(rows=predictors.rows, width=predictors.width, sparse=predictors.sparse, centre=predictors.centre)
    if isinstance(predictors.x, np.ndarray):
        x.dense = predictors.x.T
    else:
        x.by_row, x.by_column = _compressed(predictors.x), _compressed(predictors.x.tocsc())
    return x


@vectorised
def dot(a: np.ndarray, b: np.ndarray) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@vectorised
def _sparse_times(lines: Compressed, vector: np.ndarray, out: np.ndarray) -> None:
    starts, places, values = lines.starts, lines.places, lines.values
    for line in range(len(out)):
        total = 0.0
        for k in range(starts[line], starts[line + 1]):
            total += values[k] * vector[places[k]]
        out[line] = total


@inner
def times(x: X, beta: np.ndarray, out: np.ndarray) -> None:
    """Set `out` to X β."""
    if x.sparse:
        _sparse_times(x.by_row, beta, out)
        shift = dot(x.centre, beta)
        for i in range(x.rows):
            out[i] -= shift
    else:
        dgemv(N, x.rows, x.width, 1.0, x.dense, x.rows, beta, 1, 0.0, out, 1)


@inner
def transposed_times(x: X, residual: np.ndarray, out: np.ndarray) -> None:
    """Set `out` to X' times the residual."""
    if x.sparse:
        _sparse_times(x.by_column, residual, out)
        total = 0.0
        for i in range(x.rows):
            total += residual[i]
        for j in range(x.width):
            out[j] -= total * x.centre[j]
    else:
        dgemv(T, x.rows, x.width, 1.0, x.dense, x.rows, residual, 1, 0.0, out, 1)


@inner
def column(x: X, j: int, out: np.ndarray) -> None:
    for i in range(x.rows):
        out[i] = -x.centre[j] if x.sparse else x.dense[j, i]
    if x.sparse:
        for k in range(x.by_column.starts[j], x.by_column.starts[j + 1]):
            out[x.by_column.places[k]] += x.by_column.values[k]


@inner
def add_offset(point: Point, block: int) -> None:
    eta = point.eta[block]
    offset = point.offset[block * len(eta) :]
    for i in range(len(eta) if len(offset) else 0):
        eta[i] += offset[i]


@routine
def predict(x: X, point: Point) -> None:
    for block in range(len(point.eta)):
        times(x, point.theta[block * x.width :], point.eta[block])
        add_offset(point, block)


@routine
def _dense_gram(x: X, product: CrossProduct) -> None:
    roots, length = product.roots, product.chunk.shape[1]
    for start in range(0, x.rows, length):
        size, weights = min(length, x.rows - start), product.weights[start:]
        for i in range(size):
            roots[i] = math.sqrt(weights[i])
        for j in range(x.width):
            source, target = x.dense[j][start:], product.chunk[j]
            for i in range(size):
                target[i] = source[i] * roots[i]
        dsyrk(
            LOWER,
            T,
            x.width,
            size,
            1.0,
            product.chunk,
            length,
            1.0 if start else 0.0,
            product.matrix,
            x.width,
        )


@routine
def _dense_outer(x: X, product: CrossProduct) -> None:
    for start in range(0, x.width, len(product.chunk)):
        size = min(len(product.chunk), x.width - start)
        for j in range(size):
            source, target, root = x.dense[start + j], product.chunk[j], math.sqrt(product.weights[start + j])
            for i in range(x.rows):
                target[i] = source[i] * root
        dsyrk(
            LOWER, N, x.rows, size, 1.0, product.chunk, x.rows, 1.0 if start else 0.0, product.matrix, x.rows
        )


@routine
def _sparse_cross(lines: Compressed, product: CrossProduct) -> None:
    starts, places, values, matrix = lines.starts, lines.places, lines.values, product.matrix
    for a in range(len(matrix)):
        for b in range(a, len(matrix)):
            matrix[a, b] = 0.0
    for line in range(len(product.weights)):
        end = starts[line + 1]
        for k in range(starts[line], end):
            target, weighted = matrix[places[k]], product.weights[line] * values[k]
            for other in range(k, end):
                target[places[other]] += weighted * values[other]


@routine
def _centre_gram(x: X, product: CrossProduct) -> None:
    sums, centre, total = product.sums, x.centre, 0.0
    _sparse_times(x.by_column, product.weights, sums)
    for i in range(x.rows):
        total += product.weights[i]
    for a in range(x.width):
        for b in range(a, x.width):
            product.matrix[a, b] += (total * centre[a] - sums[a]) * centre[b] - centre[a] * sums[b]


@routine
def _centre_outer(x: X, product: CrossProduct) -> None:
    sums, weighted = product.sums, product.roots
    for j in range(x.width):
        weighted[j] = product.weights[j] * x.centre[j]
    _sparse_times(x.by_row, weighted, sums)
    total = dot(weighted, x.centre)
    for a in range(x.rows):
        for b in range(a, x.rows):
            product.matrix[a, b] += total - sums[a] - sums[b]


def _product(side: int, lines: int, chunk: tuple[int, int]) -> CrossProduct:
    return CrossProduct(
        weights=np.zeros(lines),
        matrix=np.zeros((side, side)),
        chunk=np.zeros(chunk),
        roots=np.zeros(lines),
        sums=np.zeros(side),
    )


def gram(x: X) -> tuple[CrossProduct, Call]:
    """Return the struct that holds X' diag(weights) X, and the call that computes it."""
    product = _product(x.width, x.rows, (x.width, min(x.rows, max(_CHUNK_CELLS // x.width, 256))))
    if x.sparse:
        return product, Call.join(_sparse_cross.on(x.by_row, product), _centre_gram.on(x, product))
    return product, _dense_gram.on(x, product)


def outer(x: X) -> tuple[CrossProduct, Call]:
    """Return the struct that holds X diag(weights) X', and the call that computes it."""
    product = _product(x.rows, x.width, (min(x.width, max(_CHUNK_CELLS // x.rows, 256)), x.rows))
    if x.sparse:
        return product, Call.join(_sparse_cross.on(x.by_column, product), _centre_outer.on(x, product))
    return product, _dense_outer.on(x, product)
