"""Single columns and single levels that separate the classes, so that the data put no bound on them."""

import numpy as np

from reglogit.data.design.encoding import Encoding
from reglogit.data.design.expansion import Matrix, extremes, widths
from reglogit.errors import InputError
from reglogit.settings import Settings
from reglogit.wording import listed

_ROWS_FOR_A_FIRST_LOOK = 2000


def check_separation(
    x: Matrix, counts: np.ndarray, encoding: Encoding, free: np.ndarray, settings: Settings
) -> list[str]:
    """`free` marks the columns with a flat prior."""
    gaps = _gaps(x, counts, settings)
    found = {encoding.names[at]: (gaps[at] > 0, free[at]) for at in np.flatnonzero(gaps >= 0)}
    for column, end in zip(encoding.columns, np.cumsum(widths(encoding.columns)), strict=True):
        if len(column.levels) > 2 and settings.intercept:  # a baseline has no column of its own
            others = slice(end - len(column.levels) + 1, end)
            (gap,) = _gaps(x[:, others].sum(axis=1)[:, None], counts, settings)
            if gap >= 0:
                found[f"{column.name}={column.levels[0]}"] = (gap > 0, free[others].all())
    if unbounded := [name for name, (_, flat) in found.items() if flat]:
        raise InputError(
            f"The classes are separated by {listed(unbounded)}: the larger its coefficient, the better the "
            "fit, so under a flat prior there is no posterior. Penalise it with a proper prior, such as the "
            "lasso or the ridge, or leave it out."
        )
    return [
        f"{extent} separation by {listed(names)}: {meaning}. The data put no upper limit on such a "
        "coefficient, so the prior sets its size."
        for complete, extent, meaning in (
            (True, "Complete", "the value alone tells a class from the rest"),
            (False, "Partial", "at some of its values a class never occurs"),
        )
        if (names := [name for name, (whole, _) in found.items() if whole == complete])
    ]


def _gaps(x: Matrix, counts: np.ndarray, settings: Settings) -> np.ndarray:
    """By column: positive if it separates completely, zero if with ties, negative if the classes overlap."""
    step = x.shape[0] // _ROWS_FOR_A_FIRST_LOOK
    if step < 2 or not counts[::step].any(axis=0).all():
        return _gaps_in(x, counts, settings)
    gaps = _gaps_in(x[::step], counts[::step], settings)  # classes that overlap in a sample overlap in all
    suspects = np.flatnonzero(gaps >= 0)
    if len(suspects):
        gaps[suspects] = _gaps_in(x[:, suspects], counts, settings)
    return gaps


def _gaps_in(x: Matrix, counts: np.ndarray, settings: Settings) -> np.ndarray:
    ranges = np.array([extremes(x[np.flatnonzero(seen)]) for seen in counts.T])
    low, high, classes = ranges[:, 0], ranges[:, 1], np.arange(counts.shape[1])

    def gap(below: np.ndarray) -> np.ndarray:
        top, bottom = high[below].max(axis=0), low[~below].min(axis=0)
        return bottom - top if settings.intercept else np.minimum(bottom, -top)

    if settings.family == "ordinal":  # one coefficient has to serve every cut
        rising = np.min([gap(classes < cut) for cut in classes[1:]], axis=0)
        return np.maximum(rising, np.min([gap(classes >= cut) for cut in classes[1:]], axis=0))
    return np.max([gap(side) for one in classes for side in (classes == one, classes != one)], axis=0)
