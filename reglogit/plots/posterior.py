"""What the posterior says. Spreads are drawn at κ = 1 alone, since no others are uncertainty."""

import itertools
import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from reglogit.errors import InputError
from reglogit.plots import theme
from reglogit.plots.parts import (
    MARKS,
    axis,
    bars,
    by_name,
    figure,
    filled,
    guide,
    label,
    line,
    nu_axis,
    points,
    smoothed,
    symbol_of,
)
from reglogit.results.coefficients import Coefficients
from reglogit.results.predictive import pooled, thinned
from reglogit.settings import Settings
from reglogit.wording import counted

_PAIR_POINTS = 600
_GRID = 240


def forest(chosen: Coefficients, per_sd: bool = True, interval: float = 0.95) -> theme.Figure:
    """Plot the means with the MAP, MLE and truth, and at κ = 1 the quartiles and credible interval."""
    factor, at = _factor(chosen, per_sd), np.arange(len(chosen.names))
    draws, colour = pooled(chosen.draws) * factor, theme.kappa_colour(chosen.kappa)
    data = []
    if chosen.kappa == 1:
        for share, width in ((interval, 2), (0.5, 7)):
            lower, upper = np.quantile(draws, [(1 - share) / 2, (1 + share) / 2], axis=0)
            data.append(bars(at, lower, upper, colour, f"{share:.0%}", width, flat=True))
    name = "Mean" if chosen.kappa == 1 else f"Mean at {theme.kappa_label(chosen.kappa)}"
    data.append(points(draws.mean(axis=0), at, colour, name, 12) | {"hoverinfo": "x+name"})
    for mark, values in chosen.marks.items():
        symbol, ink, _ = MARKS.get(mark, MARKS["MAP"])
        place, size = (at - 0.28, 11) if mark == "Truth" else (at + 0.28, 7)
        data.append(points(values * factor, place, ink, mark, size, symbol) | {"hoverinfo": "x+name"})
    means = draws.mean(axis=0)
    top = int(np.abs(means).argmax())
    alt = (
        f"Forest plot of {counted(len(at), 'coefficient')}, in log odds of {chosen.event}; the largest is "
        f"{chosen.labels[top]}, at {means[top]:.2g}."
    )
    return by_name(data, chosen.labels, log_odds(chosen), scale(chosen, per_sd), 32, alt)


def forests(runs: Mapping[str, Coefficients], per_sd: bool = True, interval: float = 0.95) -> theme.Figure:
    """Plot the same coefficients from several runs, side by side."""
    first, data = next(iter(runs.values())), []
    at, factor = np.arange(len(first.names)), _factor(first, per_sd)
    for position, (name, chosen) in enumerate(runs.items()):
        place = at + 0.7 * ((position + 0.5) / len(runs) - 0.5)
        draws, colour, group = (
            pooled(_uncertainty(chosen)) * factor,
            theme.series_colour(position),
            str(position),
        )
        lower, upper = np.quantile(draws, [(1 - interval) / 2, (1 + interval) / 2], axis=0)
        data.append(bars(place, lower, upper, colour, flat=True) | {"legendgroup": group})
        means = points(
            draws.mean(axis=0), place, colour, theme.escape(theme.shorten(name, 44)), 9, symbol_of(position)
        )
        data.append(means | {"legendgroup": group, "hoverinfo": "x+name"})
    if "Truth" in first.marks:
        data.append(points(first.marks["Truth"] * factor, at, theme.INK, "Truth", 11, "star"))
    across = f"{scale(first, per_sd)}<br>{interval:.0%} intervals"
    alt = (
        f"Means and intervals of {counted(len(at), 'coefficient')} in "
        f"{counted(len(runs), 'run')}, side by side."
    )
    return by_name(data, first.labels, log_odds(first), across, 16 + 10 * len(runs), alt)


def density(chosen: Coefficients, position: int) -> theme.Figure:
    """Plot one coefficient's density. Draws that are exactly zero are counted, not smoothed."""
    draws = _uncertainty(chosen)[..., position].ravel()
    zeros = float(np.mean(draws == 0))
    x, y = smoothed(draws[draws != 0])
    data = [filled(line(x, y * (1 - zeros), theme.BLUE), theme.BLUE) | {"hoverinfo": "x"}]
    top = 1.05 * (y.max(initial=0) * (1 - zeros) or 1)
    for mark, values in chosen.marks.items():
        if mark == "MLE" and len(x) and abs(values[position] - x.mean()) > 2 * np.ptp(x):
            continue  # it would squeeze the density into a line
        _, ink, dash = MARKS.get(mark, MARKS["MAP"])
        data.append(line([values[position]] * 2, [0, top], ink, mark, 1.8, dash) | {"hoverinfo": "x+name"})
    name, own = chosen.labels[position], chosen.names[position]
    across = "Log odds" + label(name.removeprefix(own), 20)
    if zeros:
        across += f"; zero in {zeros:.0%}"
    alt = (
        f"Posterior density of {name}, with mean {draws.mean():.3g} and standard deviation {draws.std():.2g}."
    )
    made = figure(data, label(own, 28), across, {"visible": False, "rangemode": "tozero"}, 240, alt)
    made["layout"]["margin"] |= {"l": 10, "b": 30}
    made["layout"]["legend"] = made["layout"]["legend"] | {"itemwidth": 30, "font": {"size": 12}}
    return made


def pairs(chosen: Coefficients) -> theme.Figure:
    """Plot each coefficient against each other, with their correlation."""
    everything, draws = pooled(_uncertainty(chosen)), pooled(thinned(chosen.draws, _PAIR_POINTS))
    with np.errstate(invalid="ignore", divide="ignore"):
        correlations = (
            np.corrcoef(everything.T) if len(everything) > 2 else np.full((len(chosen.names),) * 2, np.nan)
        )
    side, data, layout, notes = len(chosen.names) - 1, [], {}, []
    for panel, (across, down) in enumerate(itertools.combinations(range(side + 1), 2), 1):
        x, y = (f"{letter}{panel if panel > 1 else ''}" for letter in "xy")
        marks = [points(draws[:, across], draws[:, down], theme.translucent(theme.BLUE, 0.35), size=4)]
        if "Truth" in chosen.marks:
            truth = chosen.marks["Truth"]
            marks.append(points([truth[across]], [truth[down]], theme.PINK, size=14, symbol="star"))
        data += [mark | {"xaxis": x, "yaxis": y, "hoverinfo": "skip"} for mark in marks]
        for own, other, place, name, outer in (
            (x, y, across, chosen.names[across], down == side),
            (y, x, side - down, chosen.names[down], across == 0),
        ):
            domain = [(place + 0.02) / side, (place + 0.98) / side]
            options = {"domain": domain, "anchor": other, "showticklabels": outer, "nticks": 5}
            layout[f"{own[0]}axis{own[1:]}"] = axis(label(name, 20) if outer else "", **options)
        if np.isfinite(r := correlations[across, down]):
            corner = {"x": 1, "y": 1, "xref": f"{x} domain", "yref": f"{y} domain", "showarrow": False}
            notes.append(corner | {"text": f"r = {r:.2f}", "font": {"size": 12}})
    first = layout.pop("xaxis"), layout.pop("yaxis")
    height = max(150 * side + 70, 360)
    strongest = np.abs(np.nan_to_num(np.triu(correlations, 1))).max()
    alt = (
        f"Draws of {side + 1} coefficients against each other; the strongest correlation is ±{strongest:.2f}."
    )
    return figure(
        data, "", *first, height, alt, annotations=notes, uirevision=str(hash(tuple(chosen.names))), **layout
    )


def nu_prior_and_posterior(draws: np.ndarray, settings: Settings) -> theme.Figure:
    """Plot both as densities of log ν, at κ = 1. The prior is inverse gamma, on ν or on ν²."""
    log_nu, height = smoothed(np.log(draws.ravel()))
    power, shape = 2 if settings.nu == "sample-squared" else 1, settings.nu_shape
    peak, width = math.log(settings.nu_scale / shape) / power, 1 / (power * math.sqrt(shape))
    around = peak + np.linspace(-min(3 * width, 4), min(5 * width, 12), _GRID)
    grid = np.union1d(around, np.linspace(log_nu.min(initial=peak), log_nu.max(initial=peak), _GRID))
    log_gamma = math.log(settings.nu_scale) - power * grid
    prior = power * np.exp(shape * log_gamma - np.exp(log_gamma.clip(max=700)) - math.lgamma(shape))
    data = [
        filled(line(np.exp(grid), prior, theme.MUTED, "Prior", dash="dash"), theme.MUTED),
        filled(line(np.exp(log_nu), height, theme.BLUE, "Posterior"), theme.BLUE),
    ]
    x = nu_axis(np.ptp(grid) / math.log(10))
    alt = (
        f"The prior of ν peaks at {math.exp(peak):.2g}, and its posterior has median {np.median(draws):.2g}."
    )
    return figure(data, "What the data say about ν", x, "Density of log ν", alt=alt)


def inclusion_probabilities(shares: pd.Series, prior: float, most: int = 20) -> theme.Figure:
    top = shares.sort_values(ascending=False, kind="stable").head(most)
    columns = {"type": "bar", "orientation": "h", "x": top.to_numpy(), "y": np.arange(len(top))}
    data = [
        columns | {"marker": {"color": theme.BLUE}, "hoverinfo": "x"},
        guide([prior, prior], [-0.6, len(top) - 0.4], "Before the data"),
    ]
    alt = (
        f"Inclusion probabilities: {(shares > 0.5).sum()} of "
        f"{counted(len(shares), 'coefficient')} pass one half."
    )
    made = by_name(data, list(top.index), "", "Probability of being in", 28, alt)
    made["layout"]["xaxis"]["range"] = [0, 1]
    return made


def log_odds(chosen: Coefficients) -> str:
    return f"Log odds of {label(chosen.event, 36)}"


def scale(chosen: Coefficients, per_sd: bool = True) -> str:
    """Say which units the coefficients of a forest plot are in."""
    if not per_sd or not chosen.units.any():
        return "For one unit" if chosen.units.any() else "Log odds"
    if not chosen.by_sd.any():
        return "Against the baseline"
    return "For one sd" if chosen.by_sd[chosen.units > 0].all() else "For one sd, or a level"


def _factor(chosen: Coefficients, per_sd: bool) -> np.ndarray:
    return np.where(per_sd & (chosen.units > 0), chosen.units, 1.0)


def _uncertainty(chosen: Coefficients) -> np.ndarray:
    if chosen.kappa != 1:
        raise InputError(f"The spread at κ = {chosen.kappa:g} is not uncertainty. Use the draws at κ = 1.")
    return chosen.draws
