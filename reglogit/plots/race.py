"""Charts of a race: efficiency, agreement and the working of the λ step. An entrant keeps one colour."""

import itertools
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from reglogit.experiments.races import latents
from reglogit.experiments.races.standings import Heat, Score, draws_of, figures
from reglogit.plots import theme
from reglogit.plots.annealing import kappa_axis, log_axis
from reglogit.plots.digest import stride
from reglogit.plots.parts import Trace, axis, figure, label, line, named_axis, points, smoothed
from reglogit.plots.theme import Figure, series_colour
from reglogit.results.diagnostics import autocorrelation

if TYPE_CHECKING:
    from reglogit.experiments.races.race import Race

HEIGHT = 270
_PATTERNS = ("", "/", ".", "x")
_SYMBOLS = ("circle", "diamond", "square", "triangle-up")
_MOST_DIFFERENCES, _MOST_POINTS, _MOST_NUMBERS = 12, 1500, 400_000


def effective_draws(heat: Heat) -> Figure:
    return _bars(heat, "Effective draws (smallest ESS)", lambda score: score.least_ess)


def speeds(heat: Heat) -> Figure:
    return _bars(heat, "Effective draws a CPU second", lambda score: score.speed)


def autocorrelations(heat: Heat, quantity: int) -> Figure:
    data = []
    for place, score in _scored(heat):
        size = score.lane.simulation.settings.chains * len(heat.names)
        latest = slice(-max(_MOST_NUMBERS // size, 200), None)
        values = autocorrelation(draws_of(score.lane, score.stage, latest)[..., quantity])
        data.append(_line(place, score.name, np.arange(len(values)), values))
    title = f"Autocorrelation of {label(heat.names[quantity], 18)}"
    return figure(data, title, "Lag, in sweeps", {"tickformat": ".1f"}, HEIGHT)


def posteriors(heat: Heat, quantity: int) -> Figure:
    data = []
    for place, score in _scored(heat):
        step = stride(score.stage.trace("theta").size, _MOST_NUMBERS)
        x, y = smoothed(draws_of(score.lane, score.stage, slice(None, None, step))[..., quantity].ravel())
        data.append(_line(place, score.name, x, y) | {"hoverinfo": "x+name"})
    title = f"Posterior of {label(heat.names[quantity], 22)}"
    y_axis = axis("Density", showticklabels=False, showgrid=False, rangemode="tozero")
    is_coefficient = quantity < len(heat.reference.lane.simulation.fit.model.names)
    x_axis = axis("β" if is_coefficient else label(heat.names[quantity]), zeroline=False)
    return figure(data, title, x_axis, y_axis, HEIGHT, margin={"t": 40, "l": 30})


def agreement(heat: Heat) -> Figure:
    """Plot the difference of each mean from the reference's. Chance alone keeps it within the band."""
    differences = np.array([heat.differences(score) for score in heat.scored])
    shown = np.sort(np.argsort(-np.abs(differences).max(axis=0))[:_MOST_DIFFERENCES])
    data = [
        points(
            np.arange(len(shown)),
            heat.differences(score)[shown],
            series_colour(place),
            None,
            10,
            _SYMBOLS[place],
        )
        | {"name": score.name, "hovertemplate": "%{y:.1f} standard errors"}
        for place, score in _scored(heat)
        if score is not heat.reference
    ]
    inside = {"type": "rect", "xref": "paper", "x0": 0, "x1": 1, "y0": -heat.limit, "y1": heat.limit}
    inside |= {"fillcolor": theme.SHADE, "line": {"width": 0}, "layer": "below"}
    reach = 1.15 * max(heat.limit, np.abs(differences).max())
    about = f", the {len(shown)} furthest" if len(shown) < len(heat.names) else ""
    return figure(
        data,
        f"Means against those of “{heat.reference.name}”{about}",
        named_axis(theme.shorten(heat.names[j], 14) for j in shown) | {"showgrid": False},
        axis("Difference ÷ MCSE", range=[-reach, reach]),
        HEIGHT,
        f"Each entrant's means differ from those of {heat.reference.name} by at most "
        f"{np.abs(differences).max():.1f} standard errors, where chance allows {heat.limit:.1f}.",
        shapes=[inside],
    )


def acceptance_by_kappa(heats: list[Heat], kappas: list[float]) -> Figure:
    data = _by_kappa(heats, lambda score: score.acceptance)
    y = {"tickformat": ".0%", "range": [0, 1.05], "hoverformat": ".2%"}
    return figure(data, "Acceptance against κ", kappa_axis(kappas), y, HEIGHT)


def speed_by_kappa(heats: list[Heat], kappas: list[float]) -> Figure:
    data = _by_kappa(heats, lambda score: score.speed)
    return figure(data, "Effective draws a second against κ", kappa_axis(kappas), log_axis("", data), HEIGHT)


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
    made = figure(data, "Slice tries", x, log_axis("Share of steps", data), HEIGHT + 50)
    made["layout"]["legend"] = made["layout"]["legend"] | {"x": -0.1}
    return made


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
                trace = points(found.abs_mu[shown], found.success[shown], colour, None, size, symbol)
                hover = "row %{customdata:,}: |μ| = %{x:.3g}, %{y:.2~%}"
                data.append(
                    trace | {"name": lane.name, "customdata": found.row[shown] + 1, "hovertemplate": hover}
                )
    if stuck:
        data.append(points([None], [None], theme.RED, "stuck", 7, "x-thin"))
    y = axis("Accepted, or within the cap" if slicing else "Accepted", tickformat=".0%", range=[-0.04, 1.04])
    return figure(
        data, "Acceptance row by row", log_axis("Mean |μ|, the row's log odds", data, "x"), y, HEIGHT + 50
    )


def lambda_traces(race: "Race", position: int, row: int | None = None) -> Figure:
    """Plot one λ under each sampler that has one, in `row` (from 0) or else in the stickiest row."""
    chosen, sign = latents.stickiest(race, position, row)
    found = [
        (place, latents.lambda_trace(lane, position, chosen, sign)) for place, lane in enumerate(race.lanes)
    ]
    traces = [(place, trace) for place, trace in found if trace is not None and len(trace) > 1]
    data: list[Trace] = []
    layout: dict[str, Any] = {"annotations": [], "margin": {"t": 60}}
    logs = np.log10(np.concatenate([trace for _, trace in traces] or [np.ones(1)]))
    y = log_axis("λ", [{"y": 10**logs}]) | {"range": [logs.min() - 0.1, logs.max() + 0.1]}
    for panel, (place, trace) in enumerate(traces):
        suffix = str(panel + 1) if panel else ""
        steps = line(np.arange(len(trace)) + 1, trace, series_colour(place), None, 1.5)
        data.append(steps | {"yaxis": f"y{suffix}", "line": steps["line"] | {"shape": "hv"}})
        layout[f"yaxis{suffix}"] = y
        text = f"<b>{race.lanes[place].name}</b> moved in {np.mean(np.diff(trace) != 0):.0%} of these sweeps"
        corner = {"xref": "paper", "yref": f"y{suffix} domain", "x": 0, "y": 1, "yanchor": "bottom"}
        layout["annotations"].append(corner | {"text": text, "showarrow": False})
    layout["grid"] = {"rows": max(len(traces), 1), "columns": 1, "ygap": 0.28}
    proposing = any(lane.simulation.fit.stages[position].tally for lane in race.lanes)
    title = f"λ in row {chosen + 1:,}"
    if row is None and proposing:
        title += ", the stickiest"
    return figure(data, title, axis("Sweep", showgrid=False), y, 100 + 110 * max(len(traces), 1), **layout)


def _scored(heat: Heat) -> Iterator[tuple[int, Score]]:
    return ((place, score) for place, score in enumerate(heat.scores) if score)


def _line(place: int, name: str, x: Any, y: Any) -> Trace:
    return line(x, y, series_colour(place), None, 2.2, theme.series_dash(place)) | {"name": name}


def _by_kappa(heats: list[Heat], measure: Callable[[Score], float | None]) -> list[Trace]:
    data = []
    for place, name in enumerate(heats[0].entrants):
        own = [(heat.kappa, score) for heat in heats if (score := heat.scores[place])]
        values = [measure(score) for _, score in own]
        if any(value is not None for value in values):
            symbols = ["x" if score.stuck else _SYMBOLS[place] for _, score in own]
            trace = _line(place, name, [kappa for kappa, _ in own], values)
            data.append(trace | {"mode": "lines+markers", "marker": {"size": 10, "symbol": symbols}})
    return data


def _bars(heat: Heat, title: str, measure: Callable[[Score], float]) -> Figure:
    """Bars of draws that cannot be trusted are pale."""
    values = [measure(score) if score else 0.0 for score in heat.scores]
    standings = [heat.standing(score) for score in heat.scores]
    faults = ["" if standing in ("reference", "agrees") else standing for standing in standings]
    places = list(range(len(values)))
    colours = [theme.translucent(series_colour(place), 0.3 if faults[place] else 1) for place in places]
    texts = [
        " · ".join(filter(None, [figures(v) if v else "", d])) for v, d in zip(values, faults, strict=True)
    ]
    bar = {"type": "bar", "orientation": "h", "x": values, "y": places, "width": 0.36, "text": texts}
    bar |= {"marker": {"color": colours, "cornerradius": 3}, "textposition": "outside", "hoverinfo": "skip"}
    said = "; ".join(f"{name}, {text or 'none'}" for name, text in zip(heat.entrants, texts, strict=True))
    note = {"x": 0, "xanchor": "left", "yanchor": "bottom", "showarrow": False, "borderpad": 0}
    return figure(
        [bar | {"cliponaxis": False, "constraintext": "none"}],
        title,
        {"visible": False, "range": [0, 1.45 * max(values) or 1], "fixedrange": True},
        {"visible": False, "range": [max(len(places), 2.6) - 0.5, -0.7], "fixedrange": True},
        HEIGHT,
        f"{title} at κ = {heat.kappa:,g}: {said}.",
        margin={"t": 36, "l": 2, "r": 2, "b": 8},
        annotations=[note | {"y": place - 0.2, "text": heat.entrants[place]} for place in places],
    )
