"""The shape of the bridge prior."""

import math

import numpy as np

from reglogit.plots import theme


def prior_shape(alpha: float) -> theme.Figure:
    """exp(−|β/ν|^α), with the lasso's for comparison."""
    half = 3.0 * np.linspace(0, 1, 60) ** 2  # dense near the cusp
    beta = np.r_[-half[:0:-1], half]
    line = {"x": beta, "mode": "lines", "hoverinfo": "skip"}
    lasso = {**line, "y": np.exp(-np.abs(beta)), "line": {"color": theme.MUTED, "width": 1, "dash": "dot"}}
    chosen = {
        **line,
        "y": np.exp(-(np.abs(beta) ** alpha)),
        "line": {"color": theme.BLUE, "width": 2},
        "fill": "tozeroy",
        "fillcolor": theme.translucent(theme.BLUE, 0.15),
    }
    name = "lasso" if math.isclose(alpha, 1) else "ridge" if math.isclose(alpha, 2) else "bridge"
    label = {"x": 0, "y": 1, "xref": "paper", "yref": "paper", "showarrow": False, "font": {"size": 13}}
    layout = {
        "height": 84,
        "margin": {"l": 0, "r": 0, "t": 0, "b": 20},
        "showlegend": False,
        "dragmode": False,
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "xaxis": {"tickvals": [-2, 0, 2], "ticktext": ["−2ν", "β = 0", "2ν"], "tickfont": {"size": 12}},
        "yaxis": {"visible": False, "range": [0, 1.05]},
        "annotations": [{**label, "text": f"{name} prior"}],
        "meta": {"alt": f"The density of the {name} prior with α = {alpha:g}, beside the lasso's."},
    }
    return {"data": [lasso, chosen], "layout": layout}
