"""Small pieces that the charts of results share."""

import re
import textwrap
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from reglogit.plots import theme

Trace = dict[str, Any]

_GRID = 240
_TITLE_LETTERS, _SHORTEST_PIECE = 44, 11  # a line of an axis title fits a chart of 320 pixels
_NAME_LETTERS = 30
_JOINS = re.compile(r"(=|: ?| vs |, per )")  # between a name's class, columns, levels and baseline
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "cross", "x", "hexagram")
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash", "longdashdot")

MARKS = {
    "MAP": ("diamond", theme.INK, "solid"),
    "MLE": ("x-thin", theme.MUTED, "dot"),
    "Truth": ("star", theme.PINK, "dash"),
}
LEGEND = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"}


def figure(
    data: Iterable[Trace], title: str, x: Any, y: Any, height: int = 320, alt: str = "", **layout: Any
) -> theme.Figure:
    """`title` must already be escaped. An axis is its title, or all of its layout.

    `alt` is one sentence of plain text, for those who cannot see the chart.
    """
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
    } | ({"meta": {"alt": alt}} if alt else {})
    return {"data": [{"showlegend": False} | trace for trace in data], "layout": frame | layout}


def axis(title: str, **options: Any) -> dict[str, Any]:
    lines = [title] if "<" in title else textwrap.wrap(title, _TITLE_LETTERS, break_long_words=False)
    return {"title": {"text": "<br>".join(lines)}, **options}


def nu_axis(decades: float) -> dict[str, Any]:
    step = "D2" if decades < 2.5 else 1 + decades // 8
    return axis("Penalty scale ν", type="log", dtick=step, tickformat="~g", minorloglabels="complete")


def label(name: object, length: int = 34) -> str:
    """Shorten and escape a user's name."""
    return theme.escape(short_name(str(name), length))


def short_name(name: str, length: int) -> str:
    """Shorten each part of a name by itself, so that a level is never lost."""
    pieces = _JOINS.split(name)
    if len(pieces) > 9:
        return theme.shorten(name, length)
    room, sizes = length - sum(map(len, pieces[1::2])), [len(piece) for piece in pieces[::2]]
    fitting = (n for n in range(length, _SHORTEST_PIECE, -1) if sum(min(n, size) for size in sizes) <= room)
    most = next(fitting, min(length, _SHORTEST_PIECE))
    return "".join(theme.shorten(piece, most) for piece in pieces)


def distinct(names: Iterable[object], shorten: Callable[[str], str]) -> list[str]:
    """Return short names, but whole ones where cutting would make two alike."""
    whole = [str(name) for name in names]
    short = [shorten(name) for name in whole]
    uses = Counter(short)
    return [cut if uses[cut] == 1 else name for name, cut in zip(whole, short, strict=True)]


def symbol_of(order: int) -> str:
    """Return a marker that, like `dash_of`, tells series apart without their colours."""
    return _SYMBOLS[order % len(_SYMBOLS)]


def dash_of(order: int) -> str:
    return _DASHES[order % len(_DASHES)]


def together(order: int, *traces: Trace) -> list[Trace]:
    """Group the traces, so that a click on the legend hides them all."""
    return [trace | {"legendgroup": str(order)} for trace in traces]


def by_name(
    data: list[Trace], names: Sequence[str], title: str, across: str, row_height: int, alt: str
) -> theme.Figure:
    """Plot a row for each name, from the top. The names may leave little room, so keep `across` short."""
    text = [theme.escape(name).replace("\n", "<br>") for name in distinct(names, _two_lines)]
    x = axis(across, zerolinewidth=1.5, rangemode="tozero")
    y = named_axis(names, downwards=True) | {"ticktext": text, "showgrid": False, "ticklabelstandoff": 10}
    row_height = max(row_height, 42 * any("<br>" in name for name in text))
    height = 120 + 18 * across.count("<br>") + 32 * bool(title) + row_height * max(len(names), 3)
    return figure(data, title, x, y, height, alt, uirevision=str(hash((title, across, *names))))


def _two_lines(name: str) -> str:
    """A long name's level goes on a line of its own."""
    join = re.search(r"=(?![^(]*\))", name) or re.search(r": |, (?=per )|:", name)
    if len(name) <= _NAME_LETTERS or not join:
        return short_name(name, _NAME_LETTERS)
    return "\n".join(
        short_name(part.strip(), _NAME_LETTERS) for part in (name[: join.end()], name[join.end() :])
    )


def named_axis(names: Iterable[object], title: str = "", downwards: bool = False) -> dict[str, Any]:
    """Put names at 0, 1, …, since Plotly's categories would merge equal labels and read some as dates."""
    text = [theme.escape(name) for name in distinct(names, lambda name: short_name(name, 34))]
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
    """Plot an interval at each place, upright or lying `flat`."""
    breaks = np.full(len(at), np.nan)
    places, ends = (
        np.column_stack(columns).ravel() for columns in ((at, at, breaks), (lower, upper, breaks))
    )
    x, y = (ends, places) if flat else (places, ends)
    return line(x, y, colour, name, width) | {"hoverinfo": "x" if flat else "y"}


def filled(trace: Trace, colour: str) -> Trace:
    return trace | {"fill": "tozeroy", "fillcolor": theme.translucent(colour, 0.18)}


def smoothed(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a normal-kernel density over all but the far tails, with Silverman's width."""
    if len(values) < 2 or not np.ptp(values):
        return np.zeros(0), np.zeros(0)
    low, first, third, high = np.quantile(values, [0.002, 0.25, 0.75, 0.998])
    width = 0.9 * (min(values.std(), (third - first) / 1.34) or values.std()) * len(values) ** -0.2
    counts, edges = np.histogram(values, _GRID, (low - 3 * width, high + 3 * width))
    centres = (edges[1:] + edges[:-1]) / 2
    kernel = np.exp(-0.5 * ((centres[:, None] - centres) / width) ** 2)
    return centres, kernel @ counts / (kernel[_GRID // 2].sum() * len(values) * (edges[1] - edges[0]))
