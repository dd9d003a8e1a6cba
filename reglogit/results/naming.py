"""How results name the event, a predictor's values and their own figures."""

import math
from typing import TYPE_CHECKING

from reglogit.data.design.columns import Column
from reglogit.data.design.encoding import Encoding
from reglogit.data.design.response import Response

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit


def shown_classes(fit: "Fit") -> list[int]:
    """Return the classes worth reporting, which for a binary model is the event alone."""
    return [1] if fit.settings.family_kind.has_event else list(range(len(fit.design.classes)))


def event_name(fit: "Fit", position: int = 1) -> str:
    """Name a class, as in "diabetes = pos". A count of successes is its own name."""
    return _class_name(fit.design.encoding.response, position)


def _class_name(response: Response, position: int) -> str:
    name = response.classes[position]
    return name if name == response.name else f"{response.name} = {name}"


def outcome(fit: "Fit") -> str:
    """Say what the probabilities are of: the event, or every class."""
    return outcome_of(fit.design.encoding.response, fit.settings.family_kind.has_event)


def outcome_of(response: Response, has_event: bool) -> str:
    return _class_name(response, 1) if has_event else f"each class of {response.name}"


def odds_of(fit: "Fit") -> str:
    """Say what a positive coefficient makes likelier, briefly enough for a chart's title."""
    return fit.model.family.short_comparison(fit.design.encoding.response.name, fit.design.classes)


def title_of(encoding: Encoding, name: str) -> str:
    """Return a column's variable label, or its name if the training file gave none."""
    return (encoding.record and encoding.record[name].title) or name


def value_text(column: Column, value: float) -> str:
    return column.levels[int(value)] if column.levels else f"{value:.6g}"


def figure(value: float, digits: int = 2) -> str:
    """Round a number for a sentence, but keep every digit before the point."""
    if not 1e-4 <= abs(value) < 1e6:
        return f"{value:.{digits}g}"
    rounded = float(f"{value:.{digits}g}")
    return f"{value:,.{max(digits - 1 - math.floor(math.log10(abs(rounded))), 0)}f}"


def alike(*values: float) -> list[str]:
    """Round the ends of an interval to the same decimals, with more for one that would pass for zero."""
    largest = figure(max(values))
    if "e" in largest or not all(map(math.isfinite, values)):
        return [*map(figure, values)]
    decimals = len(largest.partition(".")[2])
    return [
        figure(value, 1) if value and not round(value, decimals) else f"{value:,.{decimals}f}"
        for value in values
    ]


def ratio_text(ratio: float) -> str:
    """Round a ratio to three digits, or to as many more as show on which side of 1 it lies."""
    digits = 3
    while ratio != 1 and digits < 12 and float(f"{ratio:.{digits}g}") == 1:
        digits += 1
    return figure(ratio, digits)


def interval_name(interval: float) -> str:
    """Return a name such as "95% credible interval"."""
    return f"{100 * interval:.6g}% credible interval"


def percent(probability: float) -> str:
    return "< 0.1%" if probability < 0.001 else "> 99.9%" if probability > 0.999 else f"{probability:.1%}"
