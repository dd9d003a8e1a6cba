"""A study's results as boxplots, with the paper's printed means marked."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from reglogit.plots.theme import INK, PAPER, Figure, series_colour, translucent

_ROW, _MARGINS = 40, 135  # pixels


def study_boxes(
    values: Mapping[tuple[str, str], Sequence[float] | np.ndarray],
    printed: Mapping[tuple[str, str], float],
    cases: Mapping[str, str],
    methods: Mapping[str, str],
    title: str,
    log: bool = False,
) -> Figure:
    """Plot a panel for each case and a row for each method. The dicts' keys are (case, method)."""
    data: list[dict[str, Any]] = []
    layout: dict[str, Any] = {
        "height": _MARGINS + _ROW * max(len(methods), 6),
        "margin": {"t": 62, "b": 60},
        "legend": {
            "orientation": "h",
            "x": 0,
            "xref": "container",
            "y": 0,
            "yref": "container",
            "yanchor": "bottom",
        },
        "showlegend": True,
        "yaxis": {
            "tickvals": list(range(len(methods))),
            "ticktext": [f"{label} " for label in methods.values()],
            "range": [len(methods) - 0.5, -0.5],
            "zeroline": False,
            "showgrid": False,
            "fixedrange": True,
        },
        "title": {"text": title},
        "meta": {"alt": f"{title}: a boxplot for each of {', '.join(methods.values())}, with its mean."},
        "annotations": [],
        "uirevision": title + "".join(cases),
    }
    for panel, (case, label) in enumerate(cases.items()):
        suffix, left = str(panel + 1) if panel else "", panel / len(cases)
        domain = [left + 0.025, left + 1 / len(cases) - 0.025]
        layout[f"xaxis{suffix}"] = {"domain": domain, "type": "log" if log else "linear", "zeroline": False}
        layout[f"xaxis{suffix}"] |= {"showline": True, "dtick": 1 if log else None}
        layout[f"xaxis{suffix}"] |= {"matches": "x"} if panel else {}
        layout["annotations"].append(
            {"text": label, "x": sum(domain) / 2, "y": 1, "xref": "paper", "yref": "paper"}
            | {"xanchor": "center", "yanchor": "bottom", "showarrow": False}
        )
        ours, theirs = {}, {}
        for row, (method, name) in enumerate(methods.items()):
            if len(found := values.get((case, method), ())):
                data.append(_box(found, row, name) | {"xaxis": f"x{suffix}"})
                ours[row] = float(np.mean(found))
            if (case, method) in printed:
                theirs[row] = printed[case, method]
        for name, marks, marker in (
            (
                "Our mean",
                ours,
                {"symbol": "circle", "size": 9, "color": INK, "line": {"color": PAPER, "width": 1}},
            ),
            (
                "Printed mean",
                theirs,
                {"symbol": "diamond-open", "size": 14, "color": INK, "line": {"width": 2}},
            ),
        ):
            data.append(
                {"type": "scatter", "mode": "markers", "x": list(marks.values()), "y": list(marks)}
                | {"name": name, "legendgroup": name, "showlegend": not panel, "xaxis": f"x{suffix}"}
                | {"marker": marker, "hovertemplate": "%{x:.4~g}"}
            )
    return {"data": data, "layout": layout}


def _box(values: Sequence[float] | np.ndarray, row: int, name: str) -> dict[str, Any]:
    colour = series_colour(row)
    return {
        "type": "box",
        "orientation": "h",
        "x": np.asarray(values),
        "y0": row,
        "name": name,
        "width": 0.62,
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
