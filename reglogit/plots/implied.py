"""What the prior implies before a run, small enough for the sidebar."""

import numpy as np

from reglogit.plots import theme
from reglogit.plots.parts import axis, figure, label
from reglogit.results.implied import Implied

_BINS = 41
_REACHES = (1.1, 1.5, 2, 5, 10, 100, 1e4)  # the odds ratio at the end of the axis


def prior_implies(found: Implied) -> theme.Figure:
    """Plot what the prior implies, as two histograms. Odds ratios beyond the axis are piled at its ends."""
    needed = np.quantile(np.abs(found.log_odds_ratios), 0.98)
    ratio = next((ratio for ratio in _REACHES if np.log(ratio) >= needed), _REACHES[-1])
    reach = float(np.log(ratio))
    data = [_histogram(found.log_odds_ratios, -reach, reach)]
    ticks = {"tickvals": [-reach, 0, reach], "ticktext": [f"≤ {1 / ratio:.2g}", "1", f"≥ {ratio:,g}"]}
    ratios = axis("Odds ratio, per sd or level", range=[-1.3 * reach, 1.3 * reach], **ticks)
    margin = {"l": 4, "r": 4, "t": 4, "b": 44}
    if not len(found.probabilities):
        hidden = {"visible": False}
        return figure(
            data, "", ratios, hidden, 130, found.sentence, bargap=0.05, dragmode=False, margin=margin
        )
    data.append(_histogram(found.probabilities, 0, 1) | {"xaxis": "x2", "yaxis": "y2"})
    shares = {"tickvals": [0, 0.5, 1], "tickformat": ".0%", "range": [-0.15, 1.15], "anchor": "y2"}
    lower = {
        "xaxis2": axis(f"Probability of {label(found.event, 14)}", zeroline=False, **shares),
        "yaxis2": {"visible": False, "domain": [0, 0.34], "anchor": "x2"},
        "margin": margin,
    }
    upper = {"visible": False, "domain": [0.66, 1]}
    return figure(data, "", ratios, upper, 250, found.sentence, bargap=0.05, dragmode=False, **lower)


def _histogram(values: np.ndarray, low: float, high: float) -> dict:
    counts, edges = np.histogram(values.clip(low, high), _BINS, (low, high))
    bars = {"type": "bar", "x": (edges[1:] + edges[:-1]) / 2, "y": counts / len(values)}
    return bars | {"marker": {"color": theme.BLUE}, "hoverinfo": "skip"}
