"""Integer columns that are codes or identifiers, and factors that are better fitted as random effects."""

import re
from collections.abc import Sequence

import numpy as np

from reglogit.data.checks.homogeneity import homogeneity_p_value, monotonicity_p_value
from reglogit.data.checks.table import CheckedTable, batches
from reglogit.data.design import names
from reglogit.data.design.columns import MANY_LEVELS, Column, numbers_identify
from reglogit.data.design.dates import numbers_are_dates
from reglogit.data.design.remedies import adding, possible
from reglogit.data.formula import editing
from reglogit.findings import Finding, Remedy, Severity
from reglogit.settings import Settings
from reglogit.settings.formula.calls import factored_column
from reglogit.settings.formula.syntax import parse
from reglogit.settings.formula.terms import expand
from reglogit.wording import joined, listed, quoted

_ROW_NAMES = re.compile(
    r"X[._]?\d?|\.\.\.\d|V1|(?i:col(umn)?[ _]?1|var1|field1|rn|row|_n_?|level_0|line|seq)"
)
_VARIABLE = re.compile(r"[txz]\d*")
_SEVERAL = 8  # fewer groups than this say little about a random effect's variance
_FEW_CODES, _FEWEST_LABELS = 12, 30
_A_BATTERY = 100  # more columns of whole numbers than this are measurements of one kind
_FALSE_ALARMS = 0.002  # the chance of a false alarm in a table whose numeric columns all act monotonically


def check_codes(table: CheckedTable) -> list[Finding]:
    settings, whole = table.settings, table.sources.whole_numbers
    found: dict[str | None, list[int]] = {
        kind: [] for kind in ("rows", "ids", "date", "units", "codes", None)
    }
    numeric = {*settings.numeric, *calculated_with(settings.formula)}
    for at in whole:
        column = table.columns[at]
        if len(whole) > _A_BATTERY and at and not names.may_label(column.name):
            continue
        if column.name not in numeric and table.is_plain(column.name) and not column.unit:
            found[_kind(table, at, len(whole))].append(at)
    for at, column in enumerate(table.columns):
        if column.name in table.sources.merged and not column.levels:
            if column.name not in numeric and at not in found["codes"]:
                found["codes"].append(at)
        elif column.levels and table.is_plain(column.name) and has_many_levels(column, settings):
            found["units"].append(at)
    table.flagged.update(table.columns[at].name for kind in found if kind for at in found[kind])
    return [
        *(_row_numbers(table, at) for at in found["rows"]),
        *(_identifiers(table, batch) for batch in batches(found["ids"])),
        *(_dates(table, at) for at in found["date"]),
        *(_as_group(table, batch) for batch in batches(found["units"])),
        *(_as_levels(table, batch) for batch in batches(found["codes"])),
    ]


def calculated_with(formula: str | None) -> list[str]:
    """Return the columns that a formula calculates with. Its author has declared them numeric."""
    variables = expand(parse(formula).right).variables if formula else ()
    return [
        name
        for node in variables
        if node.kind != "name" and not factored_column(node)
        for name in node.columns
    ]


def has_many_levels(column: Column, settings: Settings) -> bool:
    if len(column.levels) < _SEVERAL or column.name in (*settings.categorical, *dict(settings.baselines)):
        return False
    return len(column.levels) > MANY_LEVELS or names.head(column.name) in names.IDENTIFIERS


def _kind(table: CheckedTable, at: int, among: int) -> str | None:
    column = table.columns[at]
    if column.high - column.low < 2:
        return None
    head = names.head(column.name)
    unit = head in names.IDENTIFIERS or head in names.UNITS
    named = unit or head in names.CATEGORIES
    values, counts = table.sample(at)
    if not len(values) or (values % 1).any():
        return None
    if numbers_are_dates(column.name, values):
        return "date"
    distinct, codes, sizes = np.unique(values, return_inverse=True, return_counts=True)
    numbered = names.is_numbered(column.name) and column.low >= 0
    if (head == "quantity" and not numbered) or len(distinct) < 3:
        return None
    if len(distinct) == len(values) and _numbers_rows(table, at, values):
        return "rows"
    if len(distinct) > 0.9 * len(values):
        return "ids" if _identifies(table, at, values, distinct, numbered) else None
    if column.low < 0 and column.name not in table.flagged:
        return None
    if head == "quantity":  # a count has a thin tail, and the numbers of mothers or villages have none
        labels = len(distinct) > MANY_LEVELS and np.mean(values) > np.quantile(distinct, 0.35)
        return "units" if labels and _like_codes(distinct, sizes) else None
    if unit and len(distinct) >= _SEVERAL:
        return "units" if head in names.IDENTIFIERS or _like_codes(distinct, sizes) else None
    recur = len(values) >= len(distinct) * (2 if len(distinct) < _SEVERAL else 5)
    if named and recur and _like_codes(distinct, sizes):
        return "codes" if len(distinct) <= MANY_LEVELS else "units"
    if _one_block_each(values, distinct, sizes) or _equally_often(column.name, distinct, sizes):
        return "units"
    thin_tail = distinct[0] == 0 and len(distinct) > 4 and sizes[-1] < sizes[0] / 5  # as a count has
    if len(distinct) <= _FEW_CODES and not thin_tail and column.name not in table.flagged:
        return "codes" if monotonicity_p_value(codes, counts) < _FALSE_ALARMS / among else None
    return None


def _identifies(
    table: CheckedTable, at: int, values: np.ndarray, distinct: np.ndarray, numbered: bool
) -> bool:
    """Tell whether numbers that seldom recur label the rows."""
    name = table.columns[at].name
    if numbers_identify(name, values):  # it is left out by default, so the user has asked for it
        return False
    if len(values) < _FEWEST_LABELS or distinct[0] < 0:
        return False
    if len(table.columns) < 2 or (distinct[0] >= 1500 and distinct[-1] <= 2040):
        return False
    head, dense = names.head(name), np.median(np.diff(distinct)) <= 2
    if head in names.IDENTIFIERS or (numbered and (head != "quantity" or len(distinct) == len(values))):
        return True
    rising = len(values) >= 50 and (np.diff(values) > 0).all() and not _VARIABLE.fullmatch(name)
    return bool(dense and (head in names.UNITS or rising))


def _like_codes(distinct: np.ndarray, sizes: np.ndarray) -> bool:
    """A measurement named after its unit, such as a town's people, has scattered values that seldom recur."""
    return bool(np.median(sizes) >= 2 or np.median(np.diff(distinct)) == 1)


def _numbers_rows(table: CheckedTable, at: int, values: np.ndarray) -> bool:
    column = table.columns[at]
    if len(table.columns) < 2 or len(values) < 10 or column.name in (table.settings.predictors or ()):
        return False
    rising, span = (np.diff(values) > 0).all(), (column.high - column.low) / len(table.counts)
    if _ROW_NAMES.fullmatch(column.name):
        return bool(column.low >= 0 and (span <= 10 or (rising and at == 0)))
    variable = _VARIABLE.fullmatch(column.name)
    return bool(at == 0 and rising and len(values) >= 50 and span <= 5 and column.low < 1000 and not variable)


def _one_block_each(values: np.ndarray, distinct: np.ndarray, sizes: np.ndarray) -> bool:
    """Tell whether the rows come in blocks of a few, under consecutive numbers that are not years."""
    if len(distinct) < 20 or (distinct[0] >= 1800 and distinct[-1] <= 2040) or np.median(sizes) < 2:
        return False
    if np.count_nonzero(np.diff(values)) + 1 > 1.05 * len(distinct) or np.median(np.diff(distinct)) > 1:
        return False
    return bool(np.bincount(sizes).max() >= 0.8 * len(sizes) or distinct[0] in (1, 101, 1000, 1001, 10001))


def _equally_often(name: str, distinct: np.ndarray, sizes: np.ndarray) -> bool:
    """Tell whether many consecutive numbers each occur equally often, as in an unsorted balanced panel."""
    if len(distinct) < 30 or (distinct[0] >= 1800 and distinct[-1] <= 2040) or _VARIABLE.fullmatch(name):
        return False
    usual = np.bincount(sizes).argmax()
    running = distinct[0] > 0 and np.median(np.diff(distinct)) == 1
    return bool(running and 2 <= usual <= len(distinct) / 3 and (sizes == usual).mean() >= 0.8)


def as_numbers(table: CheckedTable, chosen: Sequence[str]) -> Remedy:
    return adding(table.settings, "Keep as numbers", numeric=chosen)


def _row_numbers(table: CheckedTable, at: int) -> Finding:
    name = table.columns[at].name
    text = (
        f"{quoted(name)} is fitted as a numeric predictor, but seems to number the rows, as R's row names do."
    )
    remedies = [*table.leaving_out([name]), as_numbers(table, [name])]
    return Finding("row-numbers", text, *remedies, facts={"column": name})


def _identifiers(table: CheckedTable, batch: Sequence[int]) -> Finding:
    chosen = [table.columns[at].name for at in batch]
    if len(batch) == 1:
        text = f"{quoted(chosen[0])} is fitted as a numeric predictor, but looks like an identifier."
    else:
        text = f"{listed(chosen)} are fitted as numeric predictors, but look like identifiers."
    remedies = [*table.leaving_out(chosen), as_numbers(table, chosen)]
    return Finding("identifier-as-number", text, *remedies, facts={"columns": chosen})


def _dates(table: CheckedTable, at: int) -> Finding:
    name = table.columns[at].name
    text = f"{quoted(name)} is fitted as a numeric predictor, but seems to hold dates written as numbers."
    remedies = [*table.leaving_out([name]), as_numbers(table, [name])]
    return Finding("dates-as-numbers", text, *remedies, facts={"column": name})


def _as_levels(table: CheckedTable, batch: Sequence[int]) -> Finding:
    chosen = [table.columns[at].name for at in batch]
    if len(batch) > 1:
        text = f"{listed(chosen)} are fitted as numbers, with one slope each, but look like codes."
    elif chosen[0] in table.sources.merged:
        text = (
            f"{quoted(chosen[0])} is fitted as a number, but may hold codes: the file spells one "
            "number in two ways, as it would the codes 3.1 and 3.10."
        )
    else:
        seen = joined([f"{value:.0f}" for value in np.unique(table.sample(batch[0])[0])], 8)
        text = f"{quoted(chosen[0])} gets one slope, as a number, but its values {seen} look like codes."
    remedy = adding(table.settings, "Treat as categories", categorical=chosen)
    return Finding("codes-as-numbers", text, remedy, as_numbers(table, chosen), facts={"columns": chosen})


def _as_group(table: CheckedTable, batch: Sequence[int]) -> Finding:
    settings, columns = table.settings, [table.columns[at] for at in batch]
    chosen, count = [column.name for column in columns], max(len(np.unique(table.known(at))) for at in batch)
    numbers = [column.name for column in columns if not column.levels]
    if len(batch) > 1:
        text = f"{listed(chosen)} each have many values that recur, as patients or schools do."
    elif numbers:
        text = f"{quoted(chosen[0])} is fitted as a number, but seems to name {count:,} recurring units."
    else:
        text = f"{quoted(chosen[0])} has {count:,} levels, and each but the baseline gets a coefficient."
    groups = grouping_remedies(table, chosen)
    if groups:
        text += " As a group, each gets a random effect, which borrows strength from the others."
    remedies = [*groups, *table.leaving_out(chosen)]
    if not any(homogeneity_p_value(*table.sample(at)) < 0.1 for at in batch):  # then the simpler model serves
        remedies.reverse()
    if len(numbers) == len(chosen) and count <= MANY_LEVELS:
        remedies.append(adding(settings, "Treat as categories", categorical=chosen))
    if len(numbers) == len(chosen):
        remedies.append(as_numbers(table, chosen))
    else:
        remedies.append(adding(settings, "Keep every level", categorical=chosen))
    well_filled = not numbers and len(table.counts) >= (30 if count <= 12 else 100) * count
    severity = Severity.NOTE if well_filled else Severity.CAUTION
    return Finding("recurring-units", text, *remedies, severity=severity, facts={"columns": chosen})


def grouping_remedies(table: CheckedTable, chosen: Sequence[str]) -> list[Remedy]:
    settings = table.settings
    if not settings.family_kind.takes_offsets or not settings.sampler_kind.has_lambda:
        return []
    formula = editing.formula_of(settings, [column.name for column in table.columns])
    for name in chosen:
        formula = editing.as_group(formula, name)
    label = "Make it a group" if len(chosen) == 1 else "Make them groups"
    return possible(settings, Remedy(label, editing.changes_for(settings, formula)))
