"""Held-out performance: the calibration curve, the decision curve, and performance against a model's size."""

import numpy as np

from reglogit.experiments.validation.selection import Selection
from reglogit.plots import theme
from reglogit.plots.parts import (
    axis,
    band,
    bars,
    dash_of,
    figure,
    guide,
    label,
    line,
    named_axis,
    points,
    together,
)
from reglogit.results.performance import Performance

_MOST_NAMED = 25  # terms along an axis


def calibration_curves(performance: Performance) -> theme.Figure:
    """Plot each event's smoothed observed share against its predicted probability."""
    events = list(performance.events)[: len(theme.PALETTE)]
    data, top = [], 0.0
    for order, event in enumerate(events):
        if (curve := performance.calibration_curve(event)) is None:
            continue
        x, colour = curve["predicted"].to_numpy(), theme.series_colour(order)
        name = label(event, 24) if len(events) > 1 else f"Smoothed, with {performance.interval:.0%} interval"
        data += together(
            order,
            band(x, curve["lower"].to_numpy(), curve["upper"].to_numpy(), colour),
            line(x, curve["observed"].to_numpy(), colour, name, dash=dash_of(order)),
        )
        top = max(top, x.max(), curve["observed"].max())
    top = min(1.2 * top, 1) if data else 1  # a rare event fills the chart too
    ends = {"range": [-0.03 * top, 1.03 * top], "zeroline": False}
    of = f" of {label(events[0], 30)}" if len(events) == 1 else ""
    title = "Calibration" if data else "Calibration: no curve can be fitted"
    alt = "The smoothed observed share against the predicted probability, which should follow the diagonal."
    x_axis, y_axis = axis(f"Predicted probability{of}", **ends), axis("Observed share", **ends)
    return figure([guide([0, 1], [0, 1], "Ideal"), *data], title, x_axis, y_axis, 360, alt)


def decision_curve(performance: Performance, event: str) -> theme.Figure:
    """Plot the net benefit of acting on the model's predictions, on everyone, and on no one."""
    table = performance.decision_curve(event)
    x, model, everyone = (table[name].to_numpy() for name in ("threshold", "model", "all"))
    top, last = max(model[0], everyone[0], 1e-3), max(x[(model != 0) | (everyone > 0)].max(initial=0), 0.05)
    data = [
        line(x, model, theme.BLUE, "Model"),
        line(x, everyone, theme.ORANGE, "Act on all", dash="dot"),
        guide([0, 1], [0, 0], "Act on none"),
    ]
    across = axis(
        f"Act above this probability of {label(event, 30)}", range=[0, min(1.1 * last, 1)], zeroline=False
    )
    up = axis("Net benefit", range=[-0.2 * top, 1.08 * top], zeroline=False)
    alt = (
        f"The net benefit of acting on the model's probability of {event}, against acting on all or on none."
    )
    return figure(data, "Decision curve", across, up, 360, alt)


def performance_by_size(selection: Selection, chosen: int | None = None) -> theme.Figure:
    """Plot each size's elpd against the full model's, with one standard error either side."""
    table, chosen = selection.table, selection.size if chosen is None else chosen
    at, middle, reach = np.arange(len(table)), table["difference"].to_numpy(), table["se"].to_numpy()
    place, marked = chosen - selection.kept, "Suggested" if chosen == selection.size else "Chosen"
    data = [
        guide([-0.6, len(at) - 0.4], [0, 0], "Full model"),
        bars(at, middle - reach, middle + reach, theme.BLUE),
        line(at, middle, theme.BLUE, "± 1 standard error")
        | {"mode": "lines+markers", "text": list(map(label, table["term"])), "hoverinfo": "y+text"},
        points([place], [middle[place]], theme.RED, marked, 16, "circle-open"),
    ]
    names = [f"{size}: {term}" if term else f"{size}" for size, term in table["term"].items()]
    if len(names) <= _MOST_NAMED:
        across = named_axis(names, "Terms, and the one that joins") | {"tickangle": -35}
    else:
        across = axis("Terms", tickvals=at[::5], ticktext=list(map(str, table.index[::5])), zeroline=False)
    alt = f"The cross-validated elpd of each size against the full model's. {selection.conclusion}"
    up = axis("elpd less the full model's", zeroline=False)
    return figure(data, "Performance against size", across | {"showgrid": False}, up, 400, alt)
