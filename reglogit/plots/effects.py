"""Effects as probabilities: all the averages at once, and the curve along one predictor."""

import itertools

import numpy as np
import pandas as pd

from reglogit.plots import theme
from reglogit.plots.parts import (
    axis,
    band,
    bars,
    by_name,
    dash_of,
    figure,
    label,
    line,
    named_axis,
    points,
    symbol_of,
    together,
)
from reglogit.results.contrasts import EffectCurve
from reglogit.results.effects import MarginalEffects

MOST_ROWS = 20


def average_effects(found: MarginalEffects, outcome: str) -> theme.Figure:
    """Plot average marginal effects in percentage points. Of many, only the clearest are shown."""
    table = found.table.dropna(subset="mean")
    clarity = (table["mean"].abs() / table["sd"]).groupby(table["label"], sort=False).max().fillna(0)
    labels = list(clarity.index[clarity.index.isin(clarity.nlargest(MOST_ROWS).index)])
    table = table[table["label"].isin(labels)]
    classes, data = list(table["class"].unique())[: len(theme.PALETTE)], []
    for order, name in enumerate(classes):
        own, colour = table[table["class"] == name], theme.series_colour(order)
        mean, lower, upper = (
            100 * (own[part] * own["step"]).to_numpy() for part in ("mean", "lower", "upper")
        )
        at = own["label"].map(labels.index).to_numpy() + 0.7 * ((order + 0.5) / len(classes) - 0.5)
        title = label(name) if len(classes) > 1 else None
        middle = points(mean, at, colour, title, 10, symbol_of(order)) | {"hoverinfo": "x+name"}
        data += together(order, bars(at, lower, upper, colour, flat=True), middle)
    title, across = (
        f"Probability of {label(outcome, 32)}",
        f"Change in points<br>{found.interval:.0%} intervals",
    )
    clearest = (table["mean"].abs() / table["sd"]).fillna(0).to_numpy().argmax()
    return by_name(data, labels, title, across, 24 + 10 * len(classes), table["sentence"].iloc[clearest])


def contrast_intervals(table: pd.DataFrame, outcome: str, interval: float) -> theme.Figure:
    """Plot rows of a table of contrasts as effects are plotted."""
    labels = table.index
    if table["class"].nunique() > 1:  # the classes of one contrast share a row
        labels = [name.removeprefix(f"{own}: ") for name, own in table["class"].items()]
    return average_effects(MarginalEffects(table.assign(label=labels, step=1.0), interval, "", ()), outcome)


def curve(found: EffectCurve, only: str | None = None) -> theme.Figure:
    """Plot a line for each class and each value of the split, or for those of `only` one class."""
    classes = [c for c, name in enumerate(found.classes) if only in (None, name)]
    series, data = list(itertools.product(range(len(found.lines)), classes))[: len(theme.PALETTE)], []
    for order, (split, c) in enumerate(series):
        name = ", ".join(
            label(part) for part in (found.classes[c] * (len(classes) > 1), found.lines[split]) if part
        )
        mean, lower, upper = (part[split, :, c] for part in (found.mean, found.lower, found.upper))
        colour, known = theme.series_colour(order), ~np.isnan(mean)
        if found.labels:
            at = np.arange(len(mean)) + 0.5 * ((order + 0.5) / len(series) - 0.5)
            traces = [bars(at, lower, upper, colour), points(at, mean, colour, name, 10, symbol_of(order))]
        else:
            spread = band(found.values[known], lower[known], upper[known], colour)
            traces = [spread, line(found.values, mean, colour, name, dash=dash_of(order))]
        data += together(order, *traces)
    x = (
        named_axis(found.labels, label(found.name))
        if found.labels
        else axis(label(found.name), zeroline=False)
    )
    outcome = found.outcome if only is None or len(found.classes) == 1 else only
    y = axis(f"Average probability of<br>{label(outcome, 26)}", tickformat=".3~%", rangemode="tozero")
    first = found.mean[series[0][0], :, series[0][1]]
    alt = f"The average probability of {outcome} along {found.name}, with {found.interval:.0%} intervals"
    if len(first := first[~np.isnan(first)]):
        alt += f": the first series goes from {first[0]:.0%} to {first[-1]:.0%}."
    return figure(data, "", x, y, 340, alt, uirevision=str(hash((found.name, *found.lines, only))))
