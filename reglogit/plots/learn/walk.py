"""The Learn page's chain on its exact contours."""

import math
from typing import Any

import numpy as np

from reglogit.experiments.lessons.problem import Problem
from reglogit.experiments.lessons.target import Surface, posterior
from reglogit.experiments.lessons.walk import BURN_IN, Moment, Walk, start_of
from reglogit.plots import theme
from reglogit.plots.learn.steps import COEFFICIENT_COLOURS

LEGEND = {"orientation": "h", "x": 0, "y": 0, "yref": "container", "yanchor": "bottom", "font": {"size": 13}}
_TAIL = 6  # moves that are joined by a line
_MOST_DOTS = 800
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
    if exact.target.kappa != 1 and not zoom:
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
        "meta": {
            "alt": f"{len(path) - 1:,} draws of {' and '.join(exact.target.problem.names)} over the "
            f"exact contours at {theme.kappa_label(exact.target.kappa)}."
        },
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
