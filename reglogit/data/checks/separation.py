"""Complete and quasi-complete separation by one column or level, whose likelihood then has no maximum."""

from dataclasses import dataclass

import numpy as np

from reglogit.data import sparse
from reglogit.data.checks.codes import has_many_levels
from reglogit.data.design.columns import Column
from reglogit.data.design.encoding import Encoding
from reglogit.data.design.expansion import Matrix, extremes
from reglogit.data.design.remedies import adding, leaving_out, possible
from reglogit.data.design.strata import margins_within_sets
from reglogit.errors import InputError
from reglogit.findings import Finding, Remedy, Severity
from reglogit.settings import Settings
from reglogit.wording import counted, listed

_ROWS_FOR_A_FIRST_LOOK = 2000
_RARE = 0.05  # standardising a rarer indicator more than doubles the prior scale of its coefficient
_BEYOND_LUCK = 100  # a column that separates this many rows is usually a leak
_ROWS_A_COEFFICIENT = 3  # with fewer, separation is to be expected, and ν is better learnt than fixed


@dataclass(frozen=True)
class _Separator:
    name: str
    source: Column | None  # None for a product or a function of columns
    complete: bool
    flat: bool
    rare_rows: int  # with its rarer value, if it has two and one is rare; else 0
    baseline: bool = False

    @property
    def topic(self) -> str:
        return f"separated:{self.source.name if self.source else self.name}"


def check_separation(
    x: Matrix,
    counts: np.ndarray,
    encoding: Encoding,
    free: np.ndarray,
    settings: Settings,
    strata: np.ndarray | None = None,
) -> list[Finding]:
    """Warn of separation, or refuse it in the columns that `free` marks as having a flat prior."""
    found = _separators(x, counts, encoding, free, settings, strata)
    if unbounded := [one.name for one in found if one.flat]:
        raise InputError(
            f"The classes are separated by {listed(unbounded)}: the larger its coefficient, the better the "
            "fit, so under a flat prior there is no posterior. Penalise it with a proper prior, such as the "
            "lasso or the ridge, or leave it out."
        )
    found = [one for one in found if not (one.source and has_many_levels(one.source, settings))]
    runs_away = settings.scaling != "none" and not (
        settings.indicator_sd and settings.applies("indicator_sd")
    )
    rare = [one for one in found if one.rare_rows and not one.complete and runs_away]
    rest = [one for one in found if not (one.rare_rows and not one.complete and runs_away)]
    notes: list[Finding] = [_rare_levels(rare, settings)] if rare else []
    return notes + ([_separated(rest, encoding, x.shape[0], settings)] if rest else [])


def _separators(
    x: Matrix,
    counts: np.ndarray,
    encoding: Encoding,
    free: np.ndarray,
    settings: Settings,
    strata: np.ndarray | None,
) -> list[_Separator]:
    margins, found = separation_by_column(x, counts, settings, strata), []
    suspects = np.flatnonzero(margins >= 0)
    if len(suspects):
        sources = {name: column for column in encoding.columns for name in column.encoded_names}
        for at, rows in zip(suspects, _rare_rows(x[:, suspects], counts), strict=True):
            name = encoding.names[at]
            found.append(_Separator(name, sources.get(name), margins[at] > 0, free[at], rows))
    categories = [column for column in encoding.columns if len(column.levels) > 2 and settings.has_constant]
    position = {name: at for at, name in enumerate(encoding.names)} if categories else {}
    for column in categories:  # a baseline has no column of its own
        others = [position.get(name, -1) for name in column.encoded_names]
        if -1 in others:
            continue
        elsewhere = x[:, others].sum(axis=1)[:, None]
        if (margin := separation_by_column(elsewhere, counts, settings, strata)[0]) >= 0:
            name, (rows,) = f"{column.name}={column.levels[0]}", _rare_rows(elsewhere, counts)
            found.append(_Separator(name, column, margin > 0, bool(free[others].all()), rows, baseline=True))
    return found


def _rare_rows(x: Matrix, counts: np.ndarray) -> list[int]:
    """Count the rows with each two-valued column's rare value. The count is 0 for any other column."""
    weights, (low, high) = counts.sum(axis=1), extremes(x)
    if not isinstance(x, np.ndarray):
        top = sparse.csr_array((x.data == high[x.indices], x.indices, x.indptr), x.shape)
        two = (low == 0) & (top.sum(axis=0) == (x != 0).sum(axis=0))
    else:
        top = x == high
        two = (top | (x == low)).all(axis=0)
    share, rows = weights @ top / weights.sum(), top.sum(axis=0)
    rare = two & (np.minimum(share, 1 - share) < _RARE)
    return (rare * np.where(share < 0.5, rows, x.shape[0] - rows)).tolist()


def _rare_levels(rare: list[_Separator], settings: Settings) -> Finding:
    rests = f"rests on {counted(rare[0].rare_rows, 'row')}" if len(rare) == 1 else "each rest on a few rows"
    text = (
        f"{listed(one.name for one in rare)} {rests}, in which a class never occurs (partial separation). "
        "Standardising so rare an indicator makes its prior very wide, so the estimate can be "
        "absurdly large."
    )
    changes: dict[str, object] = {"indicator_sd": 0.5}
    changes |= {} if settings.scaling == "standardize" else {"scaling": "standardize"}
    kept = dict(settings.baselines)
    moved = [one.source for one in rare if one.baseline and one.source and one.source.name not in kept]
    if moved:
        changes |= adding(settings, "", baselines=[(own.name, str(own.typical)) for own in moved]).changes
    remedies = [Remedy("Put indicators on a fixed scale", changes)]
    if settings.scaling == "standardize":
        remedies.append(Remedy("Use the recommended settings", {"recommended": True}))
    topics = ["separation", *dict.fromkeys(one.topic for one in rare)]
    facts = {"rows": {one.name: one.rare_rows for one in rare}}
    return Finding("rare-level", text, *remedies, facts=facts, topics=topics)


def _separated(found: list[_Separator], encoding: Encoding, rows: int, settings: Settings) -> Finding:
    if settings.strata:
        complete_means = "the value alone picks out the cases of every set"
        partial_means = "wherever a case and its control differ in it, they differ the same way"
    else:
        complete_means = "the value alone tells a class from the rest"
        partial_means = "at some of its values a class never occurs"
    sentences = [
        f"{extent} separation by {listed(names)}: {meaning}."
        for complete, extent, meaning in (
            (True, "Complete", complete_means),
            (False, "Partial", partial_means),
        )
        if (names := [one.name for one in found if one.complete == complete])
    ]
    sentences.append("The data put no upper limit on such a coefficient, so the prior sets its size.")
    text = " ".join(sentences)
    topics = ["separation", *dict.fromkeys(one.topic for one in found)]
    facts = {
        "complete": [one.name for one in found if one.complete],
        "partial": [one.name for one in found if not one.complete],
    }
    roomy = rows >= _ROWS_A_COEFFICIENT * len(encoding.names)
    telling = list(dict.fromkeys(one.source.name for one in found if one.complete and one.source))
    spare = roomy and 0 < len(telling) < len(encoding.columns) and settings.family_kind.has_event
    leave_out = [leaving_out(settings, telling)] if spare else []
    bounded = settings.slab or not (settings.samples_nu or settings.prior_kind.heavy_tails)
    bounds = [] if bounded or settings.scaling != "standardize" else _bounds(settings)
    if spare and len(telling) == 1 and rows >= _BEYOND_LUCK and not bounded:
        text += " If the response was defined by that column, the other coefficients mean nothing beside it."
        severity, remedies = Severity.SERIOUS, [*leave_out, *bounds]
    elif bounded or not roomy or all(one.rare_rows for one in found):
        severity, remedies = Severity.NOTE, []
    else:
        severity, remedies = Severity.CAUTION, [*bounds, *leave_out]
    return Finding("separating-column", text, *remedies, severity=severity, facts=facts, topics=topics)


def _bounds(settings: Settings) -> list[Remedy]:
    """Offer a prior that keeps a standardised coefficient modest, where a sampled ν would grow with it."""
    if settings.prior_kind.heavy_tails:
        return possible(settings, Remedy("Add a slab of 2.5", {"slab": 2.5}))
    return possible(settings, Remedy("Fix ν at 1", {"nu": 1.0})) if settings.alpha >= 1 else []


def separation_by_column(
    x: Matrix, counts: np.ndarray, settings: Settings, strata: np.ndarray | None = None
) -> np.ndarray:
    """Return each column's margin: positive for complete separation, zero for partial, negative for none."""
    if strata is not None:
        return margins_within_sets(x, counts, strata)
    step = x.shape[0] // _ROWS_FOR_A_FIRST_LOOK
    if step < 2 or not counts[::step].any(axis=0).all():
        return _margins(x, counts, settings)
    margins = _margins(x[::step], counts[::step], settings)  # classes that overlap in a sample overlap in all
    suspects = np.flatnonzero(margins >= 0)
    if len(suspects):
        margins[suspects] = _margins(x[:, suspects], counts, settings)
    return margins


def _margins(x: Matrix, counts: np.ndarray, settings: Settings) -> np.ndarray:
    ranges = np.array([extremes(x[np.flatnonzero(seen)]) for seen in counts.T])
    low, high, classes = ranges[:, 0], ranges[:, 1], np.arange(counts.shape[1])

    def margin(below: np.ndarray) -> np.ndarray:
        top, bottom = high[below].max(axis=0), low[~below].min(axis=0)
        return bottom - top if settings.intercept else np.minimum(bottom, -top)

    if settings.family_kind.has_cut_points:  # one coefficient has to serve every cut point
        rising = np.min([margin(classes < cut) for cut in classes[1:]], axis=0)
        return np.maximum(rising, np.min([margin(classes >= cut) for cut in classes[1:]], axis=0))
    return np.max([margin(side) for one in classes for side in (classes == one, classes != one)], axis=0)
