"""Computes the log likelihood's gradient in single precision, a tile of rows at a time, reading X once.

Rounding makes it an approximate gradient. That does not bias HMC, because the end of a trajectory is accepted
or rejected by the exact density, in double precision.
"""

from collections.abc import Callable

import numpy as np

from reglogit.compiled.blas import N, T, sgemv
from reglogit.compiled.routines import Call, invoke, vectorised_routine
from reglogit.compiled.structs import Matrix32, Struct, Vector, Vector32
from reglogit.families.family import Point, Tile
from reglogit.model.model import Model
from reglogit.sampler.products import X, dot

_TILE_CELLS = 2**14


class Gradient(Struct):
    point: Point
    value: Vector
    tiles: Matrix32  # for a dense X: width lines for each tile
    tile: Tile
    score: Call
    beta: Matrix32  # blocks × width
    partial: Matrix32
    negligible: float  # a sparse row with a smaller residual is skipped


def tiled(model: Model) -> np.ndarray:
    """Return a dense X in the order in which `_dense` reads it."""
    x, (rows, width) = model.predictors.x, model.predictors.x.shape
    fewest = 0 if model.family.has_independent_rows else rows  # a tile must not cut a matched set
    if not isinstance(x, np.ndarray):
        return np.zeros((0, min(rows, max(256, fewest))), np.float32)
    length = -(-min(rows, max(_TILE_CELLS // width, 128, fewest)) // 32) * 32
    tiles = np.zeros((-(-rows // length), width, length), np.float32)
    for index, tile in enumerate(tiles):
        part = x[index * length : (index + 1) * length].T
        tile[:, : part.shape[1]] = part
    return tiles.reshape(-1, length)


@vectorised_routine
def _begin(own: Gradient) -> None:
    theta, width = own.point.theta, own.beta.shape[1]
    for j in range(len(theta)):
        own.value[j] = 0.0
    for block in range(len(own.beta)):
        for j in range(width):
            own.beta[block, j] = theta[block * width + j]


@vectorised_routine
def _dense(x: X, own: Gradient) -> None:
    tile, width, length = own.tile, x.width, own.tiles.shape[1]
    for start in range(0, x.rows, length):
        tile.start, tile.size = start, min(length, x.rows - start)
        part = own.tiles[start // length * width :]
        for block in range(len(own.beta)):
            sgemv(N, tile.size, width, 1.0, part, length, own.beta[block], 1, 0.0, tile.eta[block], 1)
        invoke(own.score)
        for block in range(len(own.beta)):
            partial, value = own.partial[block], own.value[block * width :]
            sgemv(T, tile.size, width, 1.0, part, length, tile.residual[block], 1, 0.0, partial, 1)
            for j in range(width):
                value[j] += partial[j]


@vectorised_routine
def _sparse(x: X, own: Gradient) -> None:
    tile, width, length = own.tile, x.width, own.tiles.shape[1]
    starts, places, values = x.by_row.starts, x.by_row.places, x.by_row.values32
    for start in range(0, x.rows, length):
        tile.start, tile.size = start, min(length, x.rows - start)
        for block in range(len(own.beta)):
            beta, shift = own.beta[block], dot(x.centre, own.point.theta[block * width :])
            for i in range(tile.size):
                total = np.float32(0)
                for k in range(starts[start + i], starts[start + i + 1]):
                    total += values[k] * beta[places[k]]
                tile.eta[block, i] = total - shift
        invoke(own.score)
        for block in range(len(own.beta)):
            partial, value, all_residuals = own.partial[block], own.value[block * width :], 0.0
            for i in range(tile.size):
                residual = tile.residual[block, i]
                if abs(residual) > own.negligible:
                    all_residuals += residual
                    for k in range(starts[start + i], starts[start + i + 1]):
                        partial[places[k]] += values[k] * residual
            for j in range(width):
                value[j] += partial[j] - all_residuals * x.centre[j]
                partial[j] = 0


class _Offset(Struct):
    values: Vector32


@vectorised_routine
def _add_offset(tile: Tile, offset: _Offset) -> None:
    eta, values = tile.eta[0], offset.values[tile.start :]
    for i in range(tile.size):
        eta[i] += values[i]


def gradient(
    model: Model,
    x: X,
    tiles: np.ndarray,
    point: Point,
    kappa: float,
    around: Callable[[Tile, Call], Call] | None = None,
) -> tuple[np.ndarray, Call]:
    """Return the array that holds the gradient at `point`, and the call that fills it.

    `around` wraps the call that scores a tile, to add to its linear predictors and to read its residuals.
    """
    family, length, value = model.family, tiles.shape[1], np.zeros(model.size)
    tile = Tile(
        eta=np.zeros((family.blocks, length), np.float32),
        residual=np.zeros((family.blocks, length), np.float32),
        scratch=np.zeros((2, length), np.float32),
        increments=point.increments,
        increment_gradient=value[model.slopes_end :],
    )
    score = family.score_call(tile)
    if (offset := model.design.offset) is not None:
        score = Call.join(_add_offset.on(tile, _Offset(values=offset.astype(np.float32))), score)
    own = Gradient(
        point=point,
        value=value,
        tiles=tiles,
        tile=tile,
        score=around(tile, score) if around else score,
        beta=np.zeros((family.blocks, x.width), np.float32),
        partial=np.zeros((family.blocks, x.width), np.float32),
        negligible=min(model.family.totals.min(), 1 / kappa) / x.rows,
    )
    return value, Call.join(_begin.on(own), (_sparse if x.sparse else _dense).on(x, own))
