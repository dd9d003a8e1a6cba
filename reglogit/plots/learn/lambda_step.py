"""The Learn page's pictures of λ: one update close up, and the logistic curve as a mixture."""

import math
from typing import Any

import numpy as np

from reglogit.experiments.lessons import mixture
from reglogit.experiments.lessons.closeup import Update
from reglogit.experiments.lessons.conditionals import lambda_curve, log_weights, polya_curve
from reglogit.experiments.lessons.target import Surface
from reglogit.plots import theme
from reglogit.plots.learn.walk import LEGEND, accent, dots, filled_contours, line, plane

_HISTORY = 12  # updates
_FAINT_CURVES = 30
_PAPERS_TERMS = 100


def closeup_figure(updates: list[Update], kappa: float, cdf: bool, mu: float, title: str) -> theme.Figure:
    """Three panels over λ: the densities, the latest update on the weight, and the updates before it."""
    proposal, target, colour = (
        polya_curve(kappa, cdf),
        lambda_curve(kappa, cdf, mu),
        theme.kappa_colour(kappa),
    )
    lam = np.geomspace(min(proposal.x[0], target.x[0]), max(proposal.x[-1], target.x[-1]), 150)
    log_weight = log_weights(lam, kappa, cdf, mu)
    top = log_weight.max()
    data = [
        line(np.column_stack([proposal.x, proposal.density]), theme.MUTED, 2, "dash", name="Polya proposal"),
        line(np.column_stack([target.x, target.density]), colour, 2.5, name="target"),
        line(np.column_stack([lam, np.exp(log_weight - top)]), theme.INK, yaxis="y2"),
    ]
    accepted, rejected = _proposals(updates[-_HISTORY:])
    trail = np.array([(update.after, age) for age, update in enumerate(updates[: -_HISTORY - 1 : -1])])
    data += [
        line(trail.reshape(-1, 2), theme.MUTED, yaxis="y3"),
        dots(accepted, theme.GREEN, 10, name="accepted", yaxis="y3"),
        dots(rejected, theme.RED, 7, "x-thin", name="rejected", yaxis="y3"),
    ]
    if updates:
        last = updates[-1]

        def on_weight(values: np.ndarray) -> np.ndarray:
            return np.column_stack([values, np.exp(log_weights(values, kappa, cdf, mu) - top)])

        level = math.exp(last.level - top)
        on: dict[str, Any] = {"yaxis": "y2", "cliponaxis": False}
        data += [
            line(
                _histogram(updates, lam), colour, 0, fill="tozeroy", fillcolor=theme.translucent(colour, 0.25)
            ),
            line(np.array([[lam[0], level], [lam[-1], level]]), theme.VIOLET, 2, name="level", **on),
            dots(on_weight(np.array([last.before])), theme.INK, 11, "diamond", name="old λ", **on),
            dots(on_weight(last.rejected), theme.RED, 11, "x-thin", **on),
            dots(on_weight(last.proposals[len(last.rejected) :]), theme.GREEN, 14, **on),
        ]
        tries = f"{last.tries:,} {'try' if last.tries == 1 else 'tries'}"
        title += f": {'accepted' if last.moved else 'stayed'} after {tries}"
    panel = {"showticklabels": False, "showgrid": False, "fixedrange": True}
    tallest = 1.3 * max(proposal.density.max(), target.density.max())
    ticks = [m * 10.0**power for power in range(-4, 4) for m in (1, 3)]
    layout = {
        "title": {"text": title},
        "meta": {"alt": f"{title}, with the densities of λ's proposal and target and the latest proposals."},
        "height": 500,
        "margin": {"l": 30, "t": 34, "b": 90},
        "legend": LEGEND,
        "uirevision": f"{kappa} {cdf} {mu}",
        "xaxis": {"type": "log", "range": np.log10(lam[[0, -1]]), "tickvals": ticks, "anchor": "y3"}
        | {"title": {"text": "λ"}},
        "yaxis": {**panel, "domain": [0.64, 1], "range": [0, tallest], "title": {"text": "Density"}},
        "yaxis2": {**panel, "domain": [0.37, 0.6], "range": [0, 1.08], "title": {"text": "Weight"}},
        "yaxis3": {**panel, "domain": [0, 0.33], "range": [_HISTORY, -0.7], "title": {"text": "← Earlier"}}
        | {"zeroline": False},
    }
    return {"data": data, "layout": layout}


def _proposals(updates: list[Update]) -> tuple[np.ndarray, np.ndarray]:
    """The accepted and the rejected, as points (λ, age)."""
    by_age = list(enumerate(reversed(updates)))
    accepted = [(update.after, age) for age, update in by_age if update.moved]
    rejected = [(lam, age) for age, update in by_age for lam in update.rejected[-20:]]
    unseen = (np.nan, np.nan)  # an empty trace would drop out of the legend, and the panels would jump
    return np.array([*accepted, unseen]), np.array([*rejected, unseen])


def _histogram(updates: list[Update], lam: np.ndarray) -> np.ndarray:
    """The outline of the draws' density. The first few count as if among thirty, so that it fills in."""
    low, high = np.log(lam[[0, -1]])
    counts, edges = np.histogram(np.log([update.after for update in updates]), 40, (low, high))
    density = counts / max(len(updates), 30) / np.diff(edges)
    return np.column_stack([np.exp(edges).repeat(2), np.r_[0, density.repeat(2), 0]])


def mixture_figure(curves: list[np.ndarray], kappa: float, terms: int) -> theme.Figure:
    mu, colour = mixture.mu_grid(kappa), theme.kappa_colour(kappa)

    def over_mu(values: np.ndarray) -> np.ndarray:
        return np.column_stack([mu, values])

    exact = "logistic" if kappa == 1 else f"logistic to the power {kappa:g}"
    cut = np.exp(mixture.log_cut_curve(mu, kappa, terms))
    data = [line(over_mu(mixture.powered_logistic(mu, kappa)), theme.translucent(colour, 0.5), 9, name=exact)]
    if curves:
        gap = np.full((1, 2), np.nan)
        faint = np.concatenate([part for curve in curves[-_FAINT_CURVES:] for part in (over_mu(curve), gap)])
        data += [
            line(faint, theme.translucent(theme.MUTED, 0.5), 1, name="normal cdfs, one for each λ"),
            line(over_mu(np.mean(curves, axis=0)), theme.INK, 2, name="their average"),
        ]
    data.append(line(over_mu(cut), accent(kappa), 2.5, "dash", name=f"sum cut at K = {terms:,}"))
    layout = {
        "title": {"text": "Normal curves average to the logistic"},
        "height": 490,
        "legend": {"x": 0.02, "y": 0.98, "font": {"size": 13}},
        "uirevision": kappa,
        "xaxis": {"title": {"text": "Log odds μ"}, "range": mu[[0, -1]], "showgrid": False},
        "yaxis": {"range": [-0.02, 1.02]},
    }
    return {"data": data, "layout": layout}


def loss_figure(kappa: float, terms: int) -> theme.Figure:
    """The share of λ's mean that is lost, against the number of terms that are kept."""
    counts = np.unique(np.geomspace(1, 1000, 40).round())
    data = [
        line(
            np.column_stack([counts, mixture.lost_share(each, counts)]),
            theme.kappa_colour(each),
            3 if each == kappa else 1.2,
            theme.series_dash(place),
            name=theme.kappa_label(each),
        )
        for place, each in enumerate(sorted({1.0, 20.0, 100.0, kappa}, reverse=True))
    ]
    data.append(
        dots(np.array([[terms, mixture.lost_share(kappa, terms)]]), accent(kappa), 13, cliponaxis=False)
    )
    paper = {"x": math.log10(_PAPERS_TERMS), "y": -3, "text": "the paper's K", "showarrow": False}
    shares = {"tickvals": [0.001, 0.01, 0.1, 1], "ticktext": ["0.1%", "1%", "10%", "100%"]}
    layout = {
        "title": {"text": "How much of λ's mean a cut loses"},
        "height": 220,
        "legend": {"font": {"size": 13}},
        "xaxis": {"type": "log", "dtick": 1, "range": [0, 3], "title": {"text": "Terms kept K"}},
        "yaxis": {"type": "log", "range": [-3.3, 0.1], **shares},
        "annotations": [{**paper, "font": {"size": 12}}],
    }
    return {"data": data, "layout": layout}


def bias_figure(exact: Surface, cut: Surface) -> theme.Figure:
    """The target's contours, and the 50% and 95% ones of the target with the cut sum."""
    data = filled_contours(exact)
    data += [line(cut.contours[share], accent(cut.target.kappa), 2.5, "dash") for share in (0.5, 0.95)]
    layout = {
        **plane(exact.target.problem, exact.box(0.002), cut.box(0.005)),
        "title": {"text": "The target, and where the cut moves it (dashed)"},
        "height": 262,
    }
    return {"data": data, "layout": layout}
