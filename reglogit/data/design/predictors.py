"""Choosing the source columns that can predict, and learning their levels and ranges."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import sparse

from reglogit.data.cells import Cells, in_order, positions
from reglogit.data.design.columns import Column, kind_of, numbers_identify, numbers_in, remarks_on_levels
from reglogit.data.design.expansion import Matrix, extremes
from reglogit.data.design.inputs import numbers_block
from reglogit.errors import InputError
from reglogit.settings import Settings
from reglogit.wording import hint, listed, quoted

LARGEST, SMALLEST = 1e70, 1e-70  # so that the square of a product of two columns is still a float
_ROWS_FOR_A_MEDIAN = 20_000
_WHY_LEFT_OUT = {
    "identifier": "Left out as an identifier, with a different value in most rows: {}. "
    "To use such a column, name it among the predictors.",
    "date": "Left out as a date: {}. Turn it into a number, such as days since the start, "
    "or name it among the predictors to use each date as a category.",
    "empty": "Left out as empty: {}.",
    "constant": "Left out as constant wherever it is filled in: {}.",
}


@dataclass(frozen=True, eq=False)
class Sources:
    """Candidate predictors as one matrix: NaN where a cell is missing, and a category as codes."""

    names: list[str]
    values: Matrix
    labels: dict[str, list[str]] = field(default_factory=dict)  # what each category's codes stand for


def read_sources(frame: pd.DataFrame, names: list[str], settings: Settings, notes: list[str]) -> Sources:
    values, unfilled = numbers_block(frame, names)
    wanted = {*(settings.predictors or ()), *settings.categorical, *settings.numeric}
    labels = {}
    left_out: dict[str, str] = {}
    as_text = {*unfilled, *(at for at, name in enumerate(names) if name in settings.categorical)}
    for position in sorted(as_text):
        name = names[position]
        cells = Cells.of(frame[name])
        kind = kind_of(name, cells)
        declared = isinstance(frame[name].dtype, pd.CategoricalDtype) and kind == "number"
        chosen = name in settings.categorical
        if name in settings.numeric or (kind in ("number", "mistyped") and not (chosen or declared)):
            values[:, position] = numbers_in(name, cells, notes, lenient=name in settings.numeric)
        elif kind == "empty" or (kind in _WHY_LEFT_OUT and name not in wanted):
            left_out[name] = kind
        else:
            values[:, position] = cells.by_row(np.arange(len(cells.labels)))
            labels[name] = cells.labels
            notes += remarks_on_levels(name, cells, chosen)
    for position in np.flatnonzero(np.isnan(values[0])).tolist():
        if np.isnan(values[:, position]).all():
            left_out[names[position]] = "empty"
    for name, column in zip(names, values.T, strict=True):
        undecided = name not in wanted and name not in labels and name not in left_out
        if undecided and len(names) > 1 and numbers_identify(name, column):
            left_out[name] = "identifier"
    for position in np.flatnonzero(np.isnan(values).any(axis=0)).tolist():  # before their gaps cost rows
        name, column = names[position], values[:, position]
        if name not in left_out and np.nanmin(column) == np.nanmax(column):
            left_out[name] = "constant"
    for reason, sentence in _WHY_LEFT_OUT.items():
        if gone := [name for name in names if left_out.get(name) == reason]:
            notes.append(sentence.format(listed(gone, 12)))
    kept = [position for position, name in enumerate(names) if name not in left_out]
    return Sources([names[position] for position in kept], values[:, kept] if left_out else values, labels)


def read_new_rows(frame: pd.DataFrame, columns: Sequence[Column], notes: list[str]) -> np.ndarray:
    """The sources' values as in training: a level as its position, and NaN where there is none to use."""
    values, unfilled = numbers_block(frame, [column.name for column in columns])
    for position in sorted({*unfilled, *(at for at, column in enumerate(columns) if column.levels)}):
        column = columns[position]
        cells = Cells.of(frame[column.name])
        if not column.levels:
            values[:, position] = numbers_in(column.name, cells, notes, lenient=True)
            continue
        found = positions(cells.labels, column.levels)
        values[:, position] = cells.by_row(np.where(found < 0, np.nan, found))
        if (found < 0).any():
            notes.append(
                f"{quoted(column.name)} has a level not seen in training: {cells.cite(found < 0)}. "
                f"It knows {listed(column.levels)}."
            )
    return values


def varying(sources: Sources, settings: Settings, notes: list[str]) -> Sources:
    """The sources without constant columns. A column of ones stays if it stands in for the intercept."""
    low, high = extremes(sources.values)
    constant = low == high
    ones = [at for at in np.flatnonzero(constant & (low == 1)) if sources.names[at] not in sources.labels]
    if ones and not settings.intercept:
        constant[ones[0]] = False
        notes.append(
            f"{quoted(sources.names[ones[0]])} is always 1 and stands in for the intercept. "
            "Unlike an intercept it is penalised, unless it is named as unpenalised."
        )
    if not constant.any():
        return sources
    notes.append(
        f"Left out as constant: {listed((sources.names[at] for at in np.flatnonzero(constant)), 12)}."
    )
    kept = np.flatnonzero(~constant)
    return Sources([sources.names[at] for at in kept], sources.values[:, kept], sources.labels)


def learn_columns(sources: Sources, counts: np.ndarray, settings: Settings) -> tuple[Column, ...]:
    """Describe each source, and recode the categories in place so that the baseline is 0."""
    values, baselines = sources.values, dict(settings.baselines)
    low, high = extremes(values)
    _refuse_extreme(sources.names, np.maximum(-low, high))
    if sparse.issparse(values):
        typical = values.mean(axis=0)
    else:
        typical = np.median(values[:: len(values) // _ROWS_FOR_A_MEDIAN + 1], axis=0)
    columns = []
    for at, name in enumerate(sources.names):
        if name in sources.labels:
            columns.append(_category(name, values[:, at], sources.labels[name], counts, baselines.get(name)))
        elif name in baselines:
            raise InputError(f"{quoted(name)} holds numbers, so it has no baseline. Treat it as categorical.")
        else:
            columns.append(Column(name, (), float(low[at]), float(high[at]), float(typical[at])))
    return tuple(columns)


def _category(
    name: str, codes: np.ndarray, labels: list[str], counts: np.ndarray, baseline: str | None
) -> Column:
    old = codes.astype(np.intp)
    sizes = np.bincount(old, counts.sum(axis=1))
    levels = in_order(labels[code] for code in np.flatnonzero(sizes))
    if baseline is not None:
        (found,) = positions([baseline], levels)
        if found < 0:
            raise InputError(
                f"The baseline {quoted(baseline)} is not a level of {quoted(name)}. {hint(baseline, levels)}"
            )
        levels.insert(0, levels.pop(found))
    codes[:] = positions(labels, levels)[old]
    return Column(name, tuple(levels), typical=labels[sizes.argmax()])


def _refuse_extreme(names: list[str], sizes: np.ndarray) -> None:
    for at in np.flatnonzero((sizes > LARGEST) | (sizes < SMALLEST)):
        raise InputError(
            f"The column {quoted(names[at])} has values of size {sizes[at]:.3g}, too extreme to work with. "
            f"Change its units, to bring the largest between {SMALLEST:g} and {LARGEST:g}."
        )
