"""Significance tests of how the response varies over the distinct values of a column."""

import math

import numpy as np


def homogeneity_p_value(values: np.ndarray, counts: np.ndarray) -> float:
    """Return the p-value of Pearson's χ² test of homogeneity, by the Wilson-Hilferty approximation."""
    table = _table(np.unique(values, return_inverse=True)[1], counts)
    expected = np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum()
    freedom = max((len(table) - 1) * (table.shape[1] - 1), 1)
    root, variance = (((table - expected) ** 2 / expected).sum() / freedom) ** (1 / 3), 2 / (9 * freedom)
    return _tail((root - 1 + variance) / math.sqrt(variance))


def monotonicity_p_value(codes: np.ndarray, counts: np.ndarray) -> float:
    """Return a Bonferroni p-value for the hypothesis that each class's rate is monotone in the value.

    The evidence against it is a value whose rate is above, or below, those of a smaller and a larger value.
    """
    table = _table(codes, counts)
    sizes = table.sum(axis=1, keepdims=True)
    angles = 2 * np.arcsin(np.sqrt((table + 0.375) / (sizes + 0.75)))  # their variance is 1 / size
    steps = (angles[:, None] - angles) / np.sqrt(1 / sizes[:, None] + 1 / sizes)
    strongest = max(
        (
            np.minimum(side[at, :at].max(axis=0), side[at, at + 1 :].max(axis=0)).max()
            for side in (steps, -steps)
            for at in range(1, len(table) - 1)
        ),
        default=0,
    )
    # Two contrasts that share a value have a correlation near ½, and both pass z about as often as one
    # passes 2z/√3.
    tries = 2 * math.comb(len(table), 3) * (table.shape[1] if table.shape[1] > 2 else 1)
    return tries * _tail(2 * strongest / math.sqrt(3)) / 2


def _table(codes: np.ndarray, counts: np.ndarray) -> np.ndarray:
    table: np.ndarray = np.column_stack([np.bincount(codes, one) for one in counts.T])
    if (counts % 1).any():  # fractional weights are not frequencies, so they add no evidence
        table *= min(1, len(counts) / table.sum())
    return table[:, table.any(axis=0)]


def _tail(z: float) -> float:
    return math.erfc(z / math.sqrt(2)) / 2
