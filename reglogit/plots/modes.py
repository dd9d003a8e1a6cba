"""Charts of the optimiser's modes: along ν, and from several starts beside annealing."""

import math
from collections.abc import Sequence

import numpy as np

from reglogit.experiments.annealing.approach import SAME_MODE, Annealing
from reglogit.experiments.annealing.modes import Contest, Path
from reglogit.plots import theme
from reglogit.plots.annealing import PER_SD, SIDE_LEGEND, kappa_axis, log_axis
from reglogit.plots.parts import Trace, axis, bars, figure, filled, label, line, points, smoothed
from reglogit.plots.theme import Figure

_NAMED, _UNNAMED = len(theme.PALETTE), 100
_HOVERED = 5
_ANNEALED, _OPTIMISED = theme.BLUE, theme.ORANGE


def regularisation(
    path: Path,
    names: Sequence[str],
    nu_draws: np.ndarray,
    marks: dict[str, float],
    title: str = "Regularisation path: the MAP at each ν",
) -> Figure:
    """Plot each coefficient's MAP against ν, over the posterior of ν, and point out the ν in `marks`."""
    data = []
    x, y = smoothed(np.log(nu_draws))
    if len(x):
        density = filled(line(np.exp(x), y, theme.MUTED, "posterior of ν", 1), theme.MUTED)
        data.append(density | {"yaxis": "y2", "hoverinfo": "skip"})
    order = [j for j in np.argsort(-np.abs(path.coefficients).max(axis=0)) if path.shown[j]]
    for rank, j in enumerate(order[: _NAMED + _UNNAMED]):
        named = rank < _NAMED
        colour = theme.series_colour(rank) if named else theme.translucent(theme.MUTED, 0.5)
        width, dash = (2.2, theme.series_dash(rank)) if named else (1, "solid")
        trace = line(path.nus, path.coefficients[:, j], colour, label(names[j], 16), width, dash)
        data.append(trace | {"showlegend": named, "hoverinfo": "skip"})
    data.append(_stops(path, names))
    upright = {
        "type": "line",
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "line": {"color": theme.INK, "width": 1.5, "dash": "dash"},
    }
    note = {"yref": "paper", "y": 1, "yanchor": "bottom", "showarrow": False}
    return figure(
        data,
        title,
        log_axis("Penalty scale ν (smaller shrinks more)", data, "x")
        | {
            "showspikes": True,
            "spikemode": "across",
            "spikethickness": 1,
            "spikecolor": theme.MUTED,
            "hoverformat": ".2g",
        },
        PER_SD,
        280,
        yaxis2={"overlaying": "y", "visible": False, "rangemode": "tozero", "fixedrange": True},
        legend=SIDE_LEGEND,
        margin={"t": 50},
        hovermode="x",
        hoverdistance=-1,
        shapes=[upright | {"x0": nu, "x1": nu} for nu in marks.values()],
        annotations=[
            note | {"x": math.log10(nu), "text": f"{name} = {nu:.3g}"} for name, nu in marks.items()
        ],
    )


def _stops(path: Path, names: Sequence[str]) -> Trace:
    """Return an unseen trace that says, under the pointer, what the MAP at that ν keeps."""
    texts = []
    for nu, coefficients in zip(path.nus, path.coefficients, strict=True):
        kept = [j for j in np.argsort(-np.abs(coefficients)) if path.shown[j] and coefficients[j]]
        lines = [f"{label(names[j], 20)}: {coefficients[j]:.2g}" for j in kept[:_HOVERED]]
        texts.append(
            "<br>".join([f"<b>ν = {nu:.2g} keeps {len(kept):,} of {path.shown.sum():,}</b>", *lines])
        )
    stops = line([float(f"{nu:.2g}") for nu in path.nus], np.zeros(len(texts)), theme.MUTED, None, 0)
    return stops | {"text": texts, "hoverinfo": "text"}


def descents(annealing: Annealing, contest: Contest) -> Figure:
    """Plot each chain's mean objective as κ rises, against the levels at which the optimiser stopped."""
    planned = annealing.fit.kappas
    excess = np.array([stage.objectives for stage in annealing.stages]) - contest.least
    data = []
    for chain, own in enumerate(excess.T):
        trace = line(annealing.kappas, own, theme.translucent(_ANNEALED, 0.75), "annealing, one line a start")
        data.append(trace | {"showlegend": not chain, "legendgroup": "annealing", "hoverinfo": "y"})
    levels = contest.excess([*contest.optimised, contest.default])
    levels = np.unique(levels[levels > SAME_MODE].round(6))
    ends = np.full(len(levels), min(planned) / 10), np.full(len(levels), max(planned) * 10)
    data.insert(0, bars(levels, *ends, _OPTIMISED, "where the optimiser stops", 1.5, flat=True))
    y = log_axis("Objective − best found", data)
    return figure(data, "Annealing from several starts", kappa_axis(planned), y, 330)


def finishes(contest: Contest) -> Figure:
    """Plot the mode that each method reaches from each start."""
    optimised, annealed = [*contest.optimised, contest.default], contest.annealed
    starts = np.arange(len(optimised))
    ends = contest.excess(annealed), contest.excess(contest.optimised)
    data = [bars(starts[:-1], *ends, theme.translucent(theme.MUTED, 0.6)) | {"hoverinfo": "skip"}]
    for modes, colour, name, size, symbol in (
        (optimised, _OPTIMISED, "local optimiser", 14, "diamond"),
        (annealed, _ANNEALED, "annealing", 10, "circle"),
    ):
        trace = points(starts[: len(modes)], contest.excess(modes), colour, name, size, symbol)
        data.append(trace | {"hovertemplate": "%{y:.3g} worse than the best"})
    x = axis(
        "Start", tickvals=starts, ticktext=[*map(str, starts[1:]), "lasso"], zeroline=False, showgrid=False
    )
    return figure(data, "The mode reached from each start", x, "Objective − best found", 330)
