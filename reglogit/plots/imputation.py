"""Imputed beside observed values, and each coefficient's fraction of missing information."""

import numpy as np
import pandas as pd

from reglogit.plots import theme
from reglogit.plots.parts import axis, by_name, figure, label, named_axis
from reglogit.results.imputation import ImputedColumn
from reglogit.results.naming import value_text

_BINS, _MOST_ROWS = 14, 15


def imputed_beside_observed(filled: ImputedColumn) -> theme.Figure:
    """Plot the share of each level, or of each range of values, over all the imputed tables."""
    column, both = filled.column, (filled.observed, filled.imputed.ravel())
    values = np.unique(np.concatenate(both))
    if column.levels or len(values) <= _BINS:
        counts = [np.bincount(np.searchsorted(values, own), minlength=len(values)) for own in both]
        at: np.ndarray = np.arange(len(values))
        x = named_axis([value_text(column, value) for value in values])
    else:
        edges = np.linspace(values[0], values[-1], _BINS + 1)
        counts = [np.histogram(own, edges)[0] for own in both]
        at, x = (edges[1:] + edges[:-1]) / 2, axis("", zeroline=False)
    missing, shares = filled.imputed.shape[1], [own / own.sum() for own in counts]
    markers = {
        f"Observed ({len(filled.observed):,})": {"color": theme.BLUE},
        f"Imputed ({missing:,})": {
            "color": theme.ORANGE,
            "pattern": {"shape": "/", "size": 5, "solidity": 0.6},
        },
    }
    data = [
        {"type": "bar", "x": at, "y": own, "name": name, "marker": marker, "showlegend": True}
        for own, (name, marker) in zip(shares, markers.items(), strict=True)
    ]
    if column.levels:
        seen, made = (value_text(column, values[own.argmax()]) for own in shares)
    else:
        seen, made = (f"{own.mean():.3g}" for own in both)
    typical = "commonest level" if column.levels else "mean"
    alt = f"Observed and imputed values of {column.name}: the {typical} is {seen} and {made}."
    return figure(data, label(column.name, 28), x, axis("Share", tickformat=".0%"), 280, alt)


def missing_information_bars(shares: pd.Series) -> theme.Figure:
    top = shares.head(_MOST_ROWS)
    bars = {"type": "bar", "orientation": "h", "x": top.to_numpy(), "y": np.arange(len(top))}
    alt = (
        f"The share of each coefficient's variance due to missing values, at most {top.iloc[0]:.0%}, "
        f"for {top.index[0]}."
    )
    data = [bars | {"marker": {"color": theme.BLUE}, "hoverinfo": "x"}]
    made = by_name(data, list(top.index), "", "Share of the variance", 28, alt)
    made["layout"]["xaxis"] |= {"range": [0, 1], "tickformat": ".0%"}
    return made
