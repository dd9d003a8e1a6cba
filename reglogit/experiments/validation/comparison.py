"""Which of several runs predicts best, by paired LOO or by cross-validation on the same folds."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from reglogit.data.design.design import Design
from reglogit.data.design.strata import informative_sets
from reglogit.data.subsets import observed_column
from reglogit.draws.fit import Fit
from reglogit.errors import InputError
from reglogit.experiments.validation.folds import (
    FOLDS,
    Folds,
    convergence_warnings,
    deal,
    predict_fold,
    refit,
    settings_for_refits,
    shared_by_members,
    total_and_error,
    undivided,
)
from reglogit.experiments.validation.kept import keep
from reglogit.experiments.validation.tasks import Steps, Tasks
from reglogit.families.conditional import Conditional
from reglogit.findings import Finding, note
from reglogit.results.loo import loo, why_no_loo
from reglogit.results.predictive import need_posterior
from reglogit.settings import Settings
from reglogit.wording import counted, joined, listed, quoted

METHODS = ("auto", "loo", "cv")
SMALL_ELPD = 4  # below this, the standard error of a difference is itself unreliable
_MOST_CHECKED_COLUMNS = 10


@dataclass(frozen=True, eq=False)
class Comparison:
    table: pd.DataFrame  # by name, best first: elpd, its difference from the best, and that one's se
    method: str  # "loo" or "cv"
    caption: str
    warnings: tuple[Finding, ...]

    @property
    def conclusion(self) -> str:
        return ranking(self.table["difference"], self.table["se"], "LOO" if self.method == "loo" else "")


def ranking(differences: pd.Series, errors: pd.Series, measure: str = "") -> str:
    """Say which runs are clearly worse than the first."""
    worse = (-differences > np.maximum(2 * errors, SMALL_ELPD)).iloc[1:]
    if worse.all():
        return f"{quoted(differences.index[0])} predicts new cases best, by {measure or 'cross-validation'}."
    measure = measure or "Cross-validation"
    if worse.any():
        return f"{measure} ranks {listed(worse.index[worse])} lower, and cannot tell the rest apart."
    return f"{measure} cannot tell these runs apart: they predict new cases about equally well."


def shared_rows(first: Design, second: Design) -> tuple[np.ndarray, np.ndarray]:
    """Return the positions in each design of the rows that both have, or say why they cannot be compared."""
    if first.is_matched != second.is_matched:
        raise InputError(
            "One conditions on matched sets and the other does not, so their likelihoods differ."
        )
    if len(first.classes) != len(second.classes):
        raise InputError(f"Their classes differ: {listed(first.classes)} against {listed(second.classes)}.")
    candidates = []
    if first.row_ids is not None and second.row_ids is not None:
        candidates.append(np.intersect1d(first.row_ids, second.row_ids, return_indices=True)[1:])
    if len(first.counts) == len(second.counts):
        candidates.append((np.arange(len(first.counts)),) * 2)
    for own, other in candidates:
        if len(own) and _agree(first, own, second, other):
            return own, other
    if first.row_ids is None or second.row_ids is None:
        raise InputError(
            "Their rows differ, and a run saved by reglogit 0.1 or 0.2 does not say which rows it has. "
            "Fit it again."
        )
    raise InputError("They do not predict the same cases: the table, the response or the weights differ.")


def _class_order(first: Design, second: Design) -> list[int]:
    """Return where the second design has each class of the first."""
    if set(first.classes) == set(second.classes):
        return [second.classes.index(name) for name in first.classes]
    return list(range(len(first.classes)))


def _agree(first: Design, own: np.ndarray, second: Design, other: np.ndarray) -> bool:
    """Tell whether these rows have the same outcomes, matched sets and numeric predictors."""
    theirs = second.counts[other][:, _class_order(first, second)] / second.encoding.response.weight_scale
    if not np.allclose(first.counts[own] / first.encoding.response.weight_scale, theirs):
        return False
    if first.strata is not None and second.strata is not None:
        sets = pd.factorize(first.strata[own])[0], pd.factorize(second.strata[other])[0]
        if not np.array_equal(*sets):
            return False
    numbers = [
        {each.name for each in design.encoding.columns if not each.levels} for design in (first, second)
    ]
    # A column may have been transformed between the fits, so it takes several, and all, to disagree.
    agreeing = [
        not (np.abs(observed_column(first, name)[own] - observed_column(second, name)[other]) > 0).any()
        for name in sorted(numbers[0] & numbers[1])[:_MOST_CHECKED_COLUMNS]
    ]
    return any(agreeing) or len(agreeing) < 2


def common_rows_of(fits: Mapping[str, Fit]) -> dict[str, np.ndarray]:
    """Return each run's positions of the rows that all of them have, in the first run's order."""
    (first_name, first), *others = ((name, fit.design) for name, fit in fits.items())
    places = {first_name: np.arange(len(first.counts))}
    for name, design in others:
        try:
            own, other = shared_rows(first, design)
        except InputError as error:
            raise InputError(f"{quoted(first_name)} and {quoted(name)} cannot be compared. {error}") from None
        places[name] = np.full(len(first.counts), -1)
        places[name][own] = other
    common = np.all([own >= 0 for own in places.values()], axis=0)
    if not common.any():
        raise InputError("No row is in all of these runs. Compare them two at a time.")
    if first.strata is not None:
        common[common] = informative_sets(first.strata[common, None], first.counts[common], [], [])[0]
    return {name: own[common] for name, own in places.items()}


def other_rows(fits: Mapping[str, Fit], rows: Mapping[str, np.ndarray]) -> str | None:
    """Say how the runs' rows differ, if they do."""
    sizes, common = (
        {name: len(fit.design.counts) for name, fit in fits.items()},
        len(next(iter(rows.values()))),
    )
    if set(sizes.values()) == {common}:
        return None
    each = joined([f"{quoted(name)} has {size:,}" for name, size in sizes.items()])
    return (
        f"These runs were fitted to different rows: {each}, and {counted(common, 'row')} are common to all."
    )


def comparison(
    fits: Mapping[str, Fit],
    method: str = "auto",
    common_rows: bool = False,
    folds: int = FOLDS,
    hold_out: str | None = None,
) -> Tasks[Comparison]:
    """Plan the comparison. `auto` takes LOO, unless a run imputes or whole groups are held out."""
    method = _checked_method(fits, method, hold_out)
    rows = common_rows_of(fits)
    notes = [_of_run(name, each) for name, fit in fits.items() for each in convergence_warnings(fit)]
    if difference := other_rows(fits, rows):
        if not common_rows:
            advice = "To refit them on those rows and compare, add --common-rows, or common_rows=True."
            raise InputError(f"{difference} {advice}")
        text = f"{difference} They were refitted on those, and the result holds for such rows."
        notes.append(note("compared-on-common-rows", text, rows=len(next(iter(rows.values())))))
    first = next(iter(fits.values()))
    common = _common_design(fits, rows)
    units = (
        undivided(common, first.settings)
        if method == "loo"
        else deal(common, first.settings, folds, hold_out)
    )
    own_units = {
        name: _in_terms_of(units, first.design, fit.design, rows[name]) for name, fit in fits.items()
    }
    tasks = [task for name, fit in fits.items() for task in _tasks(name, fit, own_units[name])]

    def combine(results: list[tuple[np.ndarray, tuple[Finding, ...]] | None]) -> Comparison:
        pointwise, warnings = [], list(notes)
        for at, (name, fit) in enumerate(fits.items()):
            parts = [each or _left_out(fit) for each in results[at * units.count :][: units.count]]
            own = own_units[name]
            logs = own.collected([logs for logs, _ in parts])
            pointwise.append(logs[np.arange(len(logs)), own.observed])
            warnings += [_of_run(name, each) for _, found in parts for each in found]
        found = Comparison(
            _table(list(fits), pointwise, units), method, _caption(common, units, hold_out), tuple(warnings)
        )
        for fit in fits.values():
            keep(fit, found)
        return found

    return Tasks(tasks, combine)


def _checked_method(fits: Mapping[str, Fit], method: str, hold_out: str | None) -> str:
    if method not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}, not {method!r}.")
    if len(fits) < 2:
        raise InputError("A comparison needs at least two runs.")
    for name, fit in fits.items():
        need_posterior(fit, f"Comparing {quoted(name)}")
    imputing = [name for name, fit in fits.items() if why_no_loo(fit.design)]
    if method == "loo" and imputing:
        raise InputError(f"LOO would flatter {listed(imputing)}, which imputes. Use the method cv.")
    if method == "loo" and hold_out is not None:
        raise InputError("LOO cannot hold out whole groups. Use the method cv.")
    if method == "auto":
        return "cv" if imputing or hold_out is not None else "loo"
    return method


def _common_design(fits: Mapping[str, Fit], rows: Mapping[str, np.ndarray]) -> Design:
    """Return what dealing the common rows needs: their counts, their sets and every run's groups."""

    def renumbered(labels: np.ndarray) -> np.ndarray:
        return np.unique(labels, return_inverse=True)[1]

    first, own = next(iter(fits.values())).design, next(iter(rows.values()))
    groups = tuple(
        replace(grouping, index=renumbered(grouping.index[rows[name]]))
        for name, fit in fits.items()
        for grouping in fit.design.groups
    )
    strata = None if first.strata is None else renumbered(first.strata[own])
    return replace(first, counts=first.counts[own], groups=groups, strata=strata)


def _in_terms_of(units: Folds, first: Design, design: Design, rows: np.ndarray) -> Folds:
    return replace(units, row=rows[units.row], observed=np.array(_class_order(first, design))[units.observed])


def _tasks(name: str, fit: Fit, units: Folds) -> list[Callable[[], Steps[Any]]]:
    """Return a task for each fold. LOO has one, which is idle unless the run has other rows too."""
    if units.count > 1:
        settings = settings_for_refits(fit)
        return [partial(_fold, name, fit.design, settings, units, at) for at in range(units.count)]
    counts = units.counts_without(None, fit.design.counts.shape)
    if counts.any(axis=1).all():
        return [_idle]
    return [partial(_refit_and_leave_out, name, fit.design, settings_for_refits(fit, whole=True), counts)]


def _idle() -> Steps[None]:
    yield 1.0


def _fold(name: str, design: Design, settings: Settings, units: Folds, fold: int) -> Steps[Any]:
    try:
        return (yield from predict_fold(design, settings, units, fold)), ()
    except InputError as error:
        raise InputError(f"{quoted(name)}: {error}") from None


def _refit_and_leave_out(name: str, design: Design, settings: Settings, counts: np.ndarray) -> Steps[Any]:
    return _left_out((yield from refit(design, settings, counts, f"{quoted(name)}: on the common rows")))


def _left_out(fit: Fit) -> tuple[np.ndarray, tuple[Finding, ...]]:
    """Return LOO's log probabilities as rows × classes, with its warnings."""
    found, logs = loo(fit), np.zeros(fit.design.counts.shape)
    if isinstance(family := fit.model.family, Conditional):
        return shared_by_members(family, found.pointwise), found.warnings
    logs[np.nonzero(fit.design.counts)] = found.pointwise
    return logs, found.warnings


def _table(names: list[str], pointwise: list[np.ndarray], units: Folds) -> pd.DataFrame:
    best = max(pointwise, key=lambda own: units.cases @ own)
    figures = [(units.cases @ own, *total_and_error(own - best, units)) for own in pointwise]
    table = pd.DataFrame(figures, pd.Index(names, name="name"), ["elpd", "difference", "se"])
    return table.sort_values("elpd", ascending=False, kind="stable")


def _caption(common: Design, units: Folds, hold_out: str | None) -> str:
    text = (
        f"The elpd is the summed log probability of the held-out cases in "
        f"{counted(len(common.counts), 'row')}, by {units if units.count > 1 else 'PSIS-LOO'}. "
        "Higher is better. The standard error is that of the paired difference from the best."
    )
    if common.has_groups and hold_out is None:
        text += " It is for new cases in the groups already seen."
    return text


def _of_run(name: str, finding: Finding) -> Finding:
    return finding.replace_with(
        text=f"{quoted(name)}: {finding}", facts=finding.facts | {"run": name}, remedies=()
    )
