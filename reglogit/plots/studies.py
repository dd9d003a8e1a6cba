"""A study's results as boxplots, with the paper's printed means marked."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from reglogit.plots.parts import axis, figure, points
from reglogit.plots.theme import INK, PAPER, Figure, series_colour, translucent

_ROW, _MARGINS = 50, 130  # pixels
_OURS = {"symbol": "circle", "size": 9, "color": INK, "line": {"color": PAPER, "width": 1}}
_PRINTED = {"symbol": "diamond-open", "size": 13, "color": INK, "line": {"width": 2}}


def study_boxes(
    values: Mapping[tuple[str, str], Sequence[float] | np.ndarray],
    printed: Mapping[tuple[str, str], float],
    titles: Mapping[str, str],
    methods: Mapping[str, str],
    measure: str,
    log: bool = False,
) -> dict[str, Figure]:
    """Plot a chart for each case in `titles`, with a row for each method and all on one scale.

    The keys of `values` and `printed` are (case, method).
    """
    every = np.concatenate([[], *values.values(), [x for key, x in printed.items() if key[0] in titles]])
    x = axis(measure, type="log" if log else "linear", zeroline=False, showline=True, nticks=6)
    if every.size:
        low, high = (np.log10 if log else np.asarray)([every.min(), every.max()])
        x["range"] = [low - 0.05 * (high - low or 0.1), high + 0.05 * (high - low or 0.1)]
    if log:
        x |= {"dtick": 1, "tickformat": "~g"}
    y = {"range": [len(methods) - 0.6, -0.7], "visible": False, "fixedrange": True}
    # Each name stands above its row, since beside it there would be no room on a phone.
    place = {"xref": "paper", "x": 0, "xanchor": "left", "yanchor": "bottom", "showarrow": False}
    names = [
        place | {"y": row - 0.2, "text": name, "font": {"size": 13}}
        for row, name in enumerate(methods.values())
    ]

    def panel(case: str) -> Figure:
        data, ours, theirs = [], {}, {}
        for row, (method, name) in enumerate(methods.items()):
            if len(found := values.get((case, method), ())):
                data.append(_box(found, row, name))
                ours[row] = float(np.mean(found))
            if (case, method) in printed:
                theirs[row] = printed[case, method]
        for name, means, marker in (("Our mean", ours, _OURS), ("The paper's mean", theirs, _PRINTED)):
            marks = points(list(means.values()), list(means), INK, name)
            data.append(marks | {"marker": marker, "hovertemplate": "%{x:.4~g}"})
        alt = (
            f"{titles[case]}. {measure}: a boxplot for each of {', '.join(methods.values())}, with its mean."
        )
        height = _MARGINS + _ROW * len(methods)
        margin = {"t": 66, "l": 8}
        return figure(
            data, titles[case], x, y, height, alt, annotations=names, margin=margin, uirevision=measure
        )

    return {case: panel(case) for case in titles}


def _box(values: Sequence[float] | np.ndarray, row: int, name: str) -> dict[str, Any]:
    colour = series_colour(row)
    return {
        "type": "box",
        "orientation": "h",
        "x": np.asarray(values),
        "y0": row,
        "name": name,
        "width": 0.4,
        "boxpoints": "all" if len(values) <= 30 else "outliers",
        "pointpos": 0,
        "jitter": 0.5,
        "marker": {"color": translucent(colour, 0.7), "size": 5},
        "line": {"color": colour, "width": 1.5},
        "fillcolor": translucent(colour, 0.18),
        "hoveron": "points",
        "hovertemplate": "%{x:.4~g}",
        "showlegend": False,
    }
