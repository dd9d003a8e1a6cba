"""A few of the app's charts as Plotly figures, for `Run.plot`."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import plotly.graph_objects as go

from reglogit.errors import InputError
from reglogit.plots import live, posterior
from reglogit.plots.digest import Digest
from reglogit.results.coefficients import coefficients, largest
from reglogit.results.summary import choose_stage
from reglogit.wording import hint, quoted

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit

_USUAL_COUNT = {"forest": 20, "boxplots": 12, "traces": 3}


def plot(fit: "Fit", kind: str, names: Iterable[str] | None = None) -> go.Figure:
    if kind not in _USUAL_COUNT:
        raise InputError(f"There is no plot {quoted(kind)}. {hint(str(kind), list(_USUAL_COUNT))}")
    stage, known = choose_stage(fit), fit.model.names
    chosen = [names] if isinstance(names, str) else list(() if names is None else names)
    chosen = chosen or largest(fit, stage, _USUAL_COUNT[kind])
    for name in set(chosen) - set(known):
        raise InputError(f"There is no coefficient {quoted(name)}. {hint(str(name), known)}")
    if kind == "forest":
        figure = posterior.forest(coefficients(fit, stage, chosen))
    else:
        digest = Digest(fit)
        digest.find_marks()
        draw = live.boxplots if kind == "boxplots" else live.traces
        figure = draw(digest, tuple(map(known.index, chosen)), "prior")
    for part in figure["layout"].values():
        if isinstance(part, dict) and "domain" in part:  # Python's Plotly refuses a rounding error below 0
            part["domain"] = [max(end, 0) for end in part["domain"]]
    return go.Figure(figure).update_layout(template="plotly_white")
