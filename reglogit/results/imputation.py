"""Summaries of a multiple imputation: the imputed values, and the fraction of missing information."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from reglogit.data.design.columns import Column
from reglogit.data.design.originals import values_of
from reglogit.results.averaging import column_of
from reglogit.results.figures import NU, described
from reglogit.results.predictive import need_posterior
from reglogit.wording import quoted

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit

ASSUMPTION = (
    "This assumes that values are missing at random: "
    "whether one is missing may depend on the response and on "
    "the other predictors, but not on the value itself. The data cannot check that. If high values were the "
    "ones withheld, say, the results are biased."
)
READING = (
    "Imputed values may rightly differ from the observed ones, since incomplete rows may be unusual. "
    "Look for values that make no sense."
)


@dataclass(frozen=True, eq=False)
class ImputedColumn:
    column: Column
    observed: np.ndarray  # a level as its position
    imputed: np.ndarray  # tables × missing values


def imputed_columns(fit: "Fit") -> list[ImputedColumn]:
    """Return the observed and imputed values of each incomplete column, the most incomplete first."""
    encoding, values, found = fit.design.encoding, values_of(fit.design), []
    for each in fit.design.imputed:
        if (at := encoding.places.get(each.name)) is not None:
            found.append(
                ImputedColumn(encoding.columns[at], np.delete(column_of(values, at), each.rows), each.values)
            )
    return sorted(found, key=lambda filled: -filled.imputed.shape[1])


def missing_information(fit: "Fit") -> pd.Series:
    """Return the share of each coefficient's variance that is due to missing values, the largest first."""
    table = described(fit, need_posterior(fit, "The fraction of missing information"))
    return table["from_gaps"].drop(index=NU, errors="ignore").fillna(0).sort_values(ascending=False)


def overview(fit: "Fit") -> str:
    design, shares = fit.design, missing_information(fit)
    rows = len(np.unique(np.concatenate([each.rows for each in design.imputed])))
    text = (
        f"{rows:,} of {len(design.counts):,} rows had missing values, which were imputed {design.tables} "
        f"times. They matter most for {quoted(shares.index[0])}, where they account for "
        f"{shares.iloc[0]:.0%} of the variance."
    )
    if 100 * shares.iloc[0] > 2 * design.tables:
        text += " More imputations would steady the intervals."
    return text
