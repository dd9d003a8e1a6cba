"""How well the chains mix, for one parameter's draws [chain, sweep]."""

import numpy as np

from reglogit.plots import theme
from reglogit.plots.parts import axis, band, dash_of, figure, guide, line
from reglogit.results import diagnostics
from reglogit.results.verdict import ENOUGH_ESS

_RANK_BINS = 20
_LAGS = 50


def rank_plot(draws: np.ndarray) -> theme.Figure:
    """Plot each chain's histogram of ranks among all draws, which is flat if the chains agree."""
    chains, sweeps = draws.shape
    # Ties, such as exact zeros, are broken at random; by position they would favour the first chain.
    order = np.lexsort((np.random.default_rng(0).random(draws.size), draws.ravel()))
    bins = (order.argsort() * _RANK_BINS // draws.size).reshape(draws.shape)
    heights = np.array([np.bincount(own, minlength=_RANK_BINS) for own in bins]) * _RANK_BINS / sweeps
    unit, data = 0.9 / max(heights.max(), 1.5), []
    for chain in range(chains if np.ptp(draws) else 0):
        columns = {"type": "bar", "x": (np.arange(_RANK_BINS) + 0.5) / _RANK_BINS, "base": chain}
        colour = {"marker": {"color": theme.series_colour(chain)}, "hoverinfo": "skip"}
        data += [columns | colour | {"y": heights[chain] * unit}, guide([0, 1], [chain + unit] * 2)]
    ticks = {"tickvals": np.arange(chains) + 0.3, "ticktext": [str(chain + 1) for chain in range(chains)]}
    x, y = axis("Rank among all draws", tickformat=".0%"), axis("Chain", showgrid=False, **ticks)
    title = "Ranks" if data else "Ranks: every draw is the same"
    alt = (
        "Each chain's histogram of ranks, which should be flat: "
        f"the tallest bar is {heights.max():.1f} times its share."
    )
    return figure(data, title, x, y, alt=alt, barmode="overlay", bargap=0.08)


def autocorrelation(draws: np.ndarray) -> theme.Figure:
    sweeps = draws.shape[1]
    lags = np.arange(min(_LAGS, sweeps - 1) + 1)
    noise = np.full(len(lags), 1.96 / np.sqrt(sweeps))
    data = [band(lags, -noise, noise, theme.MUTED)]
    for chain, own in enumerate(draws):
        values = diagnostics.autocorrelation(own[None], _LAGS)
        data.append(
            line(lags, values, theme.series_colour(chain), width=1.6, dash=dash_of(chain))
            | {"name": f"chain {chain + 1}"}
        )
    first = diagnostics.autocorrelation(draws, 1)[-1]
    alt = f"Each chain's autocorrelation up to lag {lags[-1]}: between neighbouring draws it is {first:.2f}."
    return figure(data, "Autocorrelation", "Lag, in sweeps", "", alt=alt)


def ess_growth(draws: np.ndarray, spike: bool = False) -> theme.Figure:
    """Plot the ESS against the length of the run, which is a straight line if all is well."""
    lengths = np.unique(np.linspace(0, draws.shape[1], 11)[1:].astype(int))
    found = [diagnostics.diagnose(draws[:, :length], ("ess_bulk", "ess_tail"), spike) for length in lengths]
    sizes = np.array([list(measures.values()) for measures in found])
    x = lengths * len(draws)
    data = [
        line(x, sizes[:, 0], theme.BLUE, "Bulk") | {"mode": "lines+markers"},
        line(x, sizes[:, 1], theme.ORANGE, "Tail", dash="dot") | {"mode": "lines+markers"},
        guide([0, draws.size], [ENOUGH_ESS] * 2, "Enough"),
    ]
    alt = (
        "The effective sample size as the run grows, "
        f"which ends at {np.nan_to_num(sizes[-1, 0]):,.0f} for the bulk."
    )
    return figure(data, "Effective sample size (ESS)", "Draws so far", axis("", rangemode="tozero"), alt=alt)
