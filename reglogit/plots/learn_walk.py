"""The Learn page's chain on its exact contours, and the conditional of each step."""

import math
from typing import Any

import numpy as np

from reglogit.plots import theme
from reglogit.teaching.problem import Problem
from reglogit.teaching.target import Surface, posterior
from reglogit.teaching.walk import BURN_IN, Draw, Moment, Walk, start_of

COEFFICIENT_COLOURS = (theme.VIOLET, theme.GREEN)
LEGEND = {"orientation": "h", "x": 0, "y": 0, "yref": "container", "yanchor": "bottom", "font": {"size": 13}}
_TAIL = 6  # moves that are joined by a line
_MOST_DOTS = 1500
_RADIUS_95 = math.sqrt(-2 * math.log(0.05))


def line(
    points: np.ndarray, colour: str, width: float = 1.5, dash: str = "solid", **more: Any
) -> dict[str, Any]:
    """A trace through points [..., 2]. It is in the legend if it has a name."""
    style = {"color": colour, "width": width, "dash": dash}
    trace = {"x": points[:, 0], "y": points[:, 1], "mode": "lines", "line": style, "hoverinfo": "skip"}
    return {**trace, "showlegend": "name" in more, **more}


def dots(points: np.ndarray, colour: str, size: float, symbol: str = "circle", **more: Any) -> dict[str, Any]:
    rim = {"color": colour if "thin" in symbol else theme.PAPER, "width": 1.5 * (size > 6)}
    marker = {"color": colour, "size": size, "symbol": symbol, "line": rim}
    return line(points, colour, mode="markers", marker=marker, **more)


def accent(kappa: float) -> str:
    """A colour that stands out against this κ's."""
    return theme.ORANGE if kappa < 7 else theme.BLUE


def filled_contours(exact: Surface) -> list[dict[str, Any]]:
    colour = theme.kappa_colour(exact.target.kappa)
    fill: dict[str, Any] = {"fill": "toself", "fillcolor": theme.translucent(colour, 0.13)}
    return [line(outline, theme.translucent(colour, 0.7), 1, **fill) for outline in exact.contours.values()]


def plane(problem: Problem, *seen: np.ndarray) -> dict[str, Any]:
    """The axes of the two coefficients, a little wider than these boxes and points."""
    box = np.sort(np.column_stack(seen))[:, [0, -1]]
    ranges = box + np.diff(box) * [-0.08, 0.08]
    titles = (
        f"β{index} · {theme.escape(theme.shorten(name))}"
        for index, name in zip("₁₂", problem.names, strict=True)
    )
    return {
        "uirevision": str(ranges),
        **{
            f"{axis}axis": {
                "title": {"text": title, "font": {"color": colour}},
                "range": span,
                "showgrid": False,
            }
            for axis, title, colour, span in zip("xy", titles, COEFFICIENT_COLOURS, ranges, strict=True)
        },
    }


def walk_figure(exact: Surface, walk: Walk | None, zoom: bool) -> theme.Figure:
    """Unless zoomed, the view is that of κ = 1, so that a larger κ is seen to be narrower."""
    start, wide = start_of(exact.target), posterior(exact.target)
    path = np.array(walk.path[:] if walk else [start])
    if not zoom:
        seen = [start, wide.box(0.002), np.zeros(2)]
    elif len(path) > BURN_IN:  # a stuck chain may settle far from the target
        seen = [exact.mean + np.trunc((path[BURN_IN] - exact.mean) / exact.sd / 3) * 6 * exact.sd]
    else:
        seen = []
    data = filled_contours(exact)
    if exact.target.kappa != 1:
        data.append(line(wide.contours[0.95], theme.kappa_colour(1), 1, "dot", name="95% at κ = 1"))
    data.append(dots(path[1:][-_MOST_DOTS:], theme.INK, 4, opacity=0.4))
    if walk and (moment := _given_for_beta(walk)):
        mean, covariance = walk.normal(moment)
        angle = np.linspace(0, 2 * math.pi, 60)
        circle = _RADIUS_95 * np.column_stack([np.cos(angle), np.sin(angle)])
        ellipse = mean + circle @ np.linalg.cholesky(covariance).T
        data.append(line(ellipse, accent(exact.target.kappa), 2.5, name="95% of β's conditional"))
    data += [
        line(path[-_TAIL - 1 :], theme.INK, 1.2),
        dots(exact.peak[None], theme.INK, 12, "cross-thin", name="peak"),
        dots(path[-1:], theme.INK, 13, name="chain"),
    ]
    layout = {
        **plane(exact.target.problem, exact.box(0.002), *seen),
        "title": {"text": f"Exact contours at {theme.kappa_label(exact.target.kappa)}: 50, 80, 95, 99%"},
        "legend": LEGEND,
        "margin": {"t": 34, "b": 84},
        "height": 500,
    }
    return {"data": data, "layout": layout}


def _given_for_beta(walk: Walk) -> Moment | None:
    """The moment whose latents the next β will see, or else those that the last one saw."""
    moments = walk.moments
    last_latent = "z" if walk.cdf else "lambda"
    return moments.get(last_latent if list(moments)[-1:] == [last_latent] else "beta")


def conditional_figure(draws: list[Draw], symbol: str, fresh: bool) -> theme.Figure:
    """Densities scaled to one height, each with the value drawn. Those of the last sweep are greyed."""
    data, labels = [], []
    for draw in draws:
        own = theme.BLUE if draw.coefficient is None else COEFFICIENT_COLOURS[draw.coefficient]
        colour, height = own if fresh else theme.MUTED, 1.0
        if curve := draw.curve:
            shape = curve.density / curve.density.max()
            height = float(np.interp(draw.value, curve.x, shape, 0, 0))
            fill = theme.translucent(colour, 0.18)
            data.append(line(np.column_stack([curve.x, shape]), colour, fill="tozeroy", fillcolor=fill))
        stem = np.array([[draw.value, 0], [draw.value, height]])
        data += [line(stem, colour, 2), dots(stem[1:], colour, 10, cliponaxis=False)]
        name = symbol + ("" if draw.coefficient is None else "₁₂"[draw.coefficient])
        labels.append(
            f"<span style='color:{colour}'><b>{name} = {draw.value:.3g}</b></span>".replace("-", "−")
        )
    ends = np.concatenate([trace["x"] for trace in data] or [np.ones(1)])
    axis = log_axis(ends) if symbol in "ωλν" else {"range": _rounded(ends), "nticks": 5}
    label = {"x": 1, "y": 1, "xref": "paper", "yref": "paper", "yanchor": "bottom", "showarrow": False}
    layout = {
        "height": 86,
        "margin": {"l": 10, "r": 10, "t": 20, "b": 18},
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "modebar": {"remove": ["zoom2d", "pan2d", "autoScale2d", "toImage"]},
        "xaxis": {
            **axis,
            "visible": bool(draws),
            "fixedrange": True,
            "showgrid": False,
            "tickfont": {"size": 12},
        },
        "yaxis": {"visible": False, "fixedrange": True, "range": [0, 1.1]},
        "annotations": [{**label, "text": " &nbsp; ".join(labels) or " "}],
    }
    return {"data": data, "layout": layout}


def log_axis(values: np.ndarray) -> dict[str, Any]:
    """Whole decades, so that the axis mostly keeps still from frame to frame."""
    low, high = math.floor(math.log10(values.min())), math.ceil(math.log10(values.max()))
    powers = range(low, high + 1, 1 + (high - low) // 5)
    return {
        "type": "log",
        "range": [low, high],
        "tickvals": [10.0**power for power in powers],
        "ticktext": [f"{10.0**p:g}" if abs(p) < 4 else f"10<sup>{p}</sup>" for p in powers],
    }


def _rounded(values: np.ndarray) -> list[float]:
    unit = 2.0 ** math.floor(math.log2(max(np.ptp(values), 1e-300) / 2))
    return [math.floor(values.min() / unit) * unit, math.ceil(values.max() / unit) * unit]
