"""Numeric predictors that describe how the data were collected: a survey's weights, strata and PSUs."""

import re
from collections.abc import Sequence

import numpy as np

from reglogit.data.checks.codes import as_numbers, calculated_with, grouping_remedies
from reglogit.data.checks.table import CheckedTable, batches
from reglogit.data.design import names
from reglogit.data.design.remedies import possible
from reglogit.data.formula import editing
from reglogit.findings import Finding, Remedy
from reglogit.wording import listed, quoted

# These match a name in lower case, without its separators.
_WEIGHT = r"(weights?|weighting|wts?|wgts?|wghts?|gewicht|peso|poids)"
_SURVEY_WEIGHT = re.compile(
    r"(.*(survey|svy|sampl(e|ing)|samp|design|final|fnl|fin|person|pers?|hh|household|pop|post|psp|analysis"
    rf"|base|raked?|raking|expansion|prob|freq|case|replicate|llcp|asec|ipt?|cross|long|norm)){_WEIGHT}\d*"
    r"|(an?|d|f|i|p|s)(weight|wgt)s?\d*|pw|ipt?w|wt(mec|int|saf|ss|fa|finl|surv).*"
    r"|pond(er.*)?|pondération|fexp|factor(de)?exp.*|hochrechnung.*"
)
_ANY_WEIGHT = re.compile(rf"{_WEIGHT}\d*")
_STRATUM_OR_PSU = re.compile(r".*(psu|strat(um|a)|sdmvstra|ststr|vstrat?|estrato)(id|no|num|var|p)?\d*|upm")
_HINT = re.compile(r"(?i)w|p[aeos]|str|exp|upm|hoch")  # a quick first look, for thousands of columns
_BODY_WORDS = frozenset(
    {"height", "ht", "hgt", "bmi", "length", "waist", "wing", "species", "gestation", "apgar", "mpg", "hp"}
)
_FEWEST_ROWS, _FEWEST_GROUPS = 50, 8
_BODY_VARIATION = 0.33  # adults' weights have a coefficient of variation below 0.3, and survey weights above


def check_design_columns(table: CheckedTable) -> list[Finding]:
    declared = {*table.settings.numeric, *calculated_with(table.settings.formula), *table.flagged}
    spelt = {
        at: re.sub(r"[\W_]", "", column.name.casefold())
        for at, column in enumerate(table.columns)
        if _HINT.search(column.name)
    }
    survey = any(map(_STRATUM_OR_PSU.fullmatch, spelt.values()))
    weights, labels = [], []
    for at, name in spelt.items():
        column = table.columns[at]
        if column.levels or column.unit or column.name in declared or not table.is_plain(column.name):
            continue
        if _STRATUM_OR_PSU.fullmatch(name):
            if column.high > 1 and not (table.known(at) % 1).any():
                labels.append(at)
        elif column.low >= 0 and _is_weight(table, at, name, survey):
            weights.append(at)
    return [
        *(_weight(table, batch) for batch in batches(weights)),
        *(_stratum(table, batch) for batch in batches(labels)),
    ]


def _is_weight(table: CheckedTable, at: int, name: str, survey: bool) -> bool:
    """Tell a sampling weight from a body's, by the name and then by the values."""
    named = bool(_SURVEY_WEIGHT.fullmatch(name))
    if not (named or _ANY_WEIGHT.fullmatch(name) or (name == "w" and survey)):
        return False
    values = table.known(at)
    variation, normalised = values.std() / values.mean(), abs(values.mean() - 1) < 0.05
    if len(np.unique(values)) < 3 and not values.min():  # an indicator, such as one of low weight
        return False
    if normalised or (named and not name.startswith(("fin", "base", "post", "long", "sample"))):
        return True
    if variation < _BODY_VARIATION:
        return named and survey
    if named or survey:
        return True
    bodies = any(_BODY_WORDS.intersection(names.words(column.name)) for column in table.columns)
    if len(values) < _FEWEST_ROWS and not _counts_cells(table, at):
        return False
    if name in ("weight", "gewicht", "peso", "poids"):  # usually a measurement, if its size fits one
        plausible = 3 < np.median(values) < 400 and values.max() < 10_000
        return not (bodies or plausible) or _counts_cells(table, at)
    return not (bodies and 1 < np.median(values) < 400)


def _counts_cells(table: CheckedTable, at: int) -> bool:
    """Tell whether this could be the column of counts in a table of categories."""
    others = (column for place, column in enumerate(table.columns) if place != at)
    rows = np.column_stack([np.delete(table.sources.values, at, axis=1), table.counts.argmax(axis=1)])
    whole = not (table.known(at) % 1).any()
    return whole and all(column.levels for column in others) and len(np.unique(rows, axis=0)) == len(rows)


def _weight(table: CheckedTable, batch: Sequence[int]) -> Finding:
    settings, chosen = table.settings, [table.columns[at].name for at in batch]
    remedies = []
    if len(batch) > 1:
        text = f"{listed(chosen)} are fitted as predictors, but look like a survey's weights."
    else:
        text = f"{quoted(chosen[0])} is fitted as a predictor, but looks like a weight for each row."
        if settings.weights is None and len(table.columns) > 1:
            changes: dict[str, object] = {"weights": chosen[0]}
            if settings.formula:
                changes["formula"] = editing.without_column(settings.formula, chosen[0])
            elif settings.predictors:
                changes["predictors"] = tuple(name for name in settings.predictors if name != chosen[0])
            remedies = [Remedy("Use it as survey weights", changes | {"relative_weights": True})]
            values = table.known(batch[0])
            if not (values % 1).any() and values.min() <= 5:
                first = _counts_cells(table, batch[0])
                remedies.insert(0 if first else 1, Remedy("Use it as counts of rows", changes))
    remedies = [*possible(settings, *remedies), *table.leaving_out(chosen), as_numbers(table, chosen)]
    return Finding("weight-as-predictor", text, *remedies, facts={"columns": chosen})


def _stratum(table: CheckedTable, batch: Sequence[int]) -> Finding:
    chosen = [table.columns[at].name for at in batch]
    verb = "is fitted as a number, but seems" if len(batch) == 1 else "are fitted as numbers, but seem"
    text = f"{listed(chosen)} {verb} to label a survey's strata or sampling units, so a slope means nothing."
    many = all(len(np.unique(table.known(at))) >= _FEWEST_GROUPS for at in batch)
    groups = grouping_remedies(table, chosen) if many else []
    remedies = [*table.leaving_out(chosen), *groups, as_numbers(table, chosen)]
    return Finding("design-column", text, *remedies, facts={"columns": chosen})
