"""What results say about matched sets, and each set's log likelihood."""

import math
from typing import TYPE_CHECKING

import numpy as np

from reglogit.data.design.design import Design
from reglogit.data.design.strata import set_totals
from reglogit.results.predictive import Draws, chunks, linear_predictor, training_rows
from reglogit.wording import counted

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit


def first_rows(design: Design) -> np.ndarray:
    """Return the position of each set's first row, by which results name the set."""
    assert design.strata is not None
    return np.unique(design.strata, return_index=True)[1]


def log_likelihood_by_set(fit: "Fit", draws: Draws, sets: np.ndarray) -> np.ndarray:
    """Return [draw, set] for these sets: the log probability of a set's cases, given their number."""
    from reglogit.families.conditional import Conditional

    design = fit.design
    assert design.strata is not None
    numbers = np.full(design.strata.max() + 1, -1)
    numbers[sets] = np.arange(len(sets))
    rows = np.flatnonzero(numbers[design.strata] >= 0)
    family, chosen = (
        Conditional(design.counts[rows], design.classes, numbers[design.strata[rows]]),
        training_rows(design)[rows],
    )
    etas = (linear_predictor(fit, draws[part], chosen) for part in chunks(len(draws), len(rows)))
    return np.concatenate([family.log_likelihood_by_set(eta) for eta in etas])


def log_likelihood_by_chance(design: Design) -> float:
    """Return the log likelihood without predictors, when every choice of a set's cases is as likely."""
    assert design.strata is not None
    controls, cases = set_totals(design.strata, design.counts)
    log_factorial = np.vectorize(lambda count: math.lgamma(count + 1))
    return float((log_factorial(cases) + log_factorial(controls) - log_factorial(cases + controls)).sum())


def describe_sets(design: Design) -> str:
    """Count the sets and their members, as in "83 matched sets with 83 cases and 165 controls"."""
    controls, cases = (round(total) for total in design.counts.sum(axis=0))
    sets = counted(len(first_rows(design)), "matched set")
    return f"{sets} with {counted(cases, 'case')} and {counted(controls, 'control')}"
