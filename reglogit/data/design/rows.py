"""Which rows can be used, and how to keep more of them."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from reglogit.data import sparse
from reglogit.data.design.classes import one_class_error
from reglogit.data.design.columns import FEWEST_KNOWN, MOST_LEVELS, refuse_infinite
from reglogit.data.design.counts import check_weights
from reglogit.data.design.dropped import with_outcomes
from reglogit.data.design.inputs import rows_by_column
from reglogit.data.design.predictors import Sources
from reglogit.data.design.remedies import adding, leaving_out, possible
from reglogit.data.design.response import Response, learn_response
from reglogit.errors import InputError
from reglogit.findings import Finding, Remedy, Severity, note
from reglogit.settings import Settings
from reglogit.wording import counted, joined, listed, quoted, rows_at

MissingRows = dict[str, np.ndarray]  # for each column with some, the positions of its empty rows

_MANY, _MOST = 0.2, 0.5  # shares of the rows that have a response
_IMPUTATIONS = 20


def choose_rows(
    sources: Sources,
    frame: pd.DataFrame,
    settings: Settings,
    notes: list[Finding],
    required: Collection[str] = (),
) -> tuple[Sources, Response, np.ndarray, np.ndarray]:
    """Return the sources, the response and its counts in the usable rows, and which rows those are.

    With `impute`, a row is left out only if it lacks the response's columns or a `required` source.
    """
    response = learn_response(frame, settings, notes)
    counts, unanswered = response.tally(frame, notes, settings.numeric)
    for at, rows in rows_by_column(sources.values, np.isinf).items():
        refuse_infinite(sources.names[at], np.full(len(rows), np.inf), frame.index[rows])
    missing = {name: np.flatnonzero(mask) for name, mask in unanswered.items() if mask.any()}
    for at, rows in rows_by_column(sources.values, np.isnan).items():
        if not settings.impute or sources.names[at] in required:
            missing[sources.names[at]] = rows
    used = _complete(missing, len(frame))
    if missing:
        fillable = [name for name in sources.names if name in missing and name not in required]
        imputable = _imputable(fillable, missing, sources, response, frame, settings)
        dropped = _dropped(missing, sources, frame.index, settings, imputable)
        cases = np.sign(counts) if settings.relative_weights and not response.is_count else counts
        notes.append(with_outcomes(dropped, cases[~used], cases[used], response.classes))
    if (empty := used & (counts @ np.ones(counts.shape[1]) == 0)).any():
        text = f"Left out {rows_at(frame.index, empty)}, with a count of zero."
        notes.append(note("zero-count-rows", text, rows=empty.sum()))
        used &= ~empty
    index = frame.index
    costly = _costing_a_class(counts, used, missing, sources.names)
    if not used.all():
        sources, counts, index = replace(sources, values=sources.values[used]), counts[used], index[used]
    remedies = [leaving_out(settings, costly)] if 0 < len(costly) < len(sources.names) else []
    _refuse_absent_classes(response, counts, index, notes, remedies)
    if response.weights is not None:
        weights = response.numbers(response.weights, frame, [], settings.numeric)[used]
        notes += check_weights(response.weights, weights, settings)
        if settings.relative_weights:
            response = replace(response, weight_scale=1 / float(weights.mean()))
            counts *= response.weight_scale
    return sources, response, counts, used


def _complete(missing: MissingRows, rows: int, ignoring: Collection[str] = ()) -> np.ndarray:
    complete = np.ones(rows, dtype=bool)
    for name in missing.keys() - ignoring:
        complete[missing[name]] = False
    return complete


def _costing_a_class(
    counts: np.ndarray, used: np.ndarray, missing: MissingRows, names: list[str]
) -> list[str]:
    """Find the columns that are empty for a whole class, as the cause of death is for those who lived."""
    if not missing:
        return []
    lost = counts[:, (used @ counts == 0) & counts.any(axis=0)] > 0
    rows = lost.sum(axis=0)
    return [name for name in names if name in missing and (lost[missing[name]].sum(axis=0) == rows).any()]


def _imputable(
    names: list[str],
    missing: MissingRows,
    sources: Sources,
    response: Response,
    frame: pd.DataFrame,
    settings: Settings,
) -> bool:
    """Tell whether imputation would take these columns."""
    if not names or sparse.issparse(sources.values):
        return False
    repeats = np.ones(len(frame))
    if response.weights is not None and not settings.relative_weights:
        repeats = response.numbers(response.weights, frame, [], settings.numeric)
    return all(
        len(frame) - len(missing[name]) >= FEWEST_KNOWN
        and len(sources.labels.get(name, ())) <= MOST_LEVELS
        and not (repeats[missing[name]] > 1).any()
        for name in names
    )


def _dropped(
    missing: MissingRows, sources: Sources, index: pd.Index, settings: Settings, imputable: bool
) -> Finding:
    worst = sorted(missing, key=lambda name: -len(missing[name]))
    causes = [
        f"{quoted(name)} in {rows_at(index, missing[name])}"
        if len(missing[name]) > 3
        else f"{quoted(name)} in {counted(len(missing[name]), 'row')} ({rows_at(index, missing[name])})"
        for name in worst[:8]
    ]
    why, kept = joined(causes, 8, len(missing)), int(_complete(missing, len(index)).sum())
    offered = set(sources.names)
    predictors = [name for name in worst if name in offered]
    answered = int(_complete(missing, len(index), predictors).sum())
    text = f"Left out {counted(len(index) - kept, 'row')} of {len(index):,} for missing values: {why}."
    if not kept:
        text = f"Every row has a missing value: {why}. Leave out the emptiest columns, or fill them in."
    if not answered:
        raise InputError(text)
    counts = {name: len(missing[name]) for name in worst}
    dropped = note("rows-dropped", text, rows=len(index) - kept, total=len(index), columns=counts)
    if kept == answered:
        return dropped
    remedies = []
    if imputable:
        remedies += possible(settings, Remedy("Impute missing values", {"impute": _IMPUTATIONS}))
    if categories := [name for name in predictors if name in sources.labels]:
        remedies.append(adding(settings, "Make “missing” a level", missing_level=categories))
    lost = 1 - kept / answered
    if lost <= _MANY:
        return dropped.replace_with(remedies=remedies)
    emptiest = [name for name in predictors if len(missing[name]) > _MANY * len(index)]
    if 0 < len(emptiest) < len(offered):
        mends = _complete(missing, len(index), emptiest).sum() >= _MOST * answered
        first = lost > _MOST and mends and len(missing[emptiest[0]]) > _MOST * len(index) / len(emptiest)
        remedies.insert(0 if first else len(remedies), leaving_out(settings, emptiest))
    if not kept:
        raise InputError(dropped.replace_with(remedies=remedies))
    text += f" The fit rests on the other {kept:,}."
    severity = Severity.SERIOUS if lost > _MOST else Severity.CAUTION
    return dropped.replace_with(text=text, remedies=remedies, severity=severity)


def _refuse_absent_classes(
    response: Response, counts: np.ndarray, index: pd.Index, notes: list[Finding], remedies: list[Remedy]
) -> None:
    if not len(counts):
        raise InputError(f"Every count in {listed(response.columns[1:])} is zero. Choose another column.")
    totals = np.ones(len(counts)) @ counts
    seen = [name for name, count in zip(response.classes, totals, strict=True) if count]
    if len(seen) == 1:
        text = " ".join([str(one_class_error(response.name, seen, index)), *notes])
        raise InputError(Finding("one-class", text, *remedies))
    if absent := [name for name in response.classes if name not in seen]:
        raise InputError(
            f"No usable row of {quoted(response.name)} has the class {listed(absent)}. "
            "Take it out of the levels and the data, or add complete rows that have it."
        )
