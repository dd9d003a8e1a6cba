"""Multiple imputation of new rows, from a run's own imputed tables. Their response plays no part."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from reglogit.compiled.blas import one_thread
from reglogit.data.design.columns import MOST_LEVELS
from reglogit.data.design.design import Design
from reglogit.data.design.encoding import Encoded, Encoding
from reglogit.data.design.originals import values_of
from reglogit.data.imputation.chained import SWEEPS
from reglogit.data.imputation.models import Features, Logit, Matching, with_ones
from reglogit.findings import note
from reglogit.wording import counted, joined, quoted, rows_at

VERSIONS = 40
_STREAM = b"gaps"  # part of the seed: changing it would change the predictions of saved runs
_MOST_TABLES, _MOST_ROWS, _DONORS = 10, 20_000, 40


@dataclass(frozen=True, eq=False)
class ImputedRows:
    encoded: Encoded  # all the rows; an incomplete one holds its first imputation
    rows: np.ndarray  # the positions of the incomplete rows
    encoding: Encoding
    missing: np.ndarray  # those rows × the columns
    drawn: np.ndarray  # versions × missing values, row after row

    def versions(self, part: slice = slice(None)) -> list[Encoded]:
        """Return the imputed versions of `rows[part]`, to average over."""
        chosen = np.zeros_like(self.missing)
        chosen[part] = self.missing[part]
        first, found = self.encoded.take(self.rows[part]), []
        for drawn in self.drawn[:, chosen[self.missing]]:
            values = np.array(first.values)
            values[self.missing[part]] = drawn
            found.append(self.encoding.build(values, first.groups))
        return found


def impute_new_rows(design: Design, data: Any, seed: int) -> ImputedRows:
    """Impute the missing predictors of new rows. A row's imputations do not depend on the other rows."""
    encoding: Encoding = design.encoding
    reading = encoding.read(data)
    rows, missing, drawn = (
        np.zeros(0, np.intp),
        np.zeros((0, len(encoding.columns)), bool),
        np.zeros((VERSIONS, 0)),
    )
    if reading.frame is not None and np.isnan(reading.values).any():
        values = np.asarray(reading.values)
        empty = encoding.empty_cells(reading.frame, values)
        empty[:, [len(column.levels) > MOST_LEVELS for column in encoding.columns]] = False
        rows = np.flatnonzero(empty.any(axis=1) & (empty | np.isfinite(values)).all(axis=1))
        if len(rows):
            missing = empty[rows]
            drawn = draw_missing(design, values[rows], missing, seed)
            values[rows[missing.nonzero()[0]], missing.nonzero()[1]] = drawn[0]
    encoded = encoding.finish(reading)
    filled = ImputedRows(encoded, rows, encoding, missing, drawn)
    if not len(rows):
        return filled
    sound = encoded.usable[rows] & _always_defined(filled)
    if (lost := rows[encoded.usable[rows] & ~sound]).size:
        encoded.usable[lost] = False
        text = f"The formula is undefined for some of the values imputed in {rows_at(reading.index, lost)}."
        why = note("imputed-rows-undefined", text, rows=len(lost))
        encoded = replace(encoded, notes=(*encoded.notes, why))
    rows, missing, drawn = rows[sound], missing[sound], drawn[:, (missing & sound[:, None])[missing]]
    causes = [
        f"{quoted(encoding.columns[at].name)} in {rows_at(reading.index, rows[missing[:, at]])}"
        for at in np.flatnonzero(missing.any(axis=0))
    ]
    if causes:
        text = (
            f"The prediction for {counted(len(rows), 'row')} averages over the values that a missing "
            f"predictor could have, going by the training data: {joined(causes)}."
        )
        encoded = replace(encoded, notes=(*encoded.notes, note("prediction-imputed", text, rows=len(rows))))
    return ImputedRows(encoded, rows, encoding, missing, drawn)


def _always_defined(filled: ImputedRows) -> np.ndarray:
    """Mark the rows whose terms are finite in every version. Even observed values can fail in log(a - b)."""
    step = max(2**20 // (VERSIONS * max(len(filled.encoding.names), 1)), 1)
    parts = (filled.versions(slice(start, start + step)) for start in range(0, len(filled.rows), step))
    return np.concatenate([np.all([version.usable for version in part], axis=0) for part in parts])


@one_thread()
def draw_missing(design: Design, given: np.ndarray, missing: np.ndarray, seed: int) -> np.ndarray:
    """Return versions × the missing values of these rows of source values, row after row."""
    columns, tables = design.encoding.columns, min(design.tables, _MOST_TABLES)
    wanted = np.flatnonzero(missing.any(axis=0)).tolist()
    sweeps = SWEEPS if missing.sum(axis=1).max() > 1 else 1
    uniform = {at: _evenly_spread(np.random.default_rng([seed, at, *_STREAM])) for at in wanted}
    rng = np.random.default_rng([seed, *_STREAM])
    sample = rng.permutation(len(design.counts))[:_MOST_ROWS]
    weights = design.counts[sample].sum(axis=1)
    starts = rng.choice(len(sample), VERSIONS, p=weights / weights.sum())
    drawn = np.empty((VERSIONS, missing.sum()))
    for table in range(tables):
        known = values_of(design, table)[sample]
        known = known if isinstance(known, np.ndarray) else known.toarray()
        features = Features(known, columns)
        shared = features.of(known)
        models = {
            at: _model(at, known[:, at], len(columns[at].levels), features, shared, weights) for at in wanted
        }
        for version in range(table, VERSIONS, tables):
            values = np.where(missing, known[starts[version]], given)
            own = features.of(values)
            for sweep in reversed(range(sweeps)):
                for at in wanted:
                    rows = np.flatnonzero(missing[:, at] & ((missing.sum(axis=1) > 1) if sweep else True))
                    values[rows, at] = models[at](own[rows], np.full(len(rows), uniform[at][sweep, version]))
                    own[np.ix_(rows, features.owner == at)] = features.of_column(at, values[rows, at])
            drawn[version] = values[missing]
    return drawn


def _evenly_spread(rng: np.random.Generator) -> np.ndarray:
    """Return sweeps × versions uniform numbers, stratified in each sweep to reduce the average's variance."""
    return (
        rng.permuted(np.tile(np.arange(VERSIONS), (SWEEPS, 1)), axis=1) + rng.random((SWEEPS, 1))
    ) / VERSIONS


def _model(
    at: int, values: np.ndarray, levels: int, features: Features, shared: np.ndarray, weights: np.ndarray
) -> Callable[[np.ndarray, np.ndarray], np.ndarray]:
    chosen = features.predictors(at, shared, levels)
    predictors = with_ones(shared[:, chosen])
    if levels:
        logit = Logit(predictors, values, weights / weights.mean(), levels)
        return lambda rows, uniform: logit.draw(with_ones(rows[:, chosen]), uniform)
    matching, donors = Matching(predictors, values, weights), min(_DONORS, len(values) // 5 + 1)
    return lambda rows, uniform: matching.draw(with_ones(rows[:, chosen]), uniform, donors=donors)
