"""Recognises a matched design that is being fitted as if its rows were sampled one by one.

In a matched study the number of cases in each set is fixed by design. So a column marks matched sets when
nearly all of its sets have the same make-up, which independent rows would not give by chance.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reglogit.data.design import names
from reglogit.data.design.remedies import possible
from reglogit.data.design.response import Response
from reglogit.data.formula import editing
from reglogit.findings import Finding, Remedy, Severity
from reglogit.settings import Settings
from reglogit.wording import counted, quoted

_FEWEST_SETS = 10
_REGULAR = 0.8  # the share of the sets that must have the usual make-up
_FALSE_ALARMS = 1e-4  # the chance that independent rows look as regular
_FIRST_CASES = 200  # enough to rule most columns out
_MOST_CASES_A_SET = 5
_ALL_COLUMNS, _LEADING_COLUMNS = 100, 5  # of a wider table, only the leading and the well named are examined


@dataclass(frozen=True)
class MatchedSets:
    column: str
    count: int
    make_up: str  # of the usual set, in words


def find_matched_sets(frame: pd.DataFrame, counts: np.ndarray) -> list[MatchedSets]:
    """Return the columns that look like matched sets, the one with the finest sets first.

    `counts` marks each row of the table as a control or a case, or as neither if its response is missing.
    """
    is_case = counts[:, 1] > 0
    answered, first_cases = is_case | (counts[:, 0] > 0), np.flatnonzero(is_case)[:_FIRST_CASES]
    found = []
    for at, name in enumerate(frame.columns):
        examined = len(frame.columns) <= _ALL_COLUMNS or at < _LEADING_COLUMNS or names.may_label(name)
        if examined and _may_name_sets(np.asarray(frame[name].array[first_cases])):
            codes = pd.factorize(frame[name])[0]
            known = answered & (codes >= 0)
            if known.mean() > _REGULAR and (sets := _as_matched_sets(name, codes[known], is_case[known])):
                found.append(sets)
    return sorted(found, key=lambda sets: -sets.count)


def _may_name_sets(of_cases: np.ndarray) -> bool:
    if of_cases.dtype.kind == "f" and (np.nan_to_num(of_cases, posinf=0.5, neginf=0.5) % 1).any():
        return False
    try:
        return len(pd.unique(of_cases)) >= max(_FEWEST_SETS, len(of_cases) / _MOST_CASES_A_SET)
    except TypeError:  # its cells are lists or the like
        return False


def _as_matched_sets(name: str, codes: np.ndarray, is_case: np.ndarray) -> MatchedSets | None:
    sizes, cases = np.bincount(codes), np.bincount(codes, is_case).astype(int)
    sizes, cases = sizes[sizes > 0], cases[sizes > 0]
    informative = (cases > 0) & (cases < sizes)
    if informative.sum() < max(_FEWEST_SETS, _REGULAR * len(sizes)) or _ends_at_the_event(
        codes, is_case, sizes
    ):
        return None
    if cases.mean() > _MOST_CASES_A_SET:  # such sets can have intercepts of their own
        return None
    usual_cases = np.bincount(cases[informative]).argmax()
    shares, often = np.unique((cases / sizes)[informative], return_counts=True)
    for regular in (informative & (cases == usual_cases), cases / sizes == shares[often.argmax()]):
        if regular.mean() >= _REGULAR and _log_chance(sizes, cases, regular) < math.log(_FALSE_ALARMS):
            return MatchedSets(name, len(sizes), _make_up(cases[regular], (sizes - cases)[regular]))
    return None


def _ends_at_the_event(codes: np.ndarray, is_case: np.ndarray, sizes: np.ndarray) -> bool:
    """Tell whether these are periods of follow-up, which vary in number and stop when the event occurs."""
    is_last = ~pd.Series(codes).duplicated(keep="last").to_numpy()
    return bool(is_last[is_case].all() and np.bincount(sizes).max() < len(sizes) / 2)


def _log_chance(sizes: np.ndarray, cases: np.ndarray, regular: np.ndarray) -> float:
    """Bound the log probability that independent rows would give this many sets the usual number of cases."""
    rate = cases.sum() / sizes.sum()
    kinds, often = np.unique(np.column_stack([sizes, cases])[regular], axis=0, return_counts=True)
    logs = [_log_choices(n, m) + m * math.log(rate) + (n - m) * math.log1p(-rate) for n, m in kinds.tolist()]
    return float(often @ logs) + _log_choices(len(sizes), int(regular.sum()))


def _log_choices(size: int, chosen: int) -> float:
    return math.lgamma(size + 1) - math.lgamma(chosen + 1) - math.lgamma(size - chosen + 1)


def _make_up(cases: np.ndarray, controls: np.ndarray) -> str:
    def how_many(counts: np.ndarray, noun: str) -> str:
        least, most = np.quantile(counts, [0.05, 0.95], method="nearest").tolist()
        return counted(most, noun) if least == most else f"{least:,} to {most:,} {noun}s"

    return f"{how_many(cases, 'case')} and {how_many(controls, 'control')}"


def check_matching(
    frame: pd.DataFrame,
    response: Response,
    counts: np.ndarray,
    used: list[str],
    settings: Settings,
    notes: list[Finding],
) -> None:
    """Add the warning to `notes`, in place of any that would make the sets a group.

    `counts` is the response in the rows that the model uses, and `used` names its columns.
    """
    if settings.strata or not settings.family_kind.has_event or response.is_count or response.weights:
        return
    if len(counts) < len(frame):  # the rows that were left out still show the design
        counts = response.tally(frame, [], settings.numeric)[0]
    if not (found := find_matched_sets(frame, counts)):
        return
    sets, columns = found[0], [each.column for each in found]
    notes[:] = [
        each
        for each in notes
        if not (each.code == "recurring-units" and set(each.facts["columns"]).issubset(columns))
    ]
    text = (
        f"The rows look like {sets.count:,} matched sets, named by {quoted(sets.column)}: nearly all have "
        f"{sets.make_up}. Unless the fit conditions on the sets, its odds ratios are biased, and its "
        "probabilities are not risks. Making the sets a group or a factor does not mend that."
    )
    formula = editing.formula_of(settings, used)
    changes = editing.changes_for(settings, editing.as_strata(formula, sets.column))
    if sets.column in settings.exclude:
        changes["exclude"] = tuple(name for name in settings.exclude if name != sets.column)
    if not settings.sampler_kind.picks_moves:
        changes["sampler"] = "auto"
    if settings.impute:
        changes["impute"] = None
    remedies = possible(settings, Remedy("Fit as matched sets", changes))
    misused = sets.column in used and names.head(sets.column) not in names.QUANTITIES
    severity = Severity.SERIOUS if misused else Severity.CAUTION
    facts = {"column": sets.column, "sets": sets.count}
    notes.append(Finding("matched-sets", text, *remedies, severity=severity, facts=facts))
