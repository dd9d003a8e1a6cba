"""Several predictors that together give the response away, as when it was calculated from them.

`data/checks/leaks.py` finds one column that does so alone. Here are the two usual ways to define an outcome
from several: a score with a threshold, and a rule such as "systolic ≥ 140 or diastolic ≥ 90".
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from reglogit.compiled.blas import one_thread
from reglogit.data.design.originals import values_of
from reglogit.data.design.remedies import leaving_out, possible
from reglogit.findings import Finding, Severity
from reglogit.model.newton import narrowed
from reglogit.results.checks.unpenalised import Unpenalised, checked_stage, maximise, unpenalised
from reglogit.results.coefficients import strongest_columns
from reglogit.results.figures import remembered
from reglogit.wording import listed

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit

_FEWEST_ROWS, _FEWEST_FOR_NEARLY = 100, 300
_ROWS_EACH = 25  # for each coefficient, before a leak is called serious
_NEARLY_ALL, _ALL = 0.95, 1 - 1e-5  # shares of the deviance
_SIZES, _MOST_COLUMNS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32), 40
_MOST_CONDITIONS, _FIRST_LOOK = 4, 200
_BEYOND_LUCK, _BITS_EACH = (
    40,
    8,
)  # bits of the response to explain, and more for each coefficient or condition


def joint_leaks(fit: "Fit") -> Iterator[Finding]:
    design, stage = fit.design, checked_stage(fit)
    told = any(each.code == "leak" or each.facts.get("complete") for each in design.notes)
    if stage is None or told or len(design.counts) < _FEWEST_ROWS or len(design.encoding.columns) < 2:
        return
    if np.count_nonzero(design.counts) > len(design.counts):  # some row has both outcomes
        return
    with one_thread(), np.errstate(all="ignore"):
        names, exact = remembered(stage, "leakage", lambda: _by_rule(fit) or _by_score(fit) or ([], False))
    if len(names) < 2:
        return
    names = sorted(names, key=design.encoding.places.__getitem__)
    # Many coefficients can tell the classes apart honestly, as a key to species does.
    coefficients = sum(len(design.encoding.own(name)) for name in names)
    simple = coefficients <= min(3 * len(names), len(design.counts) / _ROWS_EACH)
    spare = len(names) < len(design.encoding.columns)
    yield Finding(
        "joint-leak",
        f"Together, {listed(names, 8)} give the response away: they predict it "
        f"{'without error' if exact else 'almost without error'}. If it was calculated from them, or they "
        "are known only afterwards, the other coefficients mean nothing beside them.",
        *possible(fit.settings, leaving_out(fit.settings, names)) if spare else (),
        severity=Severity.SERIOUS if exact and simple else Severity.CAUTION,
        facts={"columns": names, "exact": exact},
    )


def _beyond_luck(fit: "Fit", parameters: int) -> bool:
    rows = np.count_nonzero(fit.design.counts, axis=0)
    return bool(-rows @ np.log2(rows / rows.sum()) >= _BEYOND_LUCK + _BITS_EACH * parameters)


def _by_rule(fit: "Fit") -> tuple[list[str], bool] | None:
    """Find a few limits that all of one class keeps within, and of which each other row breaks one."""
    design, columns = fit.design, fit.design.encoding.columns
    if len(design.classes) > 2 or not isinstance(design.x, np.ndarray):
        return None
    values = values_of(design)
    for seen in (design.counts > 0).T:
        inside, others = values[seen], np.flatnonzero(~seen)
        first = others[:: len(others) // _FIRST_LOOK + 1]
        if not _outside(fit, inside[:: len(inside) // _FIRST_LOOK + 1], values[first]).any(axis=1).all():
            continue
        broken, names, parameters = _outside(fit, inside, values[others]), list[str](), 0
        for _ in range(_MOST_CONDITIONS):
            best = broken.sum(axis=0).argmax()
            column, broken = columns[best % len(columns)], broken[~broken[:, best]]
            names, parameters = [*names, column.name], parameters + 1 + len(column.levels) // _BITS_EACH
            if not len(broken):
                return (list(dict.fromkeys(names)), True) if _beyond_luck(fit, parameters) else None
    return None


def _outside(fit: "Fit", inside: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Mark the values below the range of `inside`, and then those above it. An unseen level is both."""
    below, above = others < inside.min(axis=0), others > inside.max(axis=0)
    for at, column in enumerate(fit.design.encoding.columns):
        if column.levels:
            below[:, at] = above[:, at] = ~np.isin(others[:, at], inside[:, at])
    return np.hstack([below, above])


def _by_score(fit: "Fit") -> tuple[list[str], bool] | None:
    """Find a few of the strongest predictors whose terms alone explain all, or nearly all, the deviance."""
    if fit.design.has_groups or (alone := unpenalised(fit)) is None:
        return None
    model = alone.model
    whole = 1 - model.log_likelihood(alone.theta) / model.log_likelihood(model.null_fit())
    if whole >= _ALL and (names := _fewest(fit, alone, _ALL)):
        return names, True
    if whole >= _NEARLY_ALL and len(fit.design.counts) >= _FEWEST_FOR_NEARLY:
        return _fewest(fit, alone, _NEARLY_ALL), False
    return None


def _fewest(fit: "Fit", alone: Unpenalised, share: float) -> list[str]:
    encoding, ranked = fit.design.encoding, strongest_columns(fit)

    def suffice(names: list[str]) -> bool:
        chosen = np.ones(len(encoding.names), bool)
        for column in encoding.columns:
            if column.name not in names:
                chosen[encoding.using(column.name)] = False
        if not (0 < chosen.sum() <= _MOST_COLUMNS and _beyond_luck(fit, chosen.sum())):
            return False
        part, _ = narrowed(alone.model, np.r_[np.ones(int(fit.settings.intercept), bool), chosen])
        null = part.null_fit()
        return bool(1 - part.log_likelihood(maximise(part, null)) / part.log_likelihood(null) >= share)

    sizes = dict.fromkeys(min(size, len(ranked)) for size in _SIZES)
    names = next((ranked[:size] for size in sizes if suffice(ranked[:size])), [])
    for name in names[::-1]:
        if suffice(fewer := [other for other in names if other != name]):
            names = fewer
    return names
