"""Charts of a run closing in on its mode."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from reglogit.experiments.annealing.approach import Annealing
from reglogit.model.mode import Mode
from reglogit.plots import theme
from reglogit.plots.digest import stride
from reglogit.plots.live import scale_title
from reglogit.plots.parts import Trace, axis, band, bars, figure, filled, guide, label, line, points, smoothed
from reglogit.plots.theme import Figure, kappa_colour, kappa_label
from reglogit.results.summary import is_slope

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit

FATES = {"kept": theme.BLUE, "dropped": theme.RED, "undecided": theme.MUTED}
_DENSITY_NUMBERS, _DENSITY_STAGES = 200_000, 6
_TRUE_HEIGHTS = 30  # over a wider range of κ, the first density would be too flat to see
_MOST_SPREADS, _MOST_OFFSETS = 40, 9
PER_SD = "Log odds per sd"
# It stands a little in from the edge, where the toolbar is.
SIDE_LEGEND = {
    "xref": "container",
    "x": 0.93,
    "xanchor": "right",
    "y": 1,
    "font": {"size": 12},
    "tracegroupgap": 0,
}


def kappa_axis(kappas: Sequence[float], title: str = "Power κ", most: int = 5) -> dict[str, Any]:
    """Return a log axis that spans the whole schedule, so that it stays still as the stages arrive."""
    low, high = math.log10(min(kappas)), math.log10(max(kappas))
    powers = 10.0 ** np.arange(math.ceil(low), math.floor(high) + 1)
    ticks = list(powers) if high - low >= 2 else sorted(set(kappas))
    ticks = ticks[:: -(-len(ticks) // most)]
    margin = 0.06 * (high - low) or 0.5
    texts = [
        f"{tick:,.9g}" if 1e-3 <= tick < 1e5 else f"10<sup>{math.log10(tick):.3g}</sup>" for tick in ticks
    ]
    return axis(
        title, type="log", range=[low - margin, high + margin], tickvals=ticks, ticktext=texts, tickangle=0
    )


def log_axis(title: str, data: list[Trace], coordinate: str = "y") -> dict[str, Any]:
    """Return a log axis, with ticks at 1, 2 and 5 if the traces span few decades."""
    values = np.concatenate([[], *(np.asarray(trace[coordinate], dtype=float) for trace in data)])
    logs = np.log10(values[np.isfinite(values) & (values > 0)])
    span = np.ptp(logs) if logs.size else 0
    if span < 0.5:
        return axis(title, type="log", tickformat=",.3~r", nticks=4)
    if np.abs(logs).max() < 6:
        return axis(title, type="log", tickformat=",~r", dtick="D2" if span < 2.2 else math.ceil(span / 6))
    return axis(title, type="log", exponentformat="power", dtick=math.ceil(span / 6))


def densities(fit: "Fit", column: int | None, target: Mode | None, per_sd: bool = True) -> Figure:
    """Plot the density of one coefficient at each κ, or that of ν if `column` is None.

    Unless it is `per_sd` of its predictor, the coefficient is on the scale on which the prior acts.
    """
    model = fit.model
    rescale = model.standardised if per_sd else model.to_prior_scale
    stages = [s for s in list(fit.stages) if s.kept > 1 and (column is not None or s.fixed_nu is None)]
    if len(stages) > _DENSITY_STAGES:
        stages = [stages[round(place)] for place in np.linspace(0, len(stages) - 1, _DENSITY_STAGES)]
    true_heights = max(fit.kappas) <= _TRUE_HEIGHTS * min(fit.kappas)
    data, top = [], 0.0
    for place, stage in enumerate(stages):
        draws = stage.trace("nu" if column is None else "theta")
        draws = draws[:, :: stride(draws.size, min(_DENSITY_NUMBERS, 8000 * model.size))]
        x, y = smoothed((draws if column is None else rescale(draws)[..., column]).ravel())
        y = y if true_heights or not len(y) else y / y.max()
        colour, top = kappa_colour(stage.kappa), y.max(initial=top)
        outline = line(x, y, colour, kappa_label(stage.kappa), 2, theme.series_dash(place))
        data.append(filled(outline, colour) | {"hoverinfo": "x+name"})
    if target and data:
        at = target.nu if column is None else rescale(target.theta)[column]
        name = "MAP" if model.settings.power_prior else "MLE"
        name = "plug-in" if column is None and model.settings.nu == "plug-in" else name
        data.append(line([at, at], [0, 1.08 * top], theme.INK, name, 1.5) | {"hoverinfo": "x+name"})
    if column is None:
        name, across = "Penalty scale ν", "ν"
    else:
        name = model.names[column]
        across = _units(name) if per_sd else scale_title(fit.settings.scaling, "prior")
    y_axis = axis("Density" if true_heights else "Density, rescaled", showticklabels=False, showgrid=False)
    x_axis = axis(across, zeroline=False, showticklabels=bool(data))
    margin = {"t": 36, "l": 28, "b": 40, "r": 4}
    alt = f"The density of {name} at each κ, beside its mode."
    y_axis |= {"rangemode": "tozero"}
    return figure(data, label(name, 28), x_axis, y_axis, 240, alt, legend=SIDE_LEGEND, margin=margin)


def _units(name: str) -> str:
    return PER_SD if is_slope(name) else "Log odds, for the average row"


def offsets(annealing: Annealing, tolerance: float, named: int | None = None) -> Figure:
    """Plot what the verdict says: how far each mean of the last stage is from the target.

    Of many coefficients the furthest are shown, and always the one that the verdict has `named`.
    """
    last, names, target = annealing.stages[-1], annealing.model.names, annealing.target_name
    distances, noise = annealing.offsets(last), 2 * np.nan_to_num(last.mcse)
    order = np.argsort(-distances, kind="stable").tolist()
    first = order[0] if named is None else named
    shown = list(dict.fromkeys([first, *order]))[:_MOST_OFFSETS]
    rows, colour = np.arange(len(shown)), kappa_colour(last.kappa)
    means: Trace = points(distances[shown], rows, colour, size=9) | {
        "hovertemplate": "%{x:.2g}<extra></extra>"
    }
    means["marker"]["size"] = [13] + [8] * (len(shown) - 1)
    low, high = (distances - noise).clip(0)[shown], (distances + noise)[shown]
    reach = max(1.55 * high[0], 1.1 * high.max(), 1.2 * tolerance)
    labels = [label(names[j], 18) for j in shown]
    labels[0] = f"<b>{labels[0]}</b>"
    within = {"type": "rect", "x0": 0, "x1": tolerance, "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    within |= {"fillcolor": theme.translucent(theme.GREEN, 0.16), "line": {"width": 0}}
    note = {"showarrow": False, "xanchor": "left", "font": {"size": 12}}
    some = f", the {len(shown)} furthest" if len(shown) < len(names) else ""
    return figure(
        [bars(rows, low, high, colour, flat=True) | {"hoverinfo": "skip"}, means | {"cliponaxis": False}],
        f"Each mean's distance from the {target} at {kappa_label(last.kappa)}",
        axis(f"{PER_SD}, ± 2 MCSE{some}", range=[0, reach], nticks=6),
        {"tickvals": rows, "ticktext": labels, "range": [len(shown) - 0.4, -0.6], "tickfont": {"size": 12}}
        | {"showgrid": False, "zeroline": False, "ticklabelstandoff": 8},
        280,
        f"At {kappa_label(last.kappa)} the mean of {names[first]} is {distances[first]:.2g} from the "
        f"{target}, in log odds per sd, and the tolerance is {tolerance:g}.",
        shapes=[within],
        annotations=[
            note
            | {
                "x": high[0],
                "y": 0,
                "xshift": 6,
                "text": f"<b>{distances[first]:.2g}</b> ± {noise[first]:.1g}",
            },
            note
            | {"x": 0, "yref": "paper", "y": 1, "yanchor": "bottom", "text": f"shaded: within {tolerance:g}"},
        ],
        margin={"t": 50},
        uirevision=last.kappa,
    )


def distance(annealing: Annealing, tolerance: float) -> Figure:
    kappas, planned = annealing.kappas, annealing.fit.kappas
    noise = np.array([2 * stage.mcse.max() for stage in annealing.stages])
    ends = [min(planned) / 10, max(planned) * 10]
    data = [
        line(ends, [tolerance] * 2, theme.INK, "tolerance", 1.5, "dot") | {"hoverinfo": "skip"},
        guide(kappas, noise, "Monte Carlo error"),
        _estimates(kappas, *annealing.distances()),
    ]
    return _against_kappa(annealing, data, f"Furthest mean from the {annealing.target_name}", PER_SD)


def excess(annealing: Annealing) -> Figure:
    ends = np.array([min(annealing.fit.kappas) / 1.2, max(annealing.fit.kappas) * 1.2])
    limit = annealing.limiting_excess
    data = [
        guide(ends, limit / ends, f"theory: {limit:.4g} / κ"),
        _estimates(annealing.kappas, *annealing.excesses()),
    ]
    return _against_kappa(annealing, data, "Excess over the minimum", "Mean − minimum")


def spreads(annealing: Annealing) -> Figure:
    """Plot each coefficient's sd relative to the first stage's, with the two rates at which it can fall."""
    kappas, first, names = annealing.kappas, annealing.stages[0], annealing.model.names
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.array([stage.sd for stage in annealing.stages]) / first.sd
    data: list[Trace] = []
    for (fate, colour), dash in zip(FATES.items(), ("solid", "dot", "dashdot"), strict=True):
        members = np.flatnonzero(annealing.fates == fate)
        for rank, j in enumerate(members[:: -(-len(members) // _MOST_SPREADS) or 1]):
            trace = line(kappas, ratios[:, j], theme.translucent(colour, 0.8), fate, 1.6, dash)
            hover = {"text": [label(names[j])] * len(kappas), "hoverinfo": "text+y"}
            data.append(trace | hover | {"showlegend": not rank, "legendgroup": fate})
    alpha, notes = annealing.model.settings.alpha, []
    rates = {0.5: "κ<sup>−1/2</sup>"}
    if annealing.droppable.any():
        rates[1 / alpha] = "1/κ" if alpha == 1 else f"κ<sup>−{1 / alpha:.3g}</sup>"
    ends = np.array([first.kappa, max(annealing.fit.kappas)])
    for power, text in rates.items():
        expected = (ends / first.kappa) ** -power
        data.append(line(ends, expected, theme.INK, None, 1.5, "dash") | {"hoverinfo": "skip"})
        place = {"x": math.log10(ends[1]), "y": -power * math.log10(ends[1] / ends[0]), "xanchor": "left"}
        notes.append(place | {"text": text, "showarrow": False})
    made = _against_kappa(annealing, data, "How fast each sd shrinks", f"sd ÷ sd at κ = {first.kappa:g}")
    made["layout"]["annotations"] = notes if ends[1] > ends[0] else []
    made["layout"]["margin"] |= {"r": 40}
    return made


def bands(annealing: Annealing, columns: Sequence[int]) -> Figure:
    """Plot a panel for each coefficient: its mean and the band that holds 95% of the draws."""
    assert annealing.target
    kappas, planned = annealing.kappas, annealing.fit.kappas
    low, mean, high = np.moveaxis(np.array([stage.band for stage in annealing.stages]), 1, 0)
    optimum, ends = annealing.optimum, [min(planned) / 10, max(planned) * 10]
    across = min(len(columns), 3)
    down = -(-len(columns) // across)
    data: list[Trace] = []
    layout: dict[str, Any] = {"annotations": []}
    for place, j in enumerate(columns):
        suffix, named = str(place + 1) if place else "", place == 0
        traces = [
            band(kappas, low[:, j], high[:, j], theme.MUTED, "95% of the draws" if named else None),
            line(ends, [optimum[j]] * 2, theme.INK, annealing.target_name if named else None, 1.5, "dash"),
            _estimates(kappas, mean[:, j], None, 7) | {"name": "mean", "showlegend": named},
        ]
        data += [trace | {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"} for trace in traces]
        lowest = place + across >= len(columns)
        layout[f"xaxis{suffix}"] = kappa_axis(planned, "κ" if lowest else "", 3) | {"showticklabels": lowest}
        layout[f"yaxis{suffix}"] = {"nticks": 4, "tickfont": {"size": 12}}
        corner = {
            "xref": f"x{suffix} domain",
            "yref": f"y{suffix} domain",
            "x": 0.5,
            "y": 1,
            "yanchor": "bottom",
        }
        layout["annotations"].append(
            corner | {"text": label(annealing.model.names[j], 20), "showarrow": False}
        )
    layout["grid"] = {"rows": down, "columns": across, "pattern": "independent", "xgap": 0.25, "ygap": 0.3}
    layout["legend"] = {"orientation": "h", "x": 0, "y": 1 + 0.2 / down, "yanchor": "bottom"}
    layout["margin"] = {"t": 88, "l": 36}
    return figure(data, "Each coefficient against κ, in log odds per sd", {}, {}, 130 + 115 * down, **layout)


def _estimates(kappas: np.ndarray, values: np.ndarray, errors: np.ndarray | None, size: int = 11) -> Trace:
    """Plot estimates with bars of two standard errors, which on a log axis must stop short of zero."""
    trace = line(kappas, values, theme.MUTED, None, 1.5) | {"mode": "lines+markers"}
    trace["marker"] = {"color": [kappa_colour(kappa) for kappa in kappas], "size": size}
    trace["hovertemplate"] = "κ = %{x:,}: %{y:.4g}<extra></extra>"
    if errors is not None:
        below = np.minimum(2 * errors, 0.8 * values)
        trace["error_y"] = {"array": 2 * errors, "arrayminus": below, "color": theme.MUTED, "thickness": 1.5}
    return trace


def _against_kappa(annealing: Annealing, data: list[Trace], title: str, y: str) -> Figure:
    made = figure(data, title, kappa_axis(annealing.fit.kappas), log_axis(y, data), 290)
    made["layout"]["legend"] = made["layout"]["legend"] | {
        "font": {"size": 12},
        "x": -0.15,
        "tracegroupgap": 0,
    }
    return made
