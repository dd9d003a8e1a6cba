"""How well the model fits and predicts."""

import numpy as np

from reglogit.plots import theme
from reglogit.plots.parts import (
    axis,
    band,
    bars,
    dash_of,
    figure,
    guide,
    label,
    line,
    named_axis,
    nu_axis,
    points,
    symbol_of,
    together,
)
from reglogit.results.loo import Loo
from reglogit.results.prediction import Prediction
from reglogit.results.replication import Check
from reglogit.results.scores import Scores
from reglogit.wording import joined

_MOST_POINTS = 1500
_MOST_CLASSES = len(theme.PALETTE)
_UNIT = {"range": [-0.03, 1.03], "zeroline": False}


def calibration(scores: Scores, title: str = "Calibration", outcome: str = "") -> theme.Figure:
    """Plot how often a class occurred against its predicted probability, with 95% intervals."""
    data = [guide([0, 1], [0, 1])]
    for order, position in enumerate(scores.shown[:_MOST_CLASSES]):
        bins, colour = scores.calibration(position), theme.series_colour(order)
        name = label(scores.classes[position]) if len(scores.shown) > 1 else None
        data += together(
            order,
            bars(bins.predicted, bins.lower, bins.upper, theme.translucent(colour, 0.5)),
            points(
                bins.predicted.to_numpy(), bins.observed.to_numpy(), colour, name, symbol=symbol_of(order)
            ),
        )
    outcome = _outcome(outcome, scores.classes, scores.shown)
    x, y = axis(f"Predicted probability of {label(outcome, 44)}", **_UNIT), axis("Observed share", **_UNIT)
    alt = (
        f"The observed share of {outcome} against its predicted probability, "
        "which should follow the diagonal."
    )
    return figure(data, title, x, y, 360, alt)


def roc(scores: Scores) -> theme.Figure:
    """Plot the ROC curve. With several classes, each is set against the rest."""
    data, areas = [guide([0, 1], [0, 1])], []
    for order, position in enumerate(scores.shown[:_MOST_CLASSES]):
        if found := scores.roc(position):
            kept = _spaced(len(found.true_positives))
            name = f"{label(scores.classes[position], 18)}: AUC {found.area:.3f}"
            rates = found.false_positives[kept], found.true_positives[kept]
            data.append(line(*rates, theme.series_colour(order), name, dash=dash_of(order)))
            areas.append(f"{found.area:.3f} for {scores.classes[position]}")
    x, y = axis("False positive rate", **_UNIT), axis("True positive rate", **_UNIT)
    return figure(data, "ROC curve", x, y, 360, f"ROC curve, with AUC {joined(areas) or 'unknown'}.")


def pareto_k(result: Loo) -> theme.Figure:
    """Plot each row's Pareto k. Of very many rows, the largest and an even sample of the rest are shown."""
    k = result.pareto_k
    ceiling = max(k[np.isfinite(k)].max(initial=0), 1) + 0.1
    shown = np.union1d(_spaced(len(k)), np.argsort(-k)[: _MOST_POINTS // 3])
    good, bad = shown[~result.unreliable[shown]], shown[result.unreliable[shown]]
    data = [
        points(result.rows[good] + 1, k[good], theme.translucent(theme.BLUE, 0.55), size=5),
        points(result.rows[bad] + 1, k[bad].clip(max=ceiling), theme.RED, "Unreliable", 8, "triangle-up"),
        guide([1, result.rows[-1] + 1], [result.good_k] * 2, f"Limit, {result.good_k:.2g}"),
    ]
    alt = f"Pareto k of each {result.unit}: {result.unreliable.sum():,} of {len(k):,} are above the limit."
    place = "Row, among those used" if result.unit == "row" else f"First row of the {result.unit}"
    return figure(data, f"Pareto k of each {result.unit}", place, axis("", zeroline=False), 360, alt)


def predictive_check(
    check: Check, classes: tuple[str, ...], shown: list[int], outcome: str = ""
) -> theme.Figure:
    """Plot each group's observed share of a class, on the middle 95% of the simulated shares."""
    at, data, shown = np.arange(len(check.labels)), [], shown[:_MOST_CLASSES]
    width = float(np.clip(130 / (len(at) * len(shown)), 2, 14))
    for order, c in enumerate(shown):
        place, colour = at + 0.7 * ((order + 0.5) / len(shown) - 0.5), theme.series_colour(order)
        name = label(classes[c]) if len(shown) > 1 else "Observed"
        simulated = None if order else "Simulated, 95%"
        data += together(
            order,
            bars(
                place, check.lower[:, c], check.upper[:, c], theme.translucent(colour, 0.35), simulated, width
            ),
            points(place, check.observed[:, c], colour, name, 8, symbol_of(order)) | {"hoverinfo": "y+name"},
        )
    if check.column is None:
        x = axis("Sets of identical rows, by fitted probability", showticklabels=False, zeroline=False)
    else:
        x = named_axis(check.labels, label(check.column)) | {"tickfont": {"size": 12}}
    outcome = _outcome(outcome, classes, shown)
    y = axis(f"Share of {label(outcome, 26)}", zeroline=False)
    title = f"Simulated against real data: p = {check.p_value:.3f}"
    outside = ((check.observed < check.lower) | (check.observed > check.upper))[:, shown]
    alt = (
        f"The share of {outcome} by {check.column or 'identical predictors'}: "
        f"{outside.sum()} of {outside.size} "
        "observed shares lie outside the simulated intervals."
    )
    return figure(data, title, x | {"showgrid": False}, y, 360, alt, uirevision=str(hash(check)))


def probability_curve(
    curve: Prediction, name: str, here: tuple[object, Prediction] | None = None, outcome: str = ""
) -> theme.Figure:
    """`here` marks one value of the column, with its prediction."""
    levels = curve.index.dtype.kind != "f"
    grid = np.arange(len(curve.index), dtype=float) if levels else curve.index.to_numpy()
    data, shown = [], curve.shown[:_MOST_CLASSES]
    for order, c in enumerate(shown):
        colour, title = theme.series_colour(order), label(curve.classes[c])
        x = grid + levels * 0.4 * ((order + 0.5) / len(shown) - 0.5)
        spread, y = bars if levels else band, curve.probabilities[:, c]
        traces = [
            points(x, y, colour, title, symbol=symbol_of(order))
            if levels
            else line(x, y, colour, title, dash=dash_of(order))
        ]
        if curve.interval:
            legend = f"{curve.interval:.0%} interval" if curve.binary else None
            traces.append(spread(x, curve.lower[:, c], curve.upper[:, c], colour, legend))
        data += together(order, *traces)
    if here and not levels:
        heights = here[1].probabilities[0, shown]
        data.append(points([here[0]] * len(shown), heights, theme.INK, "This row", 11, "circle-open"))
    across = named_axis(curve.index, label(name)) if levels else axis(label(name), zeroline=False)
    outcome = _outcome(outcome, curve.classes, shown)
    up = axis(f"Probability of<br>{label(outcome, 30)}", tickformat=".0%", hoverformat=".1%", **_UNIT)
    alt = f"The probability of {outcome} for this row as {name} changes."
    return figure(data, "", across, up, 380, alt, uirevision=str(hash(name)))


def evidence_curve(
    nus: list[float], values: list[float], errors: list[float], typical: float | None
) -> theme.Figure:
    """Plot log p(y | ν) with two standard errors either side, for the values of ν done so far."""
    x, middle, reach = np.array(nus[: len(values)]), np.array(values), 2 * np.array(errors)
    data = [
        bars(x, middle - reach, middle + reach, theme.BLUE),
        line(x, middle, theme.BLUE, "± 2 standard errors") | {"mode": "lines+markers"},
    ]
    if typical and values:
        data.append(guide([typical] * 2, [middle.min(), middle.max()], "This run's ν"))
    ends = [np.log10(min(nus)) - 0.1, np.log10(max(nus)) + 0.1]
    across = nu_axis(ends[1] - ends[0]) | {"range": ends}
    best = f", highest at ν = {x[middle.argmax()]:.2g}" if values else ""
    alt = f"The marginal likelihood at {len(values)} fixed values of ν{best}."
    return figure(data, "Marginal likelihood with ν fixed", across, "log p(y | ν)", 340, alt)


def _outcome(given: str, classes: tuple[str, ...], shown: list[int]) -> str:
    return given or (classes[shown[0]] if len(shown) == 1 else "each class")


def _spaced(count: int) -> np.ndarray:
    return np.unique(np.linspace(0, count - 1, _MOST_POINTS).round().astype(int))
