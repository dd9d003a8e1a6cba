"""Exact sorting of many rows of draws, several times as fast because they are roughly normal."""

from statistics import NormalDist

import numpy as np


def order_of(rows: np.ndarray) -> np.ndarray:
    """Return the positions in the flattened array that put each row in order."""
    few = np.sort(rows[:, :: max(rows.shape[1] // 32, 1)])
    low, middle, high = (few[:, few.shape[1] * quarter // 4, None] for quarter in (1, 2, 3))
    centred = rows - middle
    keys = 32767 * centred / (np.abs(centred) + (high - low + 1e-300))
    return finish_order(rows, keys.astype(np.int16).argsort(kind="stable") + _starts(rows))  # a radix sort


def finish_order(rows: np.ndarray, rough: np.ndarray) -> np.ndarray:
    """Do the same from a rough order, whose long rising or falling runs a merge sort only has to join."""
    return rough.take(rows.take(rough).argsort(kind="stable") + _starts(rows))


def largest(rows: np.ndarray, count: int) -> np.ndarray:
    """Return each row's `count` largest values, rising."""
    size, room = rows.shape[1], 2 * count
    if 4 * count > size:
        return np.sort(rows)[:, -count:]
    mean = rows.mean(axis=1)
    sd = np.sqrt(np.abs(np.einsum("ij,ij->i", rows, rows) / size - mean**2))
    above = np.flatnonzero(rows > (mean - NormalDist().inv_cdf(1.25 * count / size) * sd)[:, None])
    ends = np.searchsorted(above, size * np.arange(len(rows) + 1))
    found = np.diff(ends)
    missed, top = (found < count) | (found > room), np.empty((len(rows), count))
    if not missed.all():
        places = np.arange(found[~missed].max())
        values = rows.take(above).take(ends[:-1][~missed, None] + places, mode="clip")
        top[~missed] = np.sort(np.where(places < found[~missed, None], values, -np.inf))[:, -count:]
    if missed.any():
        top[missed] = np.sort(np.partition(rows[missed], -count)[:, -count:])
    return top


def _starts(rows: np.ndarray) -> np.ndarray:
    return rows.shape[1] * np.arange(len(rows))[:, None]
