"""An approximate gradient for two classes, which reads only the rows outside the linear tails.

Where a row's score is nearly linear in η across the posterior, a straight line replaces it, and those lines
add up to one small matrix. This serves where a few outlying rows spoil a Taylor polynomial.

The gradient depends on the position alone, so leapfrog steps stay reversible and preserve volume. The exact
density accepts or rejects the end of the trajectory, so HMC stays exact.
"""

import numpy as np

from reglogit.compiled.blas import N, T, sgemv
from reglogit.compiled.elementary import logistic32
from reglogit.compiled.jit import inner
from reglogit.compiled.routines import Call, invoke, vectorised_routine
from reglogit.compiled.structs import Matrix, Matrix32, Struct, Vector, Vector32
from reglogit.families.family import Counts, Point
from reglogit.model.model import Model
from reglogit.sampler.products import X, dot
from reglogit.sampler.state import Window

_TOLERANCE = 0.15  # the root mean square error in the powered log likelihood
_LARGEST_SHARE = 0.5  # of the rows
_FEWEST_CELLS, _MOST_ROWS = 2**16, 40_000  # outside these, choosing the rows costs too much time or memory
_FEWEST_DRAWS, _MOST_DRAWS = 60, 100
_TILE = 320


class LinearTails(Struct):
    STORED_NAME = "curved"  # as saved runs spell it
    KEPT = ("in_use", "chosen", "intercepts", "slopes")
    in_use: int
    chosen: Vector  # 1 for a row that is read
    intercepts: Vector  # the other rows' gradient is intercepts − slopes θ
    slopes: Matrix
    point: Point
    gradient: Vector
    exact: Call
    x: X
    counts: Counts

    gathered: int  # tiles, filled when first needed, so that a saved run need not hold them
    tiles: Matrix32  # for each tile: the columns, then the offset, the successes and the trials
    beta: Vector32
    residual: Vector32
    partial: Vector32


def suits(model: Model) -> bool:
    rows = model.predictors.rows
    return model.dense_binary and rows * model.size >= _FEWEST_CELLS and 16 * model.size <= rows <= _MOST_ROWS


@inner
def _gather(own: LinearTails) -> None:
    width, offset, count = own.x.width, own.point.offset, 0
    for i in range(own.x.rows):
        tile, place = own.tiles[count // _TILE * (width + 3) :], count % _TILE
        if own.chosen[i] and len(tile):
            for j in range(width):
                tile[j, place] = own.x.dense[j, i]
            tile[width, place] = offset[i] if len(offset) else 0.0
            tile[width + 1, place], tile[width + 2, place] = own.counts.by_class[1, i], own.counts.of_row[i]
            count += 1
    own.gathered = (count + _TILE - 1) // _TILE


@vectorised_routine
def approximate_gradient(own: LinearTails) -> None:
    if not own.in_use:
        invoke(own.exact)
        return
    if not own.gathered:
        _gather(own)
    theta, width, residual = own.point.theta, own.x.width, own.residual
    for j in range(width):
        own.beta[j] = theta[j]
    for index in range(own.gathered):
        tile = own.tiles[index * (width + 3) :]
        offset, successes, trials = tile[width], tile[width + 1], tile[width + 2]
        sgemv(N, _TILE, width, 1.0, tile, _TILE, own.beta, 1, 0.0, residual, 1)
        for i in range(len(residual)):
            residual[i] = successes[i] - trials[i] * logistic32(residual[i] + offset[i])
        sgemv(T, _TILE, width, 1.0, tile, _TILE, residual, 1, 1.0 if index else 0.0, own.partial, 1)
    for j in range(width):
        own.gradient[j] = own.partial[j] + own.intercepts[j] - dot(own.slopes[j], theta)


def new_linear_tails(model: Model, x: X, point: Point, gradient: np.ndarray, exact: Call) -> LinearTails:
    size, tiles = model.size, int(_LARGEST_SHARE * x.rows) // _TILE
    return LinearTails(
        chosen=np.zeros(x.rows),
        intercepts=np.zeros(size),
        slopes=np.zeros((size, size)),
        point=point,
        gradient=gradient,
        exact=exact,
        x=x,
        counts=model.family.compiled_counts,
        tiles=np.zeros((tiles * (size + 3), _TILE), np.float32),
        beta=np.zeros(size, np.float32),
        residual=np.zeros(_TILE, np.float32),
        partial=np.zeros(size, np.float32),
    )


def fit(own: LinearTails, model: Model, kappa: float, window: Window, row_cost: float) -> None:
    """Read the fewest rows that keep the error small. Each line has its row's mean score and slope.

    `row_cost` is that of a row in the full gradient, in dense cells.
    """
    if not (window.last and len(window.theta) >= _FEWEST_DRAWS):
        return
    thetas, trials = window.theta[:: -(-len(window.theta) // _MOST_DRAWS)], model.family.totals
    centre, eta = thetas.mean(axis=0), model.eta(thetas)
    small = np.exp(-np.abs(eta))
    chance = (np.maximum(small, eta > 0) / (1 + small)).mean(axis=0)
    weight = (small / (1 + small) ** 2).mean(axis=0)
    change = eta - eta.mean(axis=0)
    errors = trials * (np.maximum(eta, 0) + np.log1p(small) - change * (chance + change * weight / 2))

    order, left = np.argsort(-errors.std(axis=0), kind="stable"), errors.sum(axis=1)
    share = min(_LARGEST_SHARE, row_cost / model.size)
    for count in range(_TILE, int(share * len(order)) + 1, _TILE):
        left -= errors[:, order[count - _TILE : count]].sum(axis=1)
        if kappa * left.std() <= _TOLERANCE:
            own.chosen[order[:count]], own.in_use = 1, True
            own.slopes[:] = model.predictors.gram((1 - own.chosen) * trials * weight)
            scores = (1 - own.chosen) * (model.family.counts[:, 1] - trials * chance)
            own.intercepts[:] = model.predictors.transposed_times(scores) + own.slopes @ centre
            return
