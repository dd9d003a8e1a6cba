"""Choosing the source columns that can predict, and learning their levels and ranges."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from reglogit.data import sparse
from reglogit.data.cells import Cells, holds_numbers, number, positions
from reglogit.data.design.columns import (
    MANY_LEVELS,
    MISSING_LEVEL,
    Column,
    kind_of,
    numbers_identify,
    numbers_in,
)
from reglogit.data.design.dates import SMALLEST_DATE, numbers_are_dates
from reglogit.data.design.expansion import Matrix, extremes
from reglogit.data.design.inputs import beside_sparse, known_range, not_finite, numbers_block, sparse_columns
from reglogit.data.design.levels import Preferences, ordered_levels, preferences, remarks_on_levels
from reglogit.data.design.missing_codes import codes_of, note_on_codes, without_codes
from reglogit.data.design.remedies import adding, leaving_out, possible
from reglogit.data.record import Code, ColumnRecord, TableRecord
from reglogit.data.sizes import refuse_too_wide
from reglogit.data.units import are_iso_dates, without_unit, written_unit
from reglogit.errors import InputError
from reglogit.findings import Finding, Remedy, Severity, note
from reglogit.settings import Settings
from reglogit.wording import counted, hint, joined, listed, quoted

LARGEST, SMALLEST = 1e70, 1e-70  # so that the square of a product of two columns is still a float
_ROWS_FOR_A_MEDIAN = 20_000
_FEW_STRAYS = 0.1  # of a numeric column's cells; more words than that are no slips of the pen
_WHY_LEFT_OUT = {
    "identifier": "Left out as an identifier, with a different value in most rows: {}. "
    "To use such a column, name it among the predictors.",
    "date": "Left out as a date: {}. Name it as numeric to count the days, if it begins with the year, "
    "or as categorical to use each date as a level.",
    "empty": "Left out as empty: {}.",
    "constant": "Left out as constant wherever it is filled in: {}.",
}


@dataclass(frozen=True, eq=False)
class Sources:
    """Candidate predictors as one matrix: NaN where a cell is missing, and a category as codes."""

    names: list[str]
    values: Matrix
    labels: dict[str, list[str]] = field(default_factory=dict)  # what each category's codes stand for
    preferences: dict[str, Preferences] = field(default_factory=dict)  # of each category
    units: dict[str, str] = field(default_factory=dict)  # of each number that has one
    merged: tuple[str, ...] = ()  # where the file spells one number in two ways
    codes: dict[str, dict[str, Code]] = field(default_factory=dict)  # the code behind each value label

    @cached_property
    def extremes(self) -> tuple[np.ndarray, np.ndarray]:
        return extremes(self.values) if sparse.issparse(self.values) else known_range(self.values)

    @cached_property
    def whole_numbers(self) -> list[int]:
        """The positions of the columns that hold them, going by a sample of the rows."""
        sample = self.values[:: len(self.values) // 200 + 1]
        whole = ~(sample > np.floor(sample)).any(axis=0)
        return [at for at in np.flatnonzero(whole).tolist() if self.names[at] not in self.labels]


def read_sources(frame: pd.DataFrame, names: list[str], settings: Settings, notes: list[Finding]) -> Sources:
    record, asked = TableRecord.of(frame), set(settings.categorical)
    values, unfilled = numbers_block(frame, names)
    described = [name for name in names if name in record.columns]
    units = {name: record[name].unit for name in described if record[name].unit and name not in asked}
    sources = Sources(
        names, values, units=units, merged=tuple(name for name in described if record[name].variants)
    )
    wanted = {*(settings.predictors or ()), *asked, *settings.numeric}
    special = {*asked, *settings.missing_level, *dict(settings.missing_codes)}
    left_out: dict[str, str] = {}
    for at in sorted({*unfilled, *(at for at, name in enumerate(names) if name in special)}):
        name = names[at]
        if reason := _read(sources, at, frame[name], record[name], name in wanted, settings, notes):
            left_out[name] = reason
    sources.codes.update(record.coded(sources.labels))
    for at in not_finite(values):  # before their missing values cost rows
        filled = values[~np.isnan(values[:, at]), at]
        if len(filled) < len(values) and (filled == filled[:1]).all():
            left_out.setdefault(names[at], "constant" if len(filled) else "empty")
    small = (values[0] < SMALLEST_DATE).tolist()
    for at in sources.whole_numbers if len(names) > 1 else []:
        name, column = names[at], values[:, at]
        if name in wanted or name in left_out or name in sources.units:
            continue
        if not small[at] and numbers_are_dates(name, column):
            left_out[name] = "date"
        elif numbers_identify(name, column):
            left_out[name] = "identifier"
    for reason, sentence in _WHY_LEFT_OUT.items():
        if gone := [name for name in names if left_out.get(name) == reason]:
            text = sentence.format(listed(gone, 12))
            remedies = _as_tick_boxes(gone, sources, settings) if reason == "constant" else []
            facts = {"reason": reason, "columns": gone}
            notes.append(Finding("columns-dropped", text, *remedies, severity=Severity.NOTE, facts=facts))
    if not left_out:
        return sources
    kept = [position for position, name in enumerate(names) if name not in left_out]
    return replace(sources, names=[names[position] for position in kept], values=values.take(kept, axis=1))


def stays_sparse(frame: pd.DataFrame, names: list[str], settings: Settings) -> list[str]:
    """Return the predictors that go from the table's sparse columns into a sparse matrix as they are."""
    if settings.formula or settings.impute:
        return []
    named = {*settings.categorical, *settings.numeric, *settings.missing_level}
    named |= {*dict(settings.missing_codes), *dict(settings.baselines)}
    return sparse_columns(frame, [name for name in names if name not in named])


def with_sparse(frame: pd.DataFrame, names: list[str], stored: list[str], dense: Sources) -> Sources:
    """Return the `dense` sources joined to the table's sparsely `stored` columns, in the order of `names`."""
    record, kept = TableRecord.of(frame), {*stored, *dense.names}
    names = [name for name in names if name in kept]
    labels = {name: list(record[name].codes) for name in stored if record[name].kind == "category"}
    values = beside_sparse(frame, names, dense.names, np.asarray(dense.values))
    return replace(dense, names=names, values=values, labels=dense.labels | labels)


def _as_tick_boxes(names: list[str], sources: Sources, settings: Settings) -> list[Remedy]:
    """Offer to compare filled with empty cells, since a tick box is constant wherever it is filled in."""
    numbers = [name for name in names if name not in sources.labels]
    more: dict[str, Sequence[object]] = {
        "missing_level": names,
        "baselines": [(name, MISSING_LEVEL) for name in names],
    }
    more |= {"categorical": numbers} if numbers else {}
    return possible(settings, adding(settings, "Compare filled with empty", **more))


def _read(
    sources: Sources,
    at: int,
    column: pd.Series,
    record: ColumnRecord,
    wanted: bool,
    settings: Settings,
    notes: list[Finding],
) -> str | None:
    """Fill in one column that is more than plain numbers, or say why it is left out."""
    name, values = sources.names[at], sources.values[:, at]
    codes, chosen = codes_of(name, settings), name in settings.categorical
    if not chosen and holds_numbers(column.dtype):
        before = np.isnan(values).sum()
        values[:] = without_codes(values, codes)
        notes += [note_on_codes(name, codes, np.isnan(values).sum() - before)] if codes else []
    else:
        given = Cells.of(column)
        cells = given.without(codes)
        notes += [note_on_codes(name, codes, given.sizes.sum() - cells.sizes.sum())] if codes else []
        many = len(cells.labels) > MANY_LEVELS and not (
            chosen or name in (*dict(settings.baselines), *settings.missing_level)
        )
        if (many or name in settings.numeric) and (unit := written_unit(cells)):
            text = f"{quoted(name)} is read as a number of {quoted(unit)}."
            notes.append(note("unit-read", text, column=name, unit=unit))
            sources.units[name] = unit
            values[:] = _numbers(name, without_unit(cells, unit), settings, notes)
            return None
        kind = kind_of(name, cells)
        if record.codes and not holds_numbers(column.dtype) and kind != "empty":
            kind = "category"
        elif kind == "date" and wanted and not (chosen or name in settings.numeric):
            notes.append(_dates_as_levels(name, cells, settings))
        declared = isinstance(column.dtype, pd.CategoricalDtype) and kind == "number"
        if name in settings.numeric or (kind in ("number", "mistyped") and not (chosen or declared)):
            values[:] = _numbers(name, cells, settings, notes)
        elif kind == "empty" or (kind in _WHY_LEFT_OUT and not wanted):
            return kind
        else:
            sources.preferences[name] = own = preferences(name, column, cells, record, settings)
            notes += remarks_on_levels(name, cells, own, record, settings)
            cells = cells.filled(MISSING_LEVEL) if name in settings.missing_level else cells
            values[:], sources.labels[name] = cells.by_row(np.arange(len(cells.labels))), cells.labels
    if name in settings.missing_level and name not in sources.labels:
        raise InputError(
            f"{quoted(name)} holds numbers, so “missing” cannot be a level of it. Treat it as categorical, "
            "or set impute."
        )
    return None


def _dates_as_levels(name: str, cells: Cells, settings: Settings) -> Finding:
    text = f"{quoted(name)} holds dates, and each of the {len(cells.labels):,} is a level of its own."
    remedies = [adding(settings, "Keep each date as a level", categorical=[name])]
    if are_iso_dates(cells):
        remedies.insert(0, adding(settings, "Use one slope, per day", numeric=[name]))
    return Finding("dates-as-levels", text, *remedies, facts={"column": name})


def _numbers(name: str, cells: Cells, settings: Settings, notes: list[Finding]) -> np.ndarray:
    """Read text as numbers. Reading other cells as missing is offered only where it would cost few rows."""
    lost, filled = int(cells.sizes[cells.strays].sum()), cells.sizes.sum()
    facts = {"column": name, "rows": lost}
    changes = {"categorical": (*settings.categorical, name)}
    if name in settings.numeric:
        changes["numeric"] = tuple(other for other in settings.numeric if other != name)
    others = [Remedy("Treat as categories", changes)] if len(cells.labels) <= MANY_LEVELS else []
    others.append(leaving_out(settings, [name]))
    many = lost > max(_FEW_STRAYS * filled, 3)
    if lost and name not in settings.numeric:
        text = (
            f"The column {quoted(name)} should hold numbers, but has {cells.cite(cells.strays)}. Correct the "
            "data, leave the column out, or treat it as categorical. Treating it as numeric would count such "
            f"cells as missing, in {counted(lost, 'row')} of {len(cells.codes):,}."
        )
        missing = [] if many else [adding(settings, "Read such cells as missing", numeric=[name])]
        raise InputError(Finding("text-among-numbers", text, *missing, *others, facts=facts))
    if many:
        text = (
            f"Treating {quoted(name)} as numbers discards {cells.cite(cells.strays)}. If those are bands or "
            "values beyond a limit, they are not missing at random, "
            "and the other cells may not be numbers either."
        )
        notes.append(Finding("numeric-discards-text", text, *others, severity=Severity.SERIOUS, facts=facts))
    return numbers_in(name, cells, notes, lenient=True)


def varying(sources: Sources, settings: Settings, notes: list[Finding]) -> Sources:
    """Leave out constant columns. A column of ones stays if it stands in for the intercept."""
    low, high = sources.extremes
    constant = ~(low < high)
    ones = [at for at in np.flatnonzero(constant & (low == 1)) if sources.names[at] not in sources.labels]
    if ones and not settings.intercept:
        constant[ones[0]] = False
        text = (
            f"{quoted(sources.names[ones[0]])} is always 1 and stands in for the intercept. "
            "Unlike an intercept it is penalised, unless it is named as unpenalised."
        )
        notes.append(note("ones-as-intercept", text, column=sources.names[ones[0]]))
    if not constant.any():
        return sources
    gone = [sources.names[at] for at in np.flatnonzero(constant)]
    notes.append(
        note("columns-dropped", f"Left out as constant: {listed(gone, 12)}.", reason="constant", columns=gone)
    )
    kept = np.flatnonzero(~constant)
    return replace(sources, names=[sources.names[at] for at in kept], values=sources.values[:, kept])


def learn_columns(sources: Sources, counts: np.ndarray, settings: Settings) -> tuple[Column, ...]:
    """Describe each source, and recode the categories in place so that the baseline is 0."""
    values, baselines, coded = sources.values, dict(settings.baselines), dict(settings.missing_codes)
    low, high = sources.extremes
    is_number = np.array([name not in sources.labels for name in sources.names], dtype=bool)
    _refuse_extreme(sources.names, np.where(is_number, np.maximum(-low, high), 1))
    typical = values.mean(axis=0) if sparse.issparse(values) else _medians(values)
    columns, categories = [], _categories(sources, counts, settings)
    for name, least, most, middle in zip(
        sources.names, low.tolist(), high.tolist(), typical.tolist(), strict=True
    ):
        codes = codes_of(name, settings) if name in coded else ()
        if name in sources.labels:
            columns.append(replace(categories[name], missing_codes=codes))
        elif name in baselines:
            raise InputError(f"{quoted(name)} holds numbers, so it has no baseline. Treat it as categorical.")
        else:
            columns.append(Column(name, (), least, most, middle, codes, False, sources.units.get(name, "")))
    return tuple(columns)


def _medians(values: np.ndarray) -> np.ndarray:
    """Return the medians of a sample of the rows, or of all known values in a column that lacks some."""
    rising = np.sort(values[:: len(values) // _ROWS_FOR_A_MEDIAN + 1].T)  # quicker than np.median's partition
    medians = (rising[:, (rising.shape[1] - 1) // 2] + rising[:, rising.shape[1] // 2]) / 2
    for at in np.flatnonzero(np.isnan(rising[:, -1])):
        medians[at] = np.nanmedian(values[:, at])
    return medians


def _categories(sources: Sources, counts: np.ndarray, settings: Settings) -> dict[str, Column]:
    places, values = (
        {name: at for at, name in enumerate(sources.names) if name in sources.labels},
        sources.values,
    )
    if isinstance(values, np.ndarray) or not places:
        return {
            name: _category(sources, name, values[:, at], counts, settings) for name, at in places.items()
        }
    columns, by_column = {}, values.tocsc()
    for name, at in places.items():
        before = by_column[:, [at]].toarray().ravel()
        codes = before.copy()
        columns[name] = _category(sources, name, codes, counts, settings)
        if len(rows := np.flatnonzero(codes != before)):
            change = sparse.csr_array(((codes - before)[rows], (rows, np.full(len(rows), at))), values.shape)
            recoded = values + change
            values.data, values.indices, values.indptr = recoded.data, recoded.indices, recoded.indptr
    return columns


def _category(
    sources: Sources, name: str, codes: np.ndarray, counts: np.ndarray, settings: Settings
) -> Column:
    labels, old = sources.labels[name], np.nan_to_num(codes, nan=-1).astype(np.intp)
    by_class = np.column_stack([np.bincount(old + 1, of_class)[1:] for of_class in counts.T])
    sizes = by_class.sum(axis=1)
    seen = {labels[code]: by_class[code] for code in np.flatnonzero(sizes)}
    levels = ordered_levels(name, seen, sources.preferences.get(name, Preferences()), settings)
    codes[:] = np.append(positions(labels, levels), np.nan)[old]
    gaps_are_a_level = name in settings.missing_level and MISSING_LEVEL in seen
    return Column(name, tuple(levels), typical=labels[sizes.argmax()], gaps_are_a_level=gaps_are_a_level)


def _refuse_extreme(names: list[str], sizes: np.ndarray) -> None:
    for at in np.flatnonzero((sizes > LARGEST) | (sizes < SMALLEST)):
        raise InputError(
            f"The column {quoted(names[at])} has values of size {sizes[at]:.3g}, too extreme to work with. "
            f"Change its units, to bring the largest between {SMALLEST:g} and {LARGEST:g}."
        )


ROLES = ("response", "trials", "failures", "weights")


def predictor_names(columns: list[str], settings: Settings, with_excluded: bool = False) -> list[str]:
    """Return the candidate predictors, once every column that the settings name is known to exist."""
    if settings.response is None:
        raise InputError(f"Name the response, the column to predict. The columns are {listed(columns, 12)}.")
    roles = {role: name for role in ROLES if (name := getattr(settings, role))}
    mentions = {role: (name,) for role, name in roles.items()} | {
        "predictors": settings.predictors or (),
        "exclude": settings.exclude,
        "categorical": settings.categorical,
        "numeric": settings.numeric,
        "codes": settings.codes,
        "baselines": tuple(dict(settings.baselines)),
        "missing_codes": tuple(dict(settings.missing_codes)),
        "missing_level": settings.missing_level,
        "merge_levels": settings.merge_levels,
        "auxiliary": settings.auxiliary,
    }
    known = set(columns)
    for setting, names in mentions.items():
        for name in names:
            if name not in known:
                raise InputError(
                    f"There is no column {quoted(name)}, named in {setting}. {hint(name, columns)}"
                )
    taken = pd.Index([*roles.values(), *(settings.predictors or ())])
    for name in taken[taken.duplicated()]:
        twice = [role for role, names in mentions.items() if name in names][:2]
        raise InputError(f"{quoted(name)} is named in both {joined(twice)}. Give each column one role.")
    for name in set(settings.categorical) & set(settings.numeric):
        raise InputError(f"{quoted(name)} is named as both categorical and numeric. Choose one.")
    gone = {*roles.values(), *(() if with_excluded else settings.exclude)}
    if settings.predictors is None and not with_excluded:
        gone.update(settings.auxiliary)
    named = columns if settings.predictors is None else settings.predictors
    return [name for name in named if name not in gone]


_MANY_COLUMNS, _CELLS_TO_LOOK_AT = 5000, 1_000_000
_ROWS_TO_LOOK_AT = 30


def refuse_too_wide_at_a_glance(frame: pd.DataFrame, names: list[str], settings: Settings) -> None:
    """Refuse a very wide table by its first complete rows, before time is spent on each column."""
    if len(names) < _MANY_COLUMNS or settings.missing_codes or settings.numeric:
        return
    first = frame.iloc[: max(_CELLS_TO_LOOK_AT // frame.shape[1], 2)]
    first = first[first.notna().to_numpy().all(axis=1)].iloc[:_ROWS_TO_LOOK_AT][names]
    numbers = first.select_dtypes(["number", "bool"]).to_numpy(dtype=float)
    words = np.sort(first.select_dtypes(exclude=["number", "bool"]).to_numpy(dtype=str), axis=0)
    indicators = (words[1:] != words[:-1]).sum(axis=0)
    numerals = [text for text in np.unique(words).tolist() if not np.isnan(number(text))]
    indicators = np.where(np.isin(words, numerals).any(axis=0), indicators > 0, indicators)
    repeated = indicators < len(words) - 1  # else it may be an identifier or a date, and be left out
    refuse_too_wide(int((numbers != numbers[:1]).any(axis=0).sum() + indicators[repeated].sum()))
