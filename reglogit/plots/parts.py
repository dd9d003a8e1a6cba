"""Small pieces that the charts of results share."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from reglogit.plots import theme

Trace = dict[str, Any]

_GRID = 240

MARKS = {
    "MAP": ("diamond", theme.INK, "solid"),
    "MLE": ("x-thin", theme.MUTED, "dot"),
    "Truth": ("star", theme.PINK, "dash"),
}
LEGEND = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"}


def figure(
    data: Iterable[Trace], title: str, x: Any, y: Any, height: int = 320, **layout: Any
) -> theme.Figure:
    """`title` must already be escaped. An axis is its title, or all of its layout."""
    data = list(data)
    listed = any(trace.get("showlegend") for trace in data)
    frame = {
        "title": {"text": title},
        "height": height,
        "xaxis": axis(x) if isinstance(x, str) else x,
        "yaxis": axis(y) if isinstance(y, str) else y,
        "showlegend": listed,
        "legend": LEGEND,
        "margin": {"t": 8 + 32 * bool(title) + 30 * listed},
        "uirevision": title,
    }
    return {"data": [{"showlegend": False} | trace for trace in data], "layout": frame | layout}


def axis(title: str, **options: Any) -> dict[str, Any]:
    return {"title": {"text": title}, **options}


def nu_axis(decades: float) -> dict[str, Any]:
    step = "D2" if decades < 2.5 else 1 + decades // 8
    return axis("Penalty scale ν", type="log", dtick=step, tickformat="~g", minorloglabels="complete")


def label(name: object, length: int = 34) -> str:
    """A user's name, short and inert."""
    return theme.escape(theme.shorten(str(name), length))


def named_axis(names: Iterable[object], title: str = "", downwards: bool = False) -> dict[str, Any]:
    """Names at 0, 1, …; Plotly's own categories would merge equal labels and read some as dates."""
    text = [label(name) for name in names]
    ends = [-0.6, len(text) - 0.4]
    options = {"tickvals": list(range(len(text))), "ticktext": text, "zeroline": False}
    return axis(title, range=ends[::-1] if downwards else ends, **options)


def in_legend(name: str | None) -> Trace:
    return {"name": name, "showlegend": True} if name else {"name": ""}


def line(
    x: Any, y: Any, colour: str, name: str | None = None, width: float = 2, dash: str = "solid"
) -> Trace:
    style = {"color": colour, "width": width, "dash": dash}
    return {"x": x, "y": y, "mode": "lines", "line": style, **in_legend(name)}


def guide(x: Any, y: Any, name: str | None = None) -> Trace:
    return line(x, y, theme.MUTED, name, 1.5, "dash") | {"hoverinfo": "skip"}


def points(
    x: Any, y: Any, colour: str, name: str | None = None, size: float = 9, symbol: str = "circle"
) -> Trace:
    outline = {"color": colour, "width": 2 if symbol.endswith(("thin", "open")) else 0}
    marker = {"color": colour, "size": size, "symbol": symbol, "line": outline}
    return {"x": x, "y": y, "mode": "markers", "marker": marker, **in_legend(name)}


def band(x: Any, lower: np.ndarray, upper: np.ndarray, colour: str, name: str | None = None) -> Trace:
    outline = line(np.r_[x, x[::-1]], np.r_[lower, upper[::-1]], colour, name, 0)
    return outline | {"fill": "toself", "fillcolor": theme.translucent(colour, 0.2), "hoverinfo": "skip"}


def bars(
    at: Any,
    lower: Any,
    upper: Any,
    colour: str,
    name: str | None = None,
    width: float = 2,
    flat: bool = False,
) -> Trace:
    """An interval at each place: upright, or lying `flat`."""
    gap = np.full(len(at), np.nan)
    places, ends = (np.column_stack(columns).ravel() for columns in ((at, at, gap), (lower, upper, gap)))
    x, y = (ends, places) if flat else (places, ends)
    return line(x, y, colour, name, width) | {"hoverinfo": "x" if flat else "y"}


def filled(trace: Trace, colour: str) -> Trace:
    return trace | {"fill": "tozeroy", "fillcolor": theme.translucent(colour, 0.18)}


def smoothed(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A normal-kernel density over all but the far tails, with Silverman's width."""
    if len(values) < 2 or not np.ptp(values):
        return np.zeros(0), np.zeros(0)
    low, first, third, high = np.quantile(values, [0.002, 0.25, 0.75, 0.998])
    width = 0.9 * (min(values.std(), (third - first) / 1.34) or values.std()) * len(values) ** -0.2
    counts, edges = np.histogram(values, _GRID, (low - 3 * width, high + 3 * width))
    centres = (edges[1:] + edges[:-1]) / 2
    kernel = np.exp(-0.5 * ((centres[:, None] - centres) / width) ** 2)
    return centres, kernel @ counts / (kernel[_GRID // 2].sum() * len(values) * (edges[1] - edges[0]))
