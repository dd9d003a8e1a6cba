"""Runs with different priors on one data set, side by side."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from reglogit.data.design.design import Design
from reglogit.errors import InputError
from reglogit.experiments.evidence import Estimate
from reglogit.experiments.validation.comparison import SMALL_ELPD, ranking, shared_rows
from reglogit.results.loo import Loo
from reglogit.settings import PRIOR_KINDS, Settings, leave_prior
from reglogit.wording import listed

_STRONG_LOG_FACTOR = 3  # odds of 20 to 1


def offered_priors() -> dict[str, dict[str, Any]]:
    """Return the title of each prior on offer, with the settings that select it."""
    return {
        title: {"prior": name, **changes}
        for name, kind in PRIOR_KINDS.items()
        for title, changes in ({kind.label: {}} if kind.compared is None else kind.compared).items()
    }


def with_prior(settings: Settings, name: str) -> Settings:
    """Return the settings under another prior, at κ = 1. ν is sampled, since no value suits every prior."""
    defaults = leave_prior() | dict.fromkeys(
        ("kappa", "tolerance", "power_prior", "sampler", "keep_latents", "adapt_prior")
    )
    nu = "sample-squared" if settings.nu == "sample-squared" else "sample"
    changed = settings.replace(**defaults | offered_priors()[name], nu=nu)
    if settings.nu_scale == settings.recommended().get("nu_scale"):  # which depends on α
        return changed.replace(nu_scale=changed.recommended().get("nu_scale"))
    return changed


def prior_name(settings: Settings) -> str:
    if not settings.prior_kind.has_nu:
        return settings.prior_kind.label
    known = (name for name, changes in offered_priors().items() if changes.items() <= vars(settings).items())
    name = next(known, f"Bridge, α = {settings.alpha:g}")
    return name + (f", ν = {settings.nu:g}" if isinstance(settings.nu, float) else "")


def same_outcomes(first: Design, second: Design) -> bool:
    """Return whether both predict the same cases, from whichever predictors."""
    same_sets = np.array_equal(np.asarray(first.strata), np.asarray(second.strata))
    if not (same_sets and first.classes == second.classes and np.array_equal(first.counts, second.counts)):
        return False
    try:  # in a table sorted by its response, other rows can have the same outcomes
        return len(shared_rows(first, second)[0]) == len(first.counts)
    except InputError:
        return False


def comparison(loos: Mapping[str, Loo], evidence: Mapping[str, Estimate]) -> pd.DataFrame:
    """Return a row for each run, the best by LOO first."""
    best, rows = max(loos.values(), key=lambda result: result.elpd), {}
    for name, result in loos.items():
        difference, error = result.minus(best)
        estimate = evidence.get(name)
        rows[name] = {
            "elpd": result.elpd,
            "difference": difference,
            "difference_se": error,
            "p_loo": result.p_loo,
            "unreliable": len(np.unique(result.rows[result.unreliable])),
            "log_evidence": estimate.log_evidence if estimate else np.nan,
            "evidence_se": estimate.error if estimate else np.nan,
        }
    return pd.DataFrame.from_dict(rows, orient="index").sort_values("elpd", ascending=False)


def before_and_after(before: Loo, after: Loo) -> tuple[str, bool]:
    """Say what a change of model did to LOO, and whether it is clearly for the better."""
    text = f"LOO went from {before.elpd:,.1f} to {after.elpd:,.1f}".replace("-", "−")
    try:
        gain, error = after.minus(before)
    except InputError as reason:
        return f"{text}. {reason}", False
    clear = abs(gain) > max(2 * error, SMALL_ELPD)
    finding = "too little to tell the two models apart"
    if clear:
        finding = f"so the new model predicts {'better' if gain > 0 else 'worse'}"
    change = f"{'gain' if gain > 0 else 'loss'} of {abs(gain):.1f} ± {error:.1f}"
    return f"{text}, a {change}, {finding}.", clear and gain > 0


def conclusion(table: pd.DataFrame, evidence: Mapping[str, Estimate]) -> str:
    """Say what a `comparison` of two or more runs shows."""
    text = ranking(table.difference, table.difference_se, "LOO")
    if table.unreliable.any():
        text += " LOO is unreliable in some rows, so treat that with care."
    known = table[np.isfinite(table.evidence_se)].sort_values("log_evidence", ascending=False)
    if len(known) > 1 and any(estimate.warnings for estimate in evidence.values()):
        text += " The marginal likelihoods are not all reliable yet, so they are not ranked."
    elif len(known) > 1:
        lead = known.log_evidence.iloc[0] - known.log_evidence.iloc[1]
        if lead < 2 * np.hypot(*known.evidence_se.iloc[:2]):
            return f"{text} By marginal likelihood, {listed(known.index[:2])} share the lead."
        strength = "strongly" if lead > _STRONG_LOG_FACTOR else "mildly"
        text += f" The marginal likelihood {strength} favours “{known.index[0]}”, by {lead:.1f} in logs."
    return text
