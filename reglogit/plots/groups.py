"""Partial pooling: each group's effect, above its own rate and the rate to which the model draws it."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from reglogit.plots import theme
from reglogit.plots.parts import Trace, axis, bars, figure, guide, label, points
from reglogit.results.groups import group_effects, rate_name

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit
    from reglogit.draws.stage import Stage

READING = (
    "A group with few cases says little about itself, so its fitted rate is drawn from its own towards that "
    "of a typical group with the same predictors. Larger rings have more cases, and move less."
)
_MOST_SHOWN, _MOST_NAMED = 100, 30


def pooling(fit: "Fit", stage: "Stage", position: int = 0, interval: float = 0.95) -> theme.Figure:
    """Of many groups, some are shown at evenly spaced ranks. A slope has no rate, so it gets one panel."""
    group = fit.design.groups[position]
    table = group_effects(fit, stage, position, interval).sort_values("mean", kind="stable")
    ranks = np.linspace(0, len(table) - 1, min(len(table), _MOST_SHOWN)).round().astype(int)
    shown, at, margin = table.iloc[ranks], ranks + 1, 0.5 + len(table) / 100
    size, width = (9, 2) if len(shown) <= _MOST_NAMED else (5, 1.2)
    names = [label(level) for level in shown.index]
    effects = [
        f"{name}: {row.mean:.3g} ({row.lower:.3g} to {row.upper:.3g})"
        for name, row in zip(names, shown.itertuples(), strict=True)
    ]
    data = [
        guide([1 - margin, len(table) + margin], [0, 0]),
        bars(at, shown["lower"], shown["upper"], theme.translucent(theme.BLUE, 0.75), width=width)
        | {"hoverinfo": "skip"},
        points(at, shown["mean"].to_numpy(), theme.BLUE, "Partly pooled", size) | _hover(effects),
    ]

    which = "" if len(shown) == len(table) else f"{len(shown)} of {len(table):,} "
    x = axis(f"{which}groups by rank".capitalize(), range=[1 - margin, len(table) + margin], showgrid=False)
    x |= {"zeroline": False, "tickformat": ",d"}
    if len(table) <= _MOST_NAMED:
        ticks = [label(level, 14) for level in shown.index]
        x |= {"title": {"text": ""}, "tickvals": at, "ticktext": ticks, "automargin": True}
    y = axis("Effect, log odds" if group.slope is None else "Effect on the slope", zeroline=False)
    title = f"{label(group.name, 24)}: means and {interval:.0%} intervals"
    alt = (
        f"The effects of {len(table):,} groups in rising order, with intervals. "
        f"Their means run from {table['mean'].min():.2g} to {table['mean'].max():.2g}."
    )
    if group.slope is not None:
        return figure(data, title, x, y, 340, showlegend=False, meta={"alt": alt})
    alt += " Below, a line joins each group's own rate to its fitted rate."
    data += [trace | {"yaxis": "y2"} for trace in _rates(shown, at, names, size, width)]
    rate = axis(
        f"Rate of {label(rate_name(fit.design), 22)}", tickformat=".3~%", domain=[0, 0.5], zeroline=False
    )
    return figure(
        data, title, x | {"anchor": "y2"}, y | {"domain": [0.56, 1]}, 540, yaxis2=rate, meta={"alt": alt}
    )


def _rates(shown: pd.DataFrame, at: np.ndarray, names: list[str], size: float, width: float) -> list[Trace]:
    observed, fitted, cases = (shown[name].to_numpy() for name in ("observed", "fitted", "cases"))
    texts = [
        f"{name}: {own:.1%} of {count:,.6g} cases, fitted {drawn:.1%}"
        for name, own, drawn, count in zip(names, observed, fitted, cases, strict=True)
    ]
    rings = points(at, observed, theme.ORANGE, "Unpooled", symbol="circle-open")
    rings["marker"]["size"] = 4 + 1.3 * size * np.sqrt(cases / cases.max()) * (1 if np.ptp(cases) else 0.5)
    rings["marker"]["line"]["width"] = 1.5
    return [
        bars(at, observed, fitted, theme.MUTED, width=0.7 * width) | {"hoverinfo": "skip"},
        rings | _hover(texts),
        points(at, fitted, theme.BLUE, size=0.85 * size) | _hover(texts),
    ]


def _hover(texts: list[str]) -> Trace:
    return {"hovertext": texts, "hoverinfo": "text"}
