"""Whether a formula's terms give a number a slope, or jump or turn vertical somewhere along it."""

import numpy as np

from reglogit.data.design.columns import Column
from reglogit.data.design.encoding import Encoding
from reglogit.data.design.originals import varied

_POINTS, _MOST_ROWS, _HALVINGS = 200, 8, 30
_JUMP = 1e-4  # as a share of the term's range


def has_slope(encoding: Encoding, values: np.ndarray, column: Column) -> bool:
    """A comparison need not make a jump: the hinge (age − 50) × (age > 50) is continuous."""
    if column.name in encoding.stepped and _jumps(encoding, values, column):
        return False
    return not _turns_vertical(encoding, values, column)


def _terms(encoding: Encoding, rows: np.ndarray, name: str, at: np.ndarray | float) -> np.ndarray:
    """Return all that depends on a predictor [row, term], with NaN where a term has no value."""
    made = varied(encoding, rows, name, at)
    x = made.x if isinstance(made.x, np.ndarray) else made.x.toarray()
    terms = np.column_stack([x, *(part for part in (made.offset, *made.slopes) if part is not None)])
    return np.where(made.usable[:, None], terms, np.nan)


def _jumps(encoding: Encoding, values: np.ndarray, column: Column) -> bool:
    """Halve each stretch of the range towards its larger change. Only a jump survives that."""
    name, own = column.name, values[:, encoding.places[column.name]]
    # An interaction can hide a term in some rows, so take those in which the terms are largest.
    some = values[:: len(values) // 10_000 + 1]
    largest = np.nan_to_num(np.abs(_terms(encoding, some, name, some[:, encoding.places[name]]))).argmax(
        axis=0
    )
    examples = some[np.unique(largest)[:_MOST_ROWS]]
    observed = np.quantile(own, np.linspace(0, 1, _POINTS), method="nearest")
    grid = np.union1d(observed, np.linspace(column.low, column.high, _POINTS))
    rows = np.repeat(examples, len(grid) - 1, axis=0)
    low, high = np.tile(grid[:-1], len(examples)), np.tile(grid[1:], len(examples))
    below, above = _terms(encoding, rows, name, low), _terms(encoding, rows, name, high)
    scale = np.ptp(np.vstack([below, above]), axis=0).clip(1e-300)

    def change(before: np.ndarray, after: np.ndarray) -> np.ndarray:
        return (np.abs(after - before) / scale).max(axis=1, initial=0)

    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        between = _terms(encoding, rows, name, middle)
        left = change(below, between) > change(between, above)
        low, below = np.where(left, low, middle), np.where(left[:, None], below, between)
        high, above = np.where(left, middle, high), np.where(left[:, None], between, above)
    return not (change(below, above) < _JUMP).all()


def _turns_vertical(encoding: Encoding, values: np.ndarray, column: Column) -> bool:
    """Whether the slope is infinite at zero, as that of a square root is."""
    own = values[:, encoding.places[column.name]]
    rows, second = values[own == column.low][:50], own[own > column.low].min()
    if column.low != 0 or not len(rows):
        return False
    start, near, far = (varied(encoding, rows, column.name, share * second).x for share in (0, 1e-8, 1e-6))
    return bool(near.size and abs(near - start).max() > 0.02 * abs(far - start).max())
