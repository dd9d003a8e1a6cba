"""Computes the log likelihood's gradient in single precision, a tile of rows at a time, reading X once.

Rounding makes it an approximate gradient. That does not bias HMC, because the end of a trajectory is accepted
or rejected by the exact density, in double precision.
"""

from collections.abc import Callable

import numpy as np

from reglogit.compiled.blas import N, T, sgemv
from reglogit.compiled.routines import Call, invoke, vectorised_routine
from reglogit.compiled.structs import Matrix, Matrix32, Struct, Vector
from reglogit.families.family import Point, Tile
from reglogit.model.model import Model
from reglogit.sampler.lookups import LANES, Lookups, add_transposed, fill_slots, find_lookups
from reglogit.sampler.products import X, dot
from reglogit.sampler.sweep import SamplerPlan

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


def _tiled(model: Model, lookups: Lookups | None) -> np.ndarray:
    """Return the dense columns of X in the order in which they are read."""
    x = lookups.dense.T if lookups else model.predictors.x
    rows, width = x.shape
    fewest = 0 if model.family.has_independent_rows else rows  # a tile must not cut a matched set
    if not (isinstance(x, np.ndarray) and width):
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


class _Slots(Struct):
    table: Matrix  # blocks × slots: first the rows' η without the dense columns, and then their residuals
    lanes: Matrix


@vectorised_routine
def _looked_up(x: Lookups, slots: _Slots, own: Gradient) -> None:
    tile, width, dense, length = own.tile, len(x.centre), len(x.dense), own.tiles.shape[1]
    for block in range(len(own.beta)):
        theta = own.point.theta[block * width :]
        fill_slots(x, theta, slots.table[block])
        for at in range(dense):
            own.beta[block, at] = theta[x.dense_columns[at]]
    for start in range(0, x.rows, length):
        tile.start, tile.size = start, min(length, x.rows - start)
        part = own.tiles[start // length * dense :]
        for block in range(len(own.beta)):
            eta, table = tile.eta[block], slots.table[block][start:]
            for i in range(tile.size):
                eta[i] = table[i]
            if dense:
                sgemv(N, tile.size, dense, 1.0, part, length, own.beta[block], 1, 1.0, eta, 1)
        invoke(own.score)
        for block in range(len(own.beta)):
            residual, table, partial = tile.residual[block], slots.table[block][start:], own.partial[block]
            for i in range(tile.size):
                table[i] = residual[i]
            if dense:
                sgemv(T, tile.size, dense, 1.0, part, length, residual, 1, 0.0, partial, 1)
            for at in range(dense):
                own.value[block * width + x.dense_columns[at]] += partial[at]
    for block in range(len(own.beta)):
        add_transposed(x, slots.table[block], slots.lanes, own.value[block * width :])


class _Offset(Struct):
    values: Matrix32  # blocks × rows


@vectorised_routine
def _add_offset(tile: Tile, offset: _Offset) -> None:
    for block in range(len(offset.values)):
        eta, values = tile.eta[block], offset.values[block][tile.start :]
        for i in range(tile.size):
            eta[i] += values[i]


def gradient(
    plan: SamplerPlan,
    point: Point,
    kappa: float,
    around: Callable[[Tile, Call], Call] | None = None,
) -> tuple[np.ndarray, Call]:
    """Return the array that holds the gradient at `point`, and the call that fills it.

    `around` wraps the call that scores a tile, to add to its linear predictors and to read its residuals.
    """
    model, x, lookups = plan.model, plan.x, plan.shared(find_lookups)
    tiles = plan.shared(_tiled, lookups)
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
        values = np.ascontiguousarray(np.atleast_2d(offset), np.float32)
        score = Call.join(_add_offset.on(tile, _Offset(values=values)), score)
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
    if lookups:
        slots = _Slots(
            table=np.zeros((family.blocks, lookups.slots)), lanes=np.zeros((lookups.slots - x.rows, LANES))
        )
        return value, Call.join(_begin.on(own), _looked_up.on(lookups, slots, own))
    return value, Call.join(_begin.on(own), (_sparse if x.sparse else _dense).on(x, own))
