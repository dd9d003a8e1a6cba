"""The few rows and columns of a design that the lessons are sent. `js/maths/problem.js` reads them."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from reglogit.data.design.design import Design

SIZES = (10, 20, 40, 60, 100, 200, 400)
MOST_COLUMNS = 30
_RANKING_ROWS = 2000
_FINE = 1e12  # fractional counts are sampled as this many trials


def lesson_data(
    design: Design, source: str, response: str | None = None, wanted: Iterable[str] = ()
) -> dict[str, Any]:
    """Return, as JSON, a fixed sample of single trials for each of `SIZES`: the last class against the rest.

    The columns are those most correlated with that class, best first, and any others that are `wanted`.
    """
    samples = {size: _trials(design, size) for size in SIZES}
    rows = np.unique(np.concatenate([rows for rows, _ in samples.values()]))
    wanted = set(wanted)
    ranked = enumerate(_by_correlation(design))
    chosen = [j for rank, j in ranked if rank < MOST_COLUMNS or design.names[j] in wanted]
    x = design.x[rows][:, chosen]
    columns = (x if isinstance(x, np.ndarray) else x.toarray()).T
    event = str(design.classes[-1])
    return {
        "source": source,
        "event": f"{response} = {event}" if response and response not in event else event,
        "columns": [_column(design.names[j], values) for j, values in zip(chosen, columns, strict=True)],
        "samples": {
            str(size): {"rows": np.searchsorted(rows, picked).tolist(), "events": int(events.sum())}
            for size, (picked, events) in samples.items()
        },
    }


def left_out(design: Design) -> list[str]:
    """Say how the lessons' model differs from this design's, beyond having fewer rows and columns."""
    parts = {
        "without the groups": bool(design.groups),
        "without the matched sets": design.is_matched,
        "without the offset": design.offset is not None,
        "on the first imputed table alone": design.is_imputed,
    }
    return [words for words, differs in parts.items() if differs]


def _column(name: str, values: np.ndarray) -> dict[str, Any]:
    """Values are sent as differences from the first, so that rounding cannot erase a small spread."""
    differences = [float(f"{difference:.6g}") for difference in values - values[0]]
    return {"name": name, "origin": float(values[0]), "values": differences}


def _by_correlation(design: Design) -> list[int]:
    rows, events = _trials(design, _RANKING_ROWS)
    x, contrast = design.x[rows], events - events.mean()
    if isinstance(x, np.ndarray):
        x = x - x[0]  # so that a large mean does not swamp the spread
    variance = (x * x).mean(axis=0) - x.mean(axis=0) ** 2
    strength = np.abs(contrast @ x) / np.sqrt(np.where(variance > 0, variance, np.inf))
    return np.argsort(-strength, kind="stable").tolist()


def _trials(design: Design, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Pick single trials at random, the events first. Return each one's row, and whether it is an event."""
    counts = np.r_[design.counts[:, -1], design.counts[:, :-1].sum(axis=1)]
    if np.any(counts % 1) or counts.sum() > _FINE:
        counts, size = np.round(counts / counts.sum() * _FINE), min(size, int(np.count_nonzero(counts)))
    total = int(counts.sum())
    picked = np.sort(np.random.default_rng(1).choice(total, min(size, total), replace=False))
    failed, rows = np.divmod(np.searchsorted(counts.cumsum(), picked, side="right"), len(design.counts))
    return rows, failed == 0
