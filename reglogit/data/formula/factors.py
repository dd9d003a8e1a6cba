"""Factors that a formula computes: R's factor, relevel, cut and interaction.

A ValueError says what is wrong with a call.
"""

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from reglogit import limits
from reglogit.data.cells import in_order, label, positions
from reglogit.data.formula.functions import LONGEST_LIST
from reglogit.wording import hint, quoted


class Factor(NamedTuple):
    codes: np.ndarray  # each row's position among the levels, or NaN
    levels: Sequence[str]

    @classmethod
    def of_numbers(cls, values: np.ndarray) -> "Factor":
        known = np.isfinite(values)
        distinct = np.unique(values[known])
        return cls(np.where(known, np.searchsorted(distinct, values), np.nan), list(map(label, distinct)))

    @property
    def present(self) -> list[str]:
        """The levels that some row has."""
        return [self.levels[int(at)] for at in np.unique(self.codes[~np.isnan(self.codes)])]

    def by_row(self, by_level: Any) -> np.ndarray:
        """Spread one number for each level over the rows."""
        return np.append(by_level, np.nan)[np.nan_to_num(self.codes, nan=-1).astype(np.intp)]

    def recoded(self, levels: Sequence[str]) -> "Factor":
        """Return it with these levels. A row that has another becomes missing."""
        places = {level: at for at, level in enumerate(levels)}
        return Factor(self.by_row([places.get(level, np.nan) for level in self.levels]), levels)


def with_levels(given: Factor, levels: Sequence[str] | None, labels: Sequence[str] | None) -> Factor:
    """Return factor(x, levels, labels). Levels that get the same label are merged."""
    if levels is not None:
        found = positions(levels, given.levels)
        if (found < 0).all():
            raise ValueError(f"none of these levels occurs. {hint(levels[0], given.levels)}")
        spelt = [text if at < 0 else given.levels[at] for text, at in zip(levels, found, strict=True)]
        if len(set(spelt)) < len(spelt):
            raise ValueError("a level is given twice")
        given = given.recoded(spelt)
    if labels is None:
        return given
    if len(labels) != len(given.levels):
        raise ValueError(f"{len(given.levels)} levels need as many labels, not {len(labels)}")
    return Factor(given.codes, labels).recoded(list(dict.fromkeys(labels)))


def relevel(given: Factor, baseline: str | float) -> Factor:
    """Put one level first. As in R, a number gives its position and a text its name."""
    if isinstance(baseline, str):
        (at,) = positions([baseline], given.levels)
        if at < 0:
            raise ValueError(f"{quoted(baseline)} is not a level. {hint(baseline, given.levels)}")
    elif baseline in range(1, len(given.levels) + 1):
        at = int(baseline) - 1
    else:
        raise ValueError(
            f"a number stands for a level's position, from 1 to {len(given.levels)}. "
            "Put a level's name in quotation marks"
        )
    return given.recoded([given.levels[at], *given.levels[:at], *given.levels[at + 1 :]])


def interaction(factors: Sequence[Factor]) -> Factor:
    """Return the combinations of several factors' levels. The first varies fastest."""
    sizes = [len(factor.levels) for factor in factors]
    if not 0 < math.prod(sizes) <= limits.COLUMNS:
        raise ValueError(f"there must be from 1 to {limits.COLUMNS:,} combinations")
    codes = np.sum([factor.codes * math.prod(sizes[:at]) for at, factor in enumerate(factors)], axis=0)
    combinations = itertools.product(*(factor.levels for factor in factors[::-1]))
    levels = [".".join(parts[::-1]) for parts in combinations]
    if len(set(levels)) < len(levels):
        raise ValueError("two combinations would have the same name. Write the term with a colon, as in a:b")
    return Factor(codes, levels)


def choose(test: np.ndarray, yes: Factor, no: Factor) -> Factor:
    """Return ifelse() of two factors."""
    levels = in_order({*yes.levels, *no.levels})
    codes = np.where(test != 0, yes.recoded(levels).codes, no.recoded(levels).codes)
    return Factor(np.where(np.isnan(test), np.nan, codes), levels)


def learn_breaks(x: np.ndarray, breaks: np.ndarray) -> list[float]:
    """Return the sorted breaks. One number asks for so many equal intervals, a little wider than the data."""
    if len(breaks) == 1:
        if breaks[0] not in range(2, LONGEST_LIST + 1) or not np.ptp(x):
            raise ValueError("breaks must be a list such as c(0, 30, 60), or a number of intervals from 2")
        breaks = np.linspace(x.min(), x.max(), int(breaks[0]) + 1)
        breaks[[0, -1]] += np.ptp(x) * np.array([-1e-3, 1e-3])
    if len(np.unique(breaks)) < len(breaks):
        raise ValueError("some breaks are equal, as quantiles of tied values can be. Give fewer")
    return np.sort(breaks).tolist()


def cut(x: np.ndarray, breaks: Sequence[float], right: bool, include_lowest: bool, digits: int) -> Factor:
    """Return each value's interval, which is closed on the right or else on the left."""
    count = len(breaks) - 1
    codes = np.searchsorted(breaks, x, "left" if right else "right") - 1.0
    ends = _break_labels(breaks, digits)
    opening, closing = ["(" if right else "["] * count, ["]" if right else ")"] * count
    if include_lowest and right:
        codes[x == breaks[0]], opening[0] = 0, "["
    elif include_lowest:
        codes[x == breaks[-1]], closing[-1] = count - 1, "]"
    levels = [f"{opening[at]}{ends[at]},{ends[at + 1]}{closing[at]}" for at in range(count)]
    return Factor(np.where((codes < 0) | (codes >= count) | np.isnan(x), np.nan, codes), levels)


def _break_labels(breaks: Sequence[float], digits: int) -> list[str]:
    """Write the breaks with enough digits to tell them apart. Unlike R, never write 1500 as 1.5e+03."""
    whole = [len(f"{abs(value):.0f}") if abs(value) < 1e15 else 0 for value in breaks]
    for shown in range(min(max(digits, 1), 17), 18):
        texts = [f"{value + 0:.{max(shown, own)}g}" for value, own in zip(breaks, whole, strict=True)]
        if len(set(texts)) == len(texts):
            break
    return [text.replace("inf", "Inf") for text in texts]
