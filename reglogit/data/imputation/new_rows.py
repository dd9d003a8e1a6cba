"""New rows with gaps, completed many times from a run's own tables. Their response plays no part."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from reglogit.data.design.columns import MOST_LEVELS
from reglogit.data.design.design import Design
from reglogit.data.design.encoding import Encoded, Encoding
from reglogit.data.design.originals import values_of
from reglogit.data.imputation.chained import SWEEPS
from reglogit.data.imputation.models import Features, Logit, Matching, with_ones
from reglogit.wording import counted, joined, quoted, rows_at

VERSIONS = 40
_MOST_TABLES, _MOST_ROWS, _DONORS = 10, 20_000, 40


@dataclass(frozen=True, eq=False)
class ImputedRows:
    encoded: Encoded  # of all the rows; one with gaps holds its first completion
    rows: np.ndarray  # the positions of those
    encoding: Encoding
    gaps: np.ndarray  # those rows × the columns
    drawn: np.ndarray  # versions × gaps, row after row

    def versions(self, part: slice = slice(None)) -> list[Encoded]:
        """The completions of `rows[part]`, to average over."""
        chosen = np.zeros_like(self.gaps)
        chosen[part] = self.gaps[part]
        first, found = self.encoded.take(self.rows[part]), []
        for drawn in self.drawn[:, chosen[self.gaps]]:
            values = np.array(first.values)
            values[self.gaps[part]] = drawn
            found.append(self.encoding.build(values, first.groups))
        return found


def impute_new_rows(design: Design, data: Any, seed: int) -> ImputedRows:
    """A row's completions depend on the seed, and not on the rows beside it."""
    encoding: Encoding = design.encoding
    reading = encoding.read(data)
    rows, gaps, drawn = (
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
            gaps = empty[rows]
            drawn = _draw(design, values[rows], gaps, seed)
            values[rows[gaps.nonzero()[0]], gaps.nonzero()[1]] = drawn[0]
    encoded = encoding.finish(reading)
    filled = ImputedRows(encoded, rows, encoding, gaps, drawn)
    if not len(rows):
        return filled
    sound = encoded.usable[rows] & _always_defined(filled)
    if (lost := rows[encoded.usable[rows] & ~sound]).size:
        encoded.usable[lost] = False
        why = f"The formula has no value for some ways to fill the gaps in {rows_at(reading.index, lost)}."
        encoded = replace(encoded, notes=(*encoded.notes, why))
    rows, gaps, drawn = rows[sound], gaps[sound], drawn[:, (gaps & sound[:, None])[gaps]]
    causes = [
        f"{quoted(encoding.columns[at].name)} in {rows_at(reading.index, rows[gaps[:, at]])}"
        for at in np.flatnonzero(gaps.any(axis=0))
    ]
    note = (
        f"The prediction for {counted(len(rows), 'row')} averages over the values that a missing predictor "
        f"could have, going by the training data: {joined(causes)}."
    )
    return ImputedRows(
        replace(encoded, notes=(*encoded.notes, *[note] * bool(causes))), rows, encoding, gaps, drawn
    )


def _always_defined(filled: ImputedRows) -> np.ndarray:
    """Every drawn value has been seen, but log(a - b) can fail for a new pair."""
    step = max(2**20 // (VERSIONS * max(len(filled.encoding.names), 1)), 1)
    parts = (filled.versions(slice(start, start + step)) for start in range(0, len(filled.rows), step))
    return np.concatenate([np.all([version.usable for version in part], axis=0) for part in parts])


def _draw(design: Design, given: np.ndarray, gaps: np.ndarray, seed: int) -> np.ndarray:
    columns, tables = design.encoding.columns, min(design.tables, _MOST_TABLES)
    wanted = np.flatnonzero(gaps.any(axis=0)).tolist()
    sweeps = SWEEPS if gaps.sum(axis=1).max() > 1 else 1
    uniform = {at: _evenly_spread(np.random.default_rng([seed, at, *b"gaps"])) for at in wanted}
    rng = np.random.default_rng([seed, *b"gaps"])
    sample = rng.permutation(len(design.counts))[:_MOST_ROWS]
    weights = design.counts[sample].sum(axis=1)
    starts = rng.choice(len(sample), VERSIONS, p=weights / weights.sum())
    drawn = np.empty((VERSIONS, gaps.sum()))
    for table in range(tables):
        known = values_of(design, table)[sample]
        known = known if isinstance(known, np.ndarray) else known.toarray()
        features = Features(known, columns)
        shared = features.of(known)
        models = {
            at: _model(at, known[:, at], len(columns[at].levels), features, shared, weights) for at in wanted
        }
        for version in range(table, VERSIONS, tables):
            values = np.where(gaps, known[starts[version]], given)
            own = features.of(values)
            for sweep in reversed(range(sweeps)):
                for at in wanted:
                    rows = np.flatnonzero(gaps[:, at] & ((gaps.sum(axis=1) > 1) if sweep else True))
                    values[rows, at] = models[at](own[rows], np.full(len(rows), uniform[at][sweep, version]))
                    own[np.ix_(rows, features.owner == at)] = features.of_column(at, values[rows, at])
            drawn[version] = values[gaps]
    return drawn


def _evenly_spread(rng: np.random.Generator) -> np.ndarray:
    """Sweeps × versions: uniform numbers that cover the range in each sweep, which steadies the average."""
    return (
        rng.permuted(np.tile(np.arange(VERSIONS), (SWEEPS, 1)), axis=1) + rng.random((SWEEPS, 1))
    ) / VERSIONS


def _model(
    at: int, values: np.ndarray, levels: int, features: Features, shared: np.ndarray, weights: np.ndarray
) -> Callable[[np.ndarray, np.ndarray], np.ndarray]:
    chosen = features.helpers(at, shared, levels)
    helpers = with_ones(shared[:, chosen])
    if levels:
        logit = Logit(helpers, values, weights / weights.mean(), levels)
        return lambda rows, uniform: logit.draw(with_ones(rows[:, chosen]), uniform)
    matching, donors = Matching(helpers, values, weights), min(_DONORS, len(values) // 5 + 1)
    return lambda rows, uniform: matching.draw(with_ones(rows[:, chosen]), uniform, donors=donors)
