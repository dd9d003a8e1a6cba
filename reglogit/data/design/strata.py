"""Matched sets: which rows inform the conditional likelihood, and how the columns vary within the sets.

`strata` holds each row's set, numbered from 0 without a hole.
"""

from collections.abc import Sequence

import numpy as np

from reglogit import limits
from reglogit.data import sparse
from reglogit.data.design.expansion import Matrix, extremes
from reglogit.errors import InputError
from reglogit.findings import Finding, Severity, note
from reglogit.wording import counted, listed

_ROUNDING = 1e-13  # a difference this small, beside the column's values, is no difference
_MANY = 0.2  # as a share of the cases
_BLOCK_CELLS = 2**20


def informative_sets(
    labels: np.ndarray, counts: np.ndarray, names: Sequence[str], notes: list[Finding]
) -> tuple[np.ndarray, np.ndarray]:
    """Return which rows are in a set with both a case and a control, and the `strata` of those rows.

    `labels` holds each row's values of the columns `names`, whose combinations are the sets.
    """
    if (np.abs(counts - counts.round()) > 1e-9).any():
        raise InputError("Matched sets need whole numbers of cases and controls. Give counts, not shares.")
    strata = np.zeros(len(labels), np.int64)
    for column in labels.T:
        codes = np.unique(column, return_inverse=True)[1]
        strata = np.unique(strata * (codes.max() + 1) + codes, return_inverse=True)[1]
    controls, cases = set_totals(strata, counts)
    informative = (cases > 0) & (controls > 0)
    if not informative.any():
        raise InputError(
            f"No set of {listed(names)} has both a case and a control, so there is nothing to compare within "
            "a set. In strata(), name the column that a case shares with its controls."
        )
    _refuse_large_sets(controls, cases)
    if not informative.all():
        notes.append(_left_out(strata, controls, cases))
    kept = informative[strata]
    return kept, (informative.cumsum() - 1)[strata[kept]].astype(np.int32)


def set_totals(strata: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each set's numbers of controls and of cases."""
    return np.bincount(strata, counts[:, 0]).round(), np.bincount(strata, counts[:, 1]).round()


def _refuse_large_sets(controls: np.ndarray, cases: np.ndarray) -> None:
    work = (controls + cases) * np.minimum(controls, cases)
    if work.sum() > limits.MATCHED_WORK:
        largest = work.argmax()
        raise InputError(
            f"The sets are too large to condition on: one has {counted(int(cases[largest]), 'case')} "
            f"and {counted(int(controls[largest]), 'control')}. Members times cases, summed over the sets, "
            f"may be at most {limits.MATCHED_WORK:,}. Sets with many cases can have intercepts of their own, "
            "so write factor() in place of strata()."
        )


def _left_out(strata: np.ndarray, controls: np.ndarray, cases: np.ndarray) -> Finding:
    no_case, no_control = int((cases == 0).sum()), int((controls == 0).sum())
    rows = int(((cases == 0) | (controls == 0))[strata].sum())
    kinds = [
        f"{count:,} with no {who}" for who, count in (("case", no_case), ("control", no_control)) if count
    ]
    text = (
        f"Left out {no_case + no_control:,} of {counted(len(cases), 'matched set')} "
        f"({counted(rows, 'row')}): {' and '.join(kinds)}. "
        "Such a set says nothing about the odds ratios."
    )
    facts = {"sets": no_case + no_control, "total": len(cases), "rows": rows}
    found = note("uninformative-sets", text, **facts)
    if (lost := cases[controls == 0].sum() / cases.sum()) <= _MANY:
        return found
    text += f" They hold {lost:.0%} of the cases, so check that strata() names the right column."
    return found.replace_with(text=text, severity=Severity.CAUTION)


def within_sets(x: Matrix, strata: np.ndarray) -> Matrix:
    """Return each row less the first row of its set, which is all that the likelihood sees of x."""
    first = np.unique(strata, return_index=True)[1]
    differences, least = x - x[first[strata]], _ROUNDING * np.abs(extremes(x)).max(axis=0)
    if isinstance(differences, np.ndarray):
        return np.where(np.abs(differences) > least, differences, 0.0)
    differences = sparse.csr_array(differences)
    differences.data[np.abs(differences.data) <= least[differences.indices]] = 0
    differences.eliminate_zeros()
    return differences


def centred_within_sets(x: Matrix, strata: np.ndarray) -> Matrix:
    """Return each row less the mean of its set."""
    within, shares = within_sets(x, strata), 1 / np.bincount(strata)[strata]
    means = sparse.csr_array((shares, (strata, np.arange(len(strata))))) @ within
    return within - means[strata]


def concordant_sets(within: Matrix, strata: np.ndarray) -> list[Finding]:
    """Count the sets whose members are all alike. They stay in the fit, where they add only a constant."""
    differs = np.bincount(strata, abs(within) @ np.ones(within.shape[1])) > 0
    if (alike := int((~differs).sum())) <= _MANY * len(differs):
        return []
    text = (
        f"In {alike:,} of {counted(len(differs), 'matched set')} all members have the same predictors, so "
        f"the estimates rest on the other {len(differs) - alike:,}."
    )
    return [note("concordant-sets", text, sets=alike, total=len(differs))]


def margins_within_sets(x: Matrix, counts: np.ndarray, strata: np.ndarray) -> np.ndarray:
    """Return each column's least margin of a case over its own controls, in the better direction.

    It is positive for complete separation, zero for partial separation, and otherwise negative.
    """
    sides = []
    for seen in counts.T > 0:
        rows = np.flatnonzero(seen)[np.argsort(strata[seen], kind="stable")]
        sides.append((rows, np.unique(strata[rows], return_index=True)[1]))
    margins, step = np.empty(x.shape[1]), max(_BLOCK_CELLS // x.shape[0], 1)
    for start in range(0, x.shape[1], step):
        block = x[:, start : start + step]
        block = block if isinstance(block, np.ndarray) else block.toarray()
        (low, high), (case_low, case_high) = (
            [extreme.reduceat(block[rows], starts) for extreme in (np.minimum, np.maximum)]
            for rows, starts in sides
        )
        margins[start : start + step] = np.maximum(
            (case_low - high).min(axis=0), (low - case_high).min(axis=0)
        )
    return margins
