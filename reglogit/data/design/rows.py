"""Which rows can be used."""

from dataclasses import replace

import numpy as np
import pandas as pd

from reglogit.data.design.columns import refuse_infinite
from reglogit.data.design.inputs import rows_by_column
from reglogit.data.design.predictors import Sources
from reglogit.data.design.response import Response, learn_response, one_class_error
from reglogit.errors import InputError
from reglogit.settings import Settings
from reglogit.wording import counted, joined, listed, quoted, rows_at


def choose_rows(
    sources: Sources, frame: pd.DataFrame, settings: Settings, notes: list[str]
) -> tuple[Sources, Response, np.ndarray, np.ndarray]:
    """The sources, the response and its counts in the usable rows, and which rows those are."""
    name = str(settings.response)
    response = learn_response(name, frame[name], settings, notes)
    counts, missing = response.tally(frame, notes, settings.numeric)
    used = usable_rows(sources, counts, missing, frame.index, notes)
    if not used.all():
        sources, counts = replace(sources, values=sources.values[used]), counts[used]
    refuse_absent_classes(response, counts, frame.index[used], notes)
    return sources, response, counts, used


def usable_rows(
    sources: Sources, counts: np.ndarray, missing: dict[str, np.ndarray], index: pd.Index, notes: list[str]
) -> np.ndarray:
    for at, rows in rows_by_column(sources.values, np.isinf).items():
        refuse_infinite(sources.names[at], np.full(len(rows), np.inf), index[rows])
    gaps = {name: np.flatnonzero(mask) for name, mask in missing.items() if mask.any()}
    gaps |= {sources.names[at]: rows for at, rows in rows_by_column(sources.values, np.isnan).items()}
    complete = np.ones(len(index), dtype=bool)
    for rows in gaps.values():
        complete[rows] = False
    worst = sorted(gaps, key=lambda name: -len(gaps[name]))[:8]
    causes = [
        f"{quoted(name)} in {rows_at(index, gaps[name])}"
        if len(gaps[name]) > 3
        else f"{quoted(name)} in {counted(len(gaps[name]), 'row')} ({rows_at(index, gaps[name])})"
        for name in worst
    ]
    if not complete.any():
        raise InputError(
            f"Every row has a missing value: {joined(causes, 8, len(gaps))}. "
            "Leave out the emptiest columns, or fill them in."
        )
    if gaps:
        notes.append(
            f"Left out {counted((~complete).sum(), 'row')} of {len(index):,} for missing values: "
            f"{joined(causes, 8, len(gaps))}."
        )
    uncounted = complete & ~counts.any(axis=1)
    if uncounted.any():
        notes.append(
            f"Left out {counted(uncounted.sum(), 'row')} with a count of zero: {rows_at(index, uncounted)}."
        )
    return complete & ~uncounted


def refuse_absent_classes(response: Response, counts: np.ndarray, index: pd.Index, notes: list[str]) -> None:
    if not len(counts):
        raise InputError(f"Every count in {listed(response.columns[1:])} is zero. Choose another column.")
    seen = [name for name, count in zip(response.classes, counts.sum(axis=0), strict=True) if count]
    if len(seen) == 1:
        raise InputError(" ".join([str(one_class_error(response.name, seen, index)), *notes]))
    if absent := [name for name in response.classes if name not in seen]:
        raise InputError(
            f"No usable row of {quoted(response.name)} has the class {listed(absent)}. "
            "Take it out of the levels and the data, or add complete rows that have it."
        )
