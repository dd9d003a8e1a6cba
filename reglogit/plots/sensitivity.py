"""Each estimate as the prior weakens and strengthens."""

from collections.abc import Sequence

import numpy as np

from reglogit.plots import theme
from reglogit.plots.parts import bars, by_name, points, together
from reglogit.plots.posterior import log_odds, scale
from reglogit.results.coefficients import Coefficients
from reglogit.results.predictive import pooled
from reglogit.results.sensitivity import Sensitivity
from reglogit.results.summary import is_slope

MOST_ROWS = 12
_STYLES = {
    -1: ("Weaker", theme.ORANGE, "triangle-up"),
    0: ("As fitted", theme.BLUE, "circle"),
    1: ("Stronger", theme.GREEN, "square"),
}


def most_sensitive(found: Sensitivity, among: Sequence[str]) -> list[str]:
    """Choose slopes to plot, if there are any, since beside an intercept they would be too small to see."""
    among = [name for name in among if is_slope(name)] or among
    return list(found.table["prior"][list(among)].nlargest(MOST_ROWS).index)


def under_powers(found: Sensitivity, chosen: Coefficients, interval: float = 0.95) -> theme.Figure:
    """Plot means and intervals from the reweighted draws."""
    draws = pooled(chosen.draws) * np.where(chosen.units > 0, chosen.units, 1.0)
    at, ends, data = np.arange(len(chosen.names)), [(1 - interval) / 2, (1 + interval) / 2], []
    for order, (power, weights) in enumerate(found.powers.items()):
        side = int(np.sign(power - 1))
        name, colour, symbol = _STYLES[side]
        lower, upper = np.quantile(draws, ends, axis=0, weights=weights, method="inverted_cdf")
        name, place = f"{name} (power {power:.2g})" if side else name, at + 0.24 * side
        middle = points(weights @ draws, place, colour, name, 9, symbol) | {"hoverinfo": "x+name"}
        data += together(order, bars(place, lower, upper, colour, flat=True), middle)
    alt = (
        "Each estimate under a weaker and a stronger prior: "
        f"{len(found.resting) or 'none'} of them move visibly."
    )
    return by_name(
        data, chosen.labels, log_odds(chosen), f"{scale(chosen)}<br>{interval:.0%} intervals", 42, alt
    )
