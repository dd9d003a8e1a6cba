"""A few of the app's charts as Plotly figures, for `Run.plot`."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import plotly.graph_objects as go

from reglogit.errors import InputError
from reglogit.experiments.validation.kept import kept
from reglogit.experiments.validation.selection import Selection, selection
from reglogit.experiments.validation.validate import Validation, validation
from reglogit.plots import live, posterior
from reglogit.plots.digest import Digest
from reglogit.plots.effects import MOST_ROWS, average_effects, curve
from reglogit.plots.groups import pooling
from reglogit.plots.implied import prior_implies
from reglogit.plots.imputation import imputed_beside_observed
from reglogit.plots.informative import prior_data_posterior
from reglogit.plots.sensitivity import most_sensitive, under_powers
from reglogit.plots.theme import Figure
from reglogit.plots.validation import calibration_curves, decision_curve, performance_by_size
from reglogit.results.coefficients import coefficients, largest, strongest_columns
from reglogit.results.contrasts import effect_curve
from reglogit.results.effects import effects
from reglogit.results.implied import implied
from reglogit.results.imputation import imputed_columns
from reglogit.results.informative import priors_and_data
from reglogit.results.naming import outcome
from reglogit.results.sensitivity import sensitivity
from reglogit.results.summary import choose_stage
from reglogit.wording import hint, quoted

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit

_OF_REFITS = ("calibration", "decision", "selection")
_USUAL_COUNT = {"forest": 20, "boxplots": 12, "traces": 3}


KINDS = (
    *_USUAL_COUNT,
    "effects",
    "curve",
    "sensitivity",
    "groups",
    "imputed",
    "prior",
    "informative",
    *_OF_REFITS,
)


def plot(fit: "Fit", kind: str, names: Iterable[str] | None = None) -> go.Figure:
    """`names` are coefficients, or for the kinds that need them columns or a grouping."""
    if kind not in KINDS:
        raise InputError(f"There is no plot {quoted(kind)}. {hint(str(kind), KINDS)}")
    chosen = [names] if isinstance(names, str) else list(() if names is None else names)
    of_coefficients = kind in (*_USUAL_COUNT, "sensitivity")
    figure = (_of_coefficients if of_coefficients else _of_columns)(fit, kind, chosen)
    for part in figure["layout"].values():
        if isinstance(part, dict) and "domain" in part:  # Python's Plotly refuses a rounding error below 0
            part["domain"] = [max(end, 0) for end in part["domain"]]
    return go.Figure(figure).update_layout(template="plotly_white")


def _of_columns(fit: "Fit", kind: str, names: list[str]) -> Figure:
    if kind in _OF_REFITS:
        return _of_refits(fit, kind, names)
    if kind == "prior":
        return prior_implies(implied(fit.design, fit.settings))
    if kind == "informative":
        found = priors_and_data(fit)
        return prior_data_posterior(fit, found, _one_of(found.names, names, "informative prior"))
    if kind == "groups":
        known = [grouping.name for grouping in fit.design.groups]
        return pooling(fit, choose_stage(fit), known.index(_one_of(known, names, "grouping")))
    if kind == "imputed":
        filled = {each.column.name: each for each in imputed_columns(fit)}
        return imputed_beside_observed(filled[_one_of(list(filled), names, "imputed column")])
    ranked = strongest_columns(fit)
    first = _one_of(ranked, names, "predictor")
    if kind == "effects":
        return average_effects(effects(fit, names or ranked[:MOST_ROWS]), outcome(fit))
    if len(names) > 2:
        raise InputError("A curve takes one predictor, and perhaps a second to split it by.")
    return curve(effect_curve(fit, first, names[1] if names[1:] else None))


def _of_refits(fit: "Fit", kind: str, names: list[str]) -> Figure:
    """Draw the run's latest validation or selection, or else make one."""
    if kind == "selection":
        return performance_by_size(kept(fit, Selection) or selection(fit).finish(fit.threads))
    performance = (kept(fit, Validation) or validation(fit).finish(fit.threads)).performance
    if kind == "calibration":
        return calibration_curves(performance)
    return decision_curve(performance, _one_of(list(performance.events), names, "event"))


def _one_of(known: list[str], names: list[str], what: str) -> str:
    if not known:
        raise InputError(f"This run has no {what} to plot.")
    if names and names[0] not in known:
        raise InputError(f"There is no {what} {quoted(names[0])}. {hint(str(names[0]), known)}")
    return (names or known)[0]


def _of_coefficients(fit: "Fit", kind: str, chosen: list[str]) -> Figure:
    stage, known = choose_stage(fit), fit.model.names
    for name in set(chosen) - set(known):
        raise InputError(f"There is no coefficient {quoted(name)}. {hint(str(name), known)}")
    if kind == "sensitivity":
        found = sensitivity(fit)
        return under_powers(found, coefficients(fit, stage, chosen or most_sensitive(found, known)))
    chosen = chosen or largest(fit, stage, _USUAL_COUNT[kind]) or list(known)
    if kind == "forest":
        return posterior.forest(coefficients(fit, stage, chosen))
    digest = Digest(fit)
    digest.find_marks()
    draw = live.boxplots if kind == "boxplots" else live.traces
    return draw(digest, tuple(map(known.index, chosen)), "prior")
