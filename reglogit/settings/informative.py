"""The `informative` setting: normal priors for single coefficients, as users write them."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from reglogit.parsing import as_text

_WIDTH_IN_SDS = 3.92  # of a 95% interval
_SMALLEST, _LARGEST = 1e-30, 1e30
_FORM = "NAME=normal(MEAN, SD), or NAME=odds(RATIO, LOWER, UPPER) for an odds ratio and its 95% interval"
# A name may itself hold "=", commas and brackets, so an entry is found by how it ends.
_DISTRIBUTION = re.compile(r"=\s*(\w+)\s*\(([^()]*)\)\s*(?:[,;\n]|$)")


@dataclass(frozen=True)
class StatedPrior:
    """A normal prior for one coefficient, on the data's own scale."""

    name: str
    kind: str  # "normal" or "odds"
    numbers: tuple[float, ...]

    @property
    def mean(self) -> float:
        return math.log(self.numbers[0]) if self.kind == "odds" else self.numbers[0]

    @property
    def sd(self) -> float:
        if self.kind == "odds":
            return math.log(self.numbers[2] / self.numbers[1]) / _WIDTH_IN_SDS
        return self.numbers[1]

    def __str__(self) -> str:
        return f"{self.name}={self.kind}({', '.join(map(as_text, self.numbers))})"


def stated_priors(text: str | None) -> list[StatedPrior]:
    """Read the setting. As with any repeated flag, a later prior for a name replaces an earlier one."""
    text, priors, start = (text or "").strip(), {}, 0
    for match in _DISTRIBUTION.finditer(text):
        name, start = text[start : match.start()].strip(), match.end()
        priors[name] = _checked(name, match[1].lower(), match[2])
    if text[start:].strip():
        raise ValueError(_FORM)
    return list(priors.values())


def as_setting(value: Any) -> str | None:
    """Return the stored text for a text, a list of texts, or a mapping to texts or (mean, sd) pairs."""
    priors = {prior.name: prior for text in _texts(value) for prior in stated_priors(text)}
    return ", ".join(map(str, priors.values())) or None


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, Mapping):
        for name, prior in value.items():
            is_pair = isinstance(prior, Iterable) and not isinstance(prior, str)
            yield f"{name}=normal({', '.join(map(str, prior))})" if is_pair else f"{name}={prior}"
    elif isinstance(value, Iterable) and not isinstance(value, str):
        yield from map(str, value)
    else:
        yield str(value)


def _checked(name: str, kind: str, arguments: str) -> StatedPrior:
    try:
        numbers = tuple(float(word.replace("−", "-")) for word in arguments.split(","))
    except ValueError:
        raise ValueError(_FORM) from None
    if not name or (kind, len(numbers)) not in (("normal", 2), ("odds", 3)):
        raise ValueError(_FORM)
    if kind == "odds":
        ratio, lower, upper = numbers
        if not (_SMALLEST <= lower <= ratio <= upper <= _LARGEST and lower < upper):
            raise ValueError("odds(RATIO, LOWER, UPPER) with 0 < LOWER ≤ RATIO ≤ UPPER, and LOWER < UPPER")
    elif not (abs(numbers[0]) <= _LARGEST and _SMALLEST <= numbers[1] <= _LARGEST):
        raise ValueError("normal(MEAN, SD) with a finite mean, and a finite sd above 0")
    return StatedPrior(name, kind, numbers)
