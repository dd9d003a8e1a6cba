"""Whether shrinking the other predictors can bias an effect that the user has set apart.

An unpenalised coefficient takes up whatever effect its shrunken correlates lose (Hahn and others 2018).
`focus` prevents that, as long as the data can show how the others predict it.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from reglogit.data.design.scales import focus_columns
from reglogit.findings import Finding, Severity
from reglogit.model.confounding import explained_share
from reglogit.model.predictors import Predictors
from reglogit.results import remedies
from reglogit.results.coefficients import source_columns
from reglogit.results.figures import remembered
from reglogit.wording import counted, listed, quoted

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit

_FEWEST_CASES_A_COLUMN = 3  # with fewer, the regression on the others fits much of a predictor's noise
_WELL_PREDICTED = 0.1  # the cross-validated R²
_BEYOND_CHANCE = 6  # rows × R²
_MOST_CHECKED = 20  # unpenalised columns


def confounding(fit: "Fit") -> list[Finding]:
    return remembered(fit.stages[0], "confounding", lambda: [*_unused_focus(fit), *_findings(fit)])


def _unused_focus(fit: "Fit") -> Iterator[Finding]:
    settings = fit.settings
    for name in settings.focus:
        if not focus_columns(fit.design.encoding, settings.replace(focus=[name])):
            text = f"{quoted(name)} is in focus, but has no coefficient in this model. Add it as a predictor."
            yield Finding("focus-unused", text, facts={"column": name})


def _findings(fit: "Fit") -> Iterator[Finding]:
    model, design = fit.model, fit.design
    penalised = model.split(model.penalised)[0].max(axis=0)
    slopes = penalised[int(fit.settings.intercept) :]
    if slopes.all() or not slopes.any() or design.encoding is None:
        return
    shrunk, cases = len(set(model.working.like[slopes])), float(design.counts.sum())
    if cases < _FEWEST_CASES_A_COLUMN * shrunk:
        names = source_columns(fit, model.working.like[~slopes])
        yield Finding(
            "too-many-confounders",
            f"With {counted(shrunk, 'other column')} and only {cases:,.0f} cases, the effect of "
            f"{listed(names, 3)} cannot be adjusted for them reliably, under any prior. Unless it was "
            "randomised, its estimate may be biased, and rests on the prior. Choose the likely "
            "confounders from what you know of the subject, and leave the rest out.",
            facts={"columns": names, "others": shrunk, "cases": cases},
        )
    elif shares := _well_predicted(fit, penalised):
        freed = [name for name in fit.settings.unpenalised if name not in shares]
        named = tuple(dict.fromkeys([*fit.settings.focus, *shares]))
        state, advice = "unpenalised", "instead"
        if model.informed:
            state, advice = "not shrunk with the others", "too, which keeps any informative prior"
        changes = {"unpenalised": tuple(freed)} if fit.settings.unpenalised else {}
        yield Finding(
            "unpenalised-confounded",
            f"{listed(shares, 3)} {'is' if len(shares) == 1 else 'are'} {state}, and the penalised "
            f"predictors explain {'' if len(shares) == 1 else 'up to '}{max(shares.values()):.0%} of the "
            "variance there. The effect that they lose to shrinkage passes to the unpenalised coefficient, "
            f"and biases it. If that effect is your question, put it in focus {advice}.",
            *remedies.offer(fit, f"Focus on {listed(shares, 2)}", focus=named, **changes),
            severity=Severity.CAUTION,
            facts={"explained": shares},
        )


def _well_predicted(fit: "Fit", penalised: np.ndarray) -> dict[str, float]:
    """Return the R² of each unpenalised predictor that the penalised ones predict well."""
    model, encoding, first = fit.model, fit.design.encoding, int(fit.settings.intercept)
    working, shares, centred = model.working, dict[str, float](), model.predictors
    if centred.uncentred_means.any():
        centred = Predictors(centred.x[:, first:], model.family.totals, True)
    least = max(_WELL_PREDICTED, _BEYOND_CHANCE / model.predictors.rows)
    for at in np.flatnonzero(~penalised[first:] & ~working.in_focus)[:_MOST_CHECKED]:
        names = source_columns(fit, working.like[[at]])
        others = penalised.copy()
        for name in names:  # its own products predict it, but do not confound it
            others[first:] &= ~np.isin(working.like, encoding.using(name))
        share = explained_share(centred, first + at, model.family.totals, others)
        if share > least:
            shares |= {name: max(share, shares.get(name, 0)) for name in names}
    return shares
