"""Functions that learn from the training data: R's scale, poly, ns and bs.

Each learns a plain list of numbers, which is all that it needs to treat new values in the same way.
A ValueError from learning says what is wrong with the call.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

MOST_DF, MOST_DEGREE = 100, 20


@dataclass(frozen=True)
class Basis:
    options: tuple[str, ...]  # after the column, in R's order
    learn: Callable[..., list[float]]
    apply: Callable[[np.ndarray, list[float]], np.ndarray]  # to finite values


def _whole(name: str, value: Any, low: int, high: int) -> int:
    if np.ndim(value) or not low <= value <= high or value % 1:
        raise ValueError(f"{name} must be a whole number from {low} to {high}")
    return int(value)


def _learn_scale(x: np.ndarray, center: Any = True, scale: Any = True) -> list[float]:
    if np.ndim(center) or np.ndim(scale):
        raise ValueError("center and scale must each be TRUE, FALSE or one number")
    if x.ndim == 2:
        return [number for column in x.T for number in _learn_scale(column, center, scale)]
    centre = x.mean() if center is True else float(center)
    if scale is True:
        scale = np.sqrt(np.square(x - centre).sum() / max(len(x) - 1, 1))
    if scale is not False and not scale > 0:
        raise ValueError("the values must vary, and a given scale must be positive")
    return [float(centre), float(scale or 1)]


def _scale(x: np.ndarray, learnt: list[float]) -> np.ndarray:
    centre, spread = np.reshape(learnt, (-1, 2)).T
    return (x - centre) / spread


def _learn_poly(x: np.ndarray, degree: Any = 1, raw: Any = False) -> list[float]:
    """Return the constant polynomial, and then three numbers for each step of the three-term recurrence."""
    degree = _whole("degree", degree, 1, MOST_DEGREE)
    if _whole("raw", raw, 0, 1):
        return [1.0, *(0.0, 0.0, 1.0) * degree]
    if degree >= (distinct := len(np.unique(x))):
        raise ValueError(f"the degree must be below the number of different values, {distinct}")
    learnt, size = [len(x) ** -0.5], 0.0
    earlier, last = np.zeros(len(x)), np.full(len(x), learnt[0])
    for _ in range(degree):
        centre = float(x @ last**2)
        following = (x - centre) * last - size * earlier
        learnt += [centre, size, size := float(np.linalg.norm(following))]
        earlier, last = last, following / size
    return learnt


def _poly(x: np.ndarray, learnt: list[float]) -> np.ndarray:
    columns = [np.zeros(len(x)), np.full(len(x), learnt[0])]
    for centre, back, size in np.reshape(learnt[1:], (-1, 3))[:MOST_DEGREE]:
        columns.append(((x - centre) * columns[-1] - back * columns[-2]) / size)
    return np.column_stack(columns[2:])


def _learn_knots(x: np.ndarray, df: Any, without_knots: int, knots: Any, ends: Any) -> list[float]:
    """Return the sorted knots with both boundaries. `without_knots` is the df with no interior knot."""
    ends = np.array([x.min(), x.max()]) if ends is None else np.sort(np.ravel(ends))
    if len(ends) != 2 or ends[0] == ends[1]:
        raise ValueError("the values must vary, and Boundary.knots must be two numbers, as in c(0, 100)")
    if knots is None:
        count = 0 if df is None else _whole("df", df, without_knots, MOST_DF) - without_knots
        inside = x[(x >= ends[0]) & (x <= ends[1])]
        knots = np.quantile(inside if len(inside) else ends, np.linspace(0, 1, count + 2)[1:-1])
    knots = np.sort(np.ravel(knots))
    if len(knots) > MOST_DF or (knots < ends[0]).any() or (knots > ends[1]).any():
        raise ValueError(f"give at most {MOST_DF} knots, between {ends[0]:g} and {ends[1]:g}")
    if ends[1] in knots:  # R's basis breaks down there
        raise ValueError(f"a knot falls on the largest value, {ends[1]:g}. Lower df, or give knots=c(…)")
    return np.r_[ends[0], knots, ends[1]].tolist()


def _learn_bs(
    x: np.ndarray, df: Any = None, knots: Any = None, degree: Any = 3, intercept: Any = False, **ends: Any
) -> list[float]:
    degree, intercept = _whole("degree", degree, 1, 5), _whole("intercept", intercept, 0, 1)
    return [degree, intercept, *_learn_knots(x, df, degree + intercept, knots, ends.get("Boundary.knots"))]


def _learn_ns(
    x: np.ndarray, df: Any = None, knots: Any = None, intercept: Any = False, **ends: Any
) -> list[float]:
    intercept = _whole("intercept", intercept, 0, 1)
    return [3, intercept, *_learn_knots(x, df, 1 + intercept, knots, ends.get("Boundary.knots"))]


def _splines(learnt: list[float], mixed: np.ndarray | None = None) -> Any:
    """Return a function with a column for each B-spline, or for each linear combination in `mixed`."""
    from scipy.interpolate import BSpline

    degree, first, knots = _whole("degree", learnt[0], 1, 5), 1 - int(learnt[1]), learnt[2 : MOST_DF + 4]
    padded = np.pad(knots, degree, mode="edge")
    weights = np.eye(len(padded) - degree - 1)[:, first:]
    weights = weights if mixed is None else weights @ mixed
    empty = knots.count(knots[0]) - 1  # splines between knots that are tied with the left end
    return BSpline(padded[empty:], weights[empty:], degree)


def _bs(x: np.ndarray, learnt: list[float]) -> np.ndarray:
    return _splines(learnt)(x)


def _ns(x: np.ndarray, learnt: list[float]) -> np.ndarray:
    """Evaluate the natural splines, which have no curvature at the boundary knots and are linear beyond."""
    ends = np.array([learnt[2], learnt[-1]])
    unbent = np.linalg.qr(_splines(learnt)(ends, nu=2).T, mode="complete").Q[:, 2:]
    natural, nearest = _splines(learnt, unbent), x.clip(*ends)
    basis, outside = natural(nearest), np.flatnonzero(x != nearest)
    basis[outside] += (x - nearest)[outside, None] * natural(nearest[outside], nu=1)
    return basis


BASES = {
    "scale": Basis(("center", "scale"), _learn_scale, _scale),
    "poly": Basis(("degree", "raw"), _learn_poly, _poly),
    "ns": Basis(("df", "knots", "intercept", "Boundary.knots"), _learn_ns, _ns),
    "bs": Basis(("df", "knots", "degree", "intercept", "Boundary.knots"), _learn_bs, _bs),
}
