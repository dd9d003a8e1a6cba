"""An informative prior, the data alone and the posterior of one coefficient, as three densities."""

from typing import TYPE_CHECKING

import numpy as np

from reglogit.plots import theme
from reglogit.plots.parts import axis, figure, filled, label, line, smoothed
from reglogit.results.coefficients import draws_of
from reglogit.results.informative import SOURCES, PriorsAndData
from reglogit.results.predictive import posterior_stage

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit

_SDS = np.linspace(-3.6, 3.6, 145)
_STYLES = {"prior": (1, "dash"), "data": (2, "dot")}  # a place in the palette, and a dash
_WIDEST = 12  # the chart reaches at most this many of the narrowest density's sds beyond the means


def prior_data_posterior(fit: "Fit", found: PriorsAndData, name: str) -> theme.Figure:
    """Plot the prior, the normal approximation to the likelihood, and the draws' density."""
    rows, data = found.table.loc[name].dropna(subset="mean"), []
    for source, row in rows.drop(index="posterior", errors="ignore").iterrows():
        order, dash = _STYLES[source]
        heights = np.exp(-(_SDS**2) / 2) / (row["sd"] * np.sqrt(2 * np.pi))
        x = row["mean"] + row["sd"] * _SDS
        data.append(line(x, heights, theme.series_colour(order), SOURCES[source], dash=dash))
    if stage := posterior_stage(fit):
        colour = theme.series_colour(0)
        x, heights = smoothed(draws_of(fit, stage, name).ravel())
        data.append(filled(line(x, heights, colour, SOURCES["posterior"]), colour))
    reach = (_SDS[-1] * rows["sd"]).clip(upper=_WIDEST * rows["sd"].min())
    ends = [float((rows["mean"] - reach).min()), float((rows["mean"] + reach).max())]
    across = axis("Coefficient, in log odds", range=ends)
    up = axis("Density", showticklabels=False, rangemode="tozero")
    return figure(data, label(name), across, up, 320, found.sentence(name))
