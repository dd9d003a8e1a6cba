"""The paper's Figures 2 to 5, from our runs. Each panel is a chart, so that they stack on a phone."""

from typing import TYPE_CHECKING

import numpy as np

from reglogit.experiments.studies.figures import GLUCOSE, TRICEPS, modes, sticky_lambdas
from reglogit.plots import theme
from reglogit.plots.annealing import densities
from reglogit.plots.live import scale_title
from reglogit.plots.parts import axis, figure, line, named_axis, points
from reglogit.plots.theme import Figure, kappa_colour, kappa_label

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit

_BOXED_KAPPAS = (1, 5, 20)
_NU_BINS = np.arange(0, 70.1, 1.0)


def boxplots(fits: "list[Fit]") -> list[Figure]:
    """Plot Figure 2: every coefficient at three values of κ, with the MAP and the MLE."""
    (fit,) = fits
    stages = [stage for stage in fit.stages if stage.kappa in _BOXED_KAPPAS]
    every = [fit.model.to_prior_scale(stage.trace("theta"))[0] for stage in stages]
    mode, mle = modes(fit)
    low, high = np.min([*every[0], mle]), np.max([*every[0], mle])
    y = axis(scale_title("unit-norm", "prior"), range=[low - 4, high + 4])
    places = np.arange(len(fit.model.names))
    names = [f"β<sub>{j}</sub> {theme.escape(name)}" for j, name in enumerate(fit.model.names)]
    panels = []
    for stage, draws in zip(stages, every, strict=True):
        colour = kappa_colour(stage.kappa)
        boxes = {
            "type": "box",
            "x": np.tile(places, len(draws)),
            "y": draws.ravel(),
            "name": "draws",
            "hoverinfo": "y",
        }
        boxes |= {
            "showlegend": True,
            "line": {"color": colour, "width": 1.3},
            "marker": {"color": colour, "size": 3},
        }
        marks = [
            points(places, mode, theme.INK, "MAP", 7, "diamond"),
            points(places, mle, theme.MUTED, "MLE", 8, "x-thin"),
        ]
        x = named_axis(fit.model.names) | {"ticktext": names, "showgrid": False, "tickangle": -50}
        title = f"Figure 2: Pima at {kappa_label(stage.kappa)}, ν = 6"
        alt = f"{title}. Boxplots of the nine coefficients, with the MAP and the MLE."
        panels.append(figure([boxes, *marks], title, x, y, alt=alt))
    return panels


def concentration(fits: "list[Fit]") -> list[Figure]:
    """Plot Figure 3: the densities of one coefficient that stays and one that goes, at each κ."""
    (fit,) = fits
    panels = []
    for column in (GLUCOSE, TRICEPS):
        panel = densities(fit, column, fit.mode, per_sd=False)
        panel["layout"]["title"] = {
            "text": f"Figure 3: β<sub>{column}</sub>, {fit.model.names[column]}, at ν = 6"
        }
        panels.append(panel)
    return panels


def nu_histograms(fits: "list[Fit]") -> list[Figure]:
    """Plot Figure 4: the draws of ν at each κ, trimmed on the right as in the paper."""
    (fit,) = fits
    data = []
    for place, stage in enumerate(fit.stages):
        draws, colour = stage.trace("nu").ravel(), kappa_colour(stage.kappa)
        heights = np.histogram(draws, _NU_BINS)[0] / len(draws) / np.diff(_NU_BINS)
        steps = line(
            _NU_BINS, np.r_[heights, 0], colour, kappa_label(stage.kappa), 2, theme.series_dash(place)
        )
        steps["line"]["shape"] = "hv"
        data.append(steps | {"fill": "tozeroy", "fillcolor": theme.translucent(colour, 0.15)})
    x = axis("Penalty scale ν", range=[_NU_BINS[0], _NU_BINS[-1]])
    return [figure(data, "Figure 4: the draws of ν on Pima", x, axis("Density", rangemode="tozero"))]


def lambda_traces(fits: "list[Fit]") -> list[Figure]:
    """Plot Figure 5: one sticky λ under MH and under the slice step."""
    row, traces = sticky_lambdas(fits)
    y = axis(f"λ of row {row + 1}, multiplicity 14", range=[0, 1.05 * np.max(traces)])
    panels = []
    for place, (fit, trace) in enumerate(zip(fits, traces, strict=True)):
        steps = line(np.arange(len(trace)) + 1, trace, theme.series_colour(place), None, 1)
        steps["line"]["shape"] = "hv"
        moves = np.mean(np.diff(trace) != 0)
        title = f"Figure 5: {fit.settings.sampler_kind.short} moves in {moves:.0%} of sweeps"
        panels.append(figure([steps], title, axis("Sweep, after the burn-in", showgrid=False), y))
    return panels
