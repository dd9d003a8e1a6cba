"""A design for some of another design's rows, which knows nothing of the rest.

Knots, means and imputations are learnt again from the rows that stay. The columns stay as they are, so a
level that only the other rows have gets a column of zeros, and a coefficient that the prior alone decides.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from reglogit.data.design.design import Design, Grouping, Imputed
from reglogit.data.design.encoding import Encoded, Encoding
from reglogit.data.design.originals import completions, values_of
from reglogit.data.formula.encoding import FormulaEncoding
from reglogit.data.imputation import Context, impute
from reglogit.data.imputation.new_rows import draw_missing
from reglogit.errors import InputError
from reglogit.settings import Settings


def restricted(design: Design, settings: Settings, counts: np.ndarray) -> Design:
    """Return the design with these counts, which are rows × classes. A row of zeros is left out."""
    rows = np.flatnonzero(counts.any(axis=1))
    strata = None if design.strata is None else _renumbered(design.strata[rows])
    part = replace(
        design,
        x=design.x[rows],
        counts=counts[rows],
        notes=(),
        offset=_cut(design.offset, rows),
        groups=tuple(_seen_in(own, rows) for own in design.groups),
        values=_cut(design.values, rows),
        strata=strata,
        row_ids=_cut(design.row_ids, rows),
        auxiliary=design.auxiliary and replace(design.auxiliary, values=design.auxiliary.values[rows]),
    )
    if not (design.is_imputed or isinstance(design.encoding, FormulaEncoding)):
        return part
    values = _observed(design)[rows]
    encoding = _relearnt(design, values)
    imputed = _imputed(part, values, settings) if np.isnan(values).any() else ()
    built = encoding.build(values, part.groups)
    if not built.usable.all():
        encoding.training_x(values)  # raises, with the term that an imputed value left undefined
    return replace(
        part,
        x=built.x,
        encoding=encoding,
        offset=built.offset,
        groups=built.groups,
        values=None if design.values is None else values,
        imputed=imputed,
        completions=completions(encoding, built.x, values, imputed),
    )


def as_new_rows(design: Design, rows: np.ndarray, training: Design, seed: int) -> list[Encoded]:
    """Encode some of a design's rows for a model of `training`, as if they came from a new file.

    Where values are missing there are several versions, imputed without the rows' own response.
    """
    groups = tuple(
        Grouping(own.name, seen.levels, _positions(own, seen)[own.index[rows]], _cut(own.slope, rows))
        for own, seen in zip(design.groups, training.groups, strict=True)
    )
    if training.encoding is design.encoding and not design.is_imputed:
        return [Encoded(design.x[rows], np.ones(len(rows), bool), (), _cut(design.offset, rows), groups)]
    values = _observed(design)[rows]
    missing = np.isnan(values)
    if not missing.any():
        return [training.encoding.build(values, groups)]
    incomplete, versions = missing.any(axis=1), []
    for drawn in draw_missing(training, values[incomplete], missing[incomplete], seed):
        values[missing] = drawn
        versions.append(training.encoding.build(values.copy(), groups))
    return versions


def observed_column(design: Design, name: str) -> np.ndarray:
    """Return a source column's values, with NaN where they were imputed."""
    column = values_of(design)[:, [design.encoding.places[name]]]
    column = np.array(column if isinstance(column, np.ndarray) else column.toarray())[:, 0]
    for own in design.imputed:
        if own.name == name:
            column[own.rows] = np.nan
    return column


def _observed(design: Design) -> np.ndarray:
    values = values_of(design)
    values = np.array(values if isinstance(values, np.ndarray) else values.toarray())
    for own in design.imputed:
        values[own.rows, design.encoding.places[own.name]] = np.nan
    return values


def _relearnt(design: Design, values: np.ndarray) -> Encoding:
    """Learn the knots and means anew, unless that fails or would leave other rows without a value."""
    try:
        encoding = design.encoding.relearnt(values)
    except InputError:  # such as a knot that falls on the largest value in these rows
        return design.encoding
    if encoding is design.encoding or encoding.build(values_of(design)).usable.all():
        return encoding
    return design.encoding


def _imputed(part: Design, values: np.ndarray, settings: Settings) -> tuple[Imputed, ...]:
    """Impute from these rows alone, and write the first table into `values`."""
    encoding, auxiliary = part.encoding, part.auxiliary
    columns = [*encoding.columns, *(auxiliary.columns if auxiliary else ())]
    both = np.hstack([values, auxiliary.values]) if auxiliary else values
    if isinstance(encoding, FormulaEncoding):
        partners = [product.columns for product in encoding.products if len(product.columns) > 1]
    else:
        partners = [frozenset(encoding.places)] if len(encoding.pairs) else []
    weighted = encoding.response.weights is not None and not encoding.response.is_count
    context = Context(
        pd.DataFrame(index=range(len(values))),
        np.ones(len(values), bool),
        part.counts,
        part.counts.sum(axis=1) if weighted else None,
        {(own.factor,): own.index for own in part.groups},
        partners,
    )
    present = [column.name for column in columns]
    settings = settings.replace(auxiliary=[name for name in settings.auxiliary if name in present])
    imputed = impute(both, columns, context, settings, [])
    values[:] = both[:, : values.shape[1]]
    return tuple(own for own in imputed if own.name in encoding.places)


def _seen_in(grouping: Grouping, rows: np.ndarray) -> Grouping:
    levels = tuple(grouping.levels[at] for at in np.unique(grouping.index[rows]))
    return Grouping(grouping.name, levels, _renumbered(grouping.index[rows]), _cut(grouping.slope, rows))


def _positions(grouping: Grouping, seen: Grouping) -> np.ndarray:
    return pd.Index(seen.levels).get_indexer(pd.Index(grouping.levels)).astype(np.int32)


def _renumbered(labels: np.ndarray) -> np.ndarray:
    return np.unique(labels, return_inverse=True)[1].astype(np.int32)


def _cut(values: np.ndarray | None, rows: np.ndarray) -> np.ndarray | None:
    return None if values is None else values[rows]
