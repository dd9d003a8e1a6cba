"""Which predictors a spike-and-slab run keeps: a coefficient that is left out is exactly zero."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from reglogit.errors import InputError
from reglogit.results.predictive import need_posterior, pooled
from reglogit.wording import joined

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit


def inclusion(fit: "Fit") -> pd.Series:
    """Return each penalised coefficient's posterior probability of not being zero."""
    names, included = _included(fit)
    return pd.Series(included.mean(axis=0), pd.Index(names), name="inclusion")


def top_models(fit: "Fit", count: int = 10) -> pd.DataFrame:
    """Return the most visited sets of penalised predictors, with each one's share of the draws."""
    names, included = _included(fit)
    _, first, visits = np.unique(np.packbits(included, axis=1), axis=0, return_index=True, return_counts=True)
    best = np.argsort(-visits, kind="stable")[:count]
    members = [list(names[included[draw]]) for draw in first[best]]
    return pd.DataFrame(
        {
            "probability": visits[best] / len(included),
            "size": [len(chosen) for chosen in members],
            "predictors": [joined(chosen, 30) or "(none)" for chosen in members],
        },
        index=pd.RangeIndex(1, len(best) + 1, name="rank"),
    )


def _included(fit: "Fit") -> tuple[np.ndarray, np.ndarray]:
    model = fit.model
    if not fit.settings.prior_kind.selects or not model.penalised.any():
        raise InputError("Inclusion probabilities need the spike-slab prior, and a penalised predictor.")
    included = pooled(need_posterior(fit, "An inclusion probability").trace("theta") != 0)
    penalised = model.reported(model.penalised)
    return np.array(model.names, dtype=object)[penalised], model.reported(included)[:, penalised]
