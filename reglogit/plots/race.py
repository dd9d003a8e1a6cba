"""The charts of one stage of a race that has stopped. Each has its own legend, so it can be saved alone."""

import itertools
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from reglogit.experiments.races import latents
from reglogit.experiments.races.standings import Heat, Score, draws_of
from reglogit.plots import theme
from reglogit.plots.annealing import log_axis
from reglogit.plots.digest import stride
from reglogit.plots.live import scale_title
from reglogit.plots.parts import Trace, axis, figure, label, line, named_axis, points, smoothed
from reglogit.plots.theme import Figure, series_colour
from reglogit.results.diagnostics import autocorrelation

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit
    from reglogit.experiments.races.race import Race

HEIGHT = 310
_PATTERNS = ("", "/", ".", "x")
_SYMBOLS = ("circle", "diamond", "square", "triangle-up")
_MOST_DIFFERENCES, _MOST_POINTS, _MOST_NUMBERS = 12, 1500, 400_000


def autocorrelations(heat: Heat, quantity: int) -> Figure:
    data = []
    for place, score in _scored(heat):
        size = score.lane.simulation.settings.chains * len(heat.names)
        latest = slice(-max(_MOST_NUMBERS // size, 200), None)
        values = autocorrelation(draws_of(score.lane, score.stage, latest)[..., quantity])
        data.append(_line(place, score.name, np.arange(len(values)), values))
    title = f"Autocorrelation of {label(heat.names[quantity], 18)} {_at(heat.kappa)}"
    return figure(data, title, "Lag, in sweeps", {"tickformat": ".1f"}, HEIGHT)


def posteriors(heat: Heat, quantity: int) -> Figure:
    data = []
    for place, score in _scored(heat):
        step = stride(score.stage.trace("theta").size, _MOST_NUMBERS)
        x, y = smoothed(draws_of(score.lane, score.stage, slice(None, None, step))[..., quantity].ravel())
        data.append(_line(place, score.name, x, y) | {"hoverinfo": "x+name"})
    title = f"Density of {label(heat.names[quantity], 22)} {_at(heat.kappa)}"
    y_axis = axis("Density", showticklabels=False, showgrid=False, rangemode="tozero")
    x_axis = axis(
        theme.escape(quantity_axis(heat.scored[0].lane.simulation.fit, heat.names, quantity)), zeroline=False
    )
    return figure(data, title, x_axis, y_axis, HEIGHT)


def quantity_axis(fit: "Fit", names: list[str], quantity: int) -> str:
    """Return the title of the axis for one of a race's quantities, as plain text."""
    return scale_title(fit.settings.scaling, "prior") if quantity < len(fit.model.names) else names[quantity]


def agreement(heat: Heat) -> Figure:
    """Plot the difference of each mean from the reference's. Chance alone keeps it within the band."""
    assert heat.reference
    differences = np.array([heat.differences(score) for score in heat.scored])
    shown = np.sort(np.argsort(-np.abs(differences).max(axis=0))[:_MOST_DIFFERENCES])
    data = [
        points(
            np.arange(len(shown)),
            heat.differences(score)[shown],
            series_colour(place),
            score.name,
            10,
            _SYMBOLS[place],
        )
        | {"hovertemplate": "%{y:.1f} standard errors"}
        for place, score in _scored(heat)
        if score is not heat.reference
    ]
    inside = {"type": "rect", "xref": "paper", "x0": 0, "x1": 1, "y0": -heat.limit, "y1": heat.limit}
    inside |= {"fillcolor": theme.SHADE, "line": {"width": 0}, "layer": "below"}
    reach = 1.15 * max(heat.limit, np.abs(differences).max())
    about = f", the {len(shown)} furthest," if len(shown) < len(heat.names) else ""
    return figure(
        data,
        f"Means against “{heat.reference.name}”{about} {_at(heat.kappa)}",
        named_axis(theme.shorten(heat.names[j], 14) for j in shown) | {"showgrid": False},
        axis("Difference ÷ MCSE", range=[-reach, reach]),
        HEIGHT,
        f"Each entrant's means differ from those of {heat.reference.name} by at most "
        f"{np.abs(differences).max():.1f} standard errors, where chance allows {heat.limit:.1f}.",
        shapes=[inside],
    )


def tries(race: "Race", position: int) -> Figure:
    """Plot a histogram for each slice sampler, in bins that double in width."""
    data = []
    for place, lane in enumerate(race.lanes):
        if found := latents.slice_tries(lane.simulation.fit.stages[position]):
            edges = 2 ** np.arange(found.maximum.bit_length() + 1)
            shares = np.add.reduceat(found.counts, edges[:-1]) / found.counts.sum()
            ranges = [f"{a:,}–{b - 1:,}" if a > 1 else "1" for a, b in itertools.pairwise(edges)]
            name = f"{lane.name}: median {found.median:,}, mean {found.mean:,.1f}, maximum {found.maximum:,}"
            bar = {
                "type": "bar",
                "x": np.arange(len(shares)),
                "y": shares,
                "customdata": ranges,
                "showlegend": True,
            }
            bar |= {
                "name": f"{name} (the cap)" if found.capped else name,
                "marker": {"color": series_colour(place), "pattern": {"shape": _PATTERNS[place]}},
            }
            data.append(bar | {"hovertemplate": "%{customdata} tries: %{y:.3~%}<extra></extra>"})
    ticks = np.arange(0, 21, 2)
    x = axis("Tries in one step", tickvals=ticks, ticktext=[f"{2**tick:,}" for tick in ticks], tickangle=0)
    return figure(
        data, f"Slice tries {_at(race.kappas[position])}", x, log_axis("Share of steps", data), HEIGHT
    )


def row_by_row(race: "Race", position: int) -> Figure:
    """Plot each latent's acceptance against its |μ|. Stuck ones are red crosses."""
    data, stuck, slicing = [], 0, False
    for place, lane in enumerate(race.lanes):
        stage = lane.simulation.fit.stages[position]
        if found := latents.rows(stage):
            stuck, slicing = (
                stuck + found.stuck.sum(),
                slicing or lane.simulation.settings.sampler_kind.counts_tries,
            )
            for chosen, symbol, size in ((~found.stuck, _SYMBOLS[place], 5), (found.stuck, "x-thin", 7)):
                order = np.flatnonzero(chosen)[np.argsort(-found.abs_mu[chosen])]
                shown = order[:: stride(len(order), _MOST_POINTS)]
                colour = theme.translucent(series_colour(place), 0.55) if symbol != "x-thin" else theme.RED
                name = lane.name if symbol != "x-thin" else None
                trace = points(found.abs_mu[shown], found.success[shown], colour, name, size, symbol)
                hover = "row %{customdata:,}: |μ| = %{x:.3g}, %{y:.2~%}"
                data.append(
                    trace | {"name": lane.name, "customdata": found.row[shown] + 1, "hovertemplate": hover}
                )
    if stuck:
        data.append(points([None], [None], theme.RED, "stuck", 7, "x-thin"))
    y = axis("Accepted, or within the cap" if slicing else "Accepted", tickformat=".0%", range=[-0.04, 1.04])
    return figure(
        data,
        f"Acceptance row by row {_at(race.kappas[position])}",
        log_axis("Mean |μ|, the row's log odds", data, "x"),
        y,
        HEIGHT,
    )


def _at(kappa: float) -> str:
    return f"at {theme.kappa_label(kappa)}"


def _scored(heat: Heat) -> Iterator[tuple[int, Score]]:
    return ((place, score) for place, score in enumerate(heat.scores) if score)


def _line(place: int, name: str, x: Any, y: Any) -> Trace:
    return line(x, y, series_colour(place), name, 2.2, theme.series_dash(place))
