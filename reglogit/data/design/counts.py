"""Successes, trials, failures and weights, and whether they are the counts that they were given as."""

import numpy as np
import pandas as pd

from reglogit.data.design.columns import as_numbers, refuse_infinite
from reglogit.data.design.names import hints_at_per_cent, says_per_cent, words
from reglogit.data.design.remedies import adding, as_failures, possible
from reglogit.errors import InputError
from reglogit.findings import Finding, Remedy, Severity, note
from reglogit.settings import Settings
from reglogit.settings.formula.syntax import parse
from reglogit.settings.formula.terms import expand
from reglogit.wording import quoted, rows_at

_COUNT_WORDS = frozenset({"n", "freq", "frequency", "count", "counts", "cases", "number", "total", "fweight"})
_SURVEY_WORDS = ("wt", "wgt", "wght", "pweight", "pw", "svy", "survey", "sampling", "design", "expansion")
_FAILURE_WORDS = frozenset(
    {"failures", "failure", "failed", "fail", "fails", "alive", "living", "survived", "survivors"}
    | {"controls", "ncontrols", "healthy", "unaffected", "negative", "negatives", "misses", "losses"}
    | {"wrong", "incorrect", "rejected", "lebend", "vivants", "vivos"}
)
_ROUNDING_ERROR = 1e-7  # of single precision
_EQUAL, _UNEQUAL, _VERY_UNEQUAL = (
    1.02,
    1.3,
    4,
)  # design effects, at which 95% intervals cover 95%, 91% and 67%


def read_counts(
    name: str, column: pd.Series, notes: list[Finding], lenient: bool, codes: list[str]
) -> np.ndarray:
    values = as_numbers(name, column, notes, lenient, codes)
    refuse_infinite(name, values, column.index)
    if (values < 0).any():
        raise InputError(
            f"The column {quoted(name)} is a count, but is negative in {rows_at(column.index, values < 0)}. "
            "Correct the data, name the value in missing_codes, or choose another column."
        )
    return values


def as_counts(shares: np.ndarray, trials: np.ndarray, rounding: float) -> np.ndarray:
    """Multiply shares by trials. A share within `rounding` of a whole count gives exactly that count."""
    counts = shares * trials
    explained = (abs(counts - counts.round()) <= rounding * trials) & (trials % 1 == 0)
    return np.where(explained, counts.round(), counts)


def learn_shares(
    name: str, given: np.ndarray, trials: np.ndarray, settings: Settings, notes: list[Finding]
) -> tuple[float, float]:
    """Return the response's value when every trial succeeds (0 if it is a count), and its rounding."""
    filled = np.isfinite(given) & (trials > 0)
    given, trials = given[filled], trials[filled]
    fractional, largest, of = (given % 1 > 0).any(), given.max(initial=0), quoted(settings.trials)
    if settings.percent:
        if fractional and largest <= 1 and name not in settings.numeric:
            text = (
                f"{quoted(name)} is read as a percentage, but never passes 1. "
                "A cell such as 45% is 0.45 already."
            )
            remedies = (
                Remedy("Read it as a proportion", {"percent": False}),
                adding(settings, "They are all below 1%", numeric=[name]),
            )
            notes.append(Finding("percentage-below-one", text, *remedies, facts={"column": name}))
        return 100, _rounding(given, trials, 100)
    if fractional and largest <= 1 and (trials >= 1).all() and (trials > 1).any():
        text = f"{quoted(name)} lies between 0 and 1, so it is read as a proportion of {of}."
        notes.append(note("read-as-proportion", text, column=name, trials=settings.trials))
        return 1, _rounding(given, trials, 1)
    unlike_counts = fractional and not (trials % 1).any() and (largest > 10 or _rounding(given, trials, 100))
    capped = hints_at_per_cent(name) and largest > 50 and np.median(trials) > 100  # counts could pass 100
    if 1 < largest <= 100 and (trials != 100).any() and (says_per_cent(name) or unlike_counts or capped):
        if name not in settings.numeric:
            text = (
                f"{quoted(name)} is read as a number of successes out of {of}, but looks like a percentage."
            )
            remedies = (
                Remedy("Read it as a percentage", {"percent": True}),
                adding(settings, "They are counts", numeric=[name]),
            )
            facts = {"column": name, "trials": settings.trials}
            notes.append(
                Finding("counts-like-percentages", text, *remedies, severity=Severity.SERIOUS, facts=facts)
            )
    elif names_failures(str(settings.trials)) and settings.trials not in settings.numeric:
        text = (
            f"{of} is read as the number of trials. If it counts the failures, give it as failures instead."
        )
        kept = adding(settings, "They are trials", numeric=[settings.trials])
        offered = [*possible(settings, as_failures(settings.trials)), kept]
        notes.append(Finding("trials-like-failures", text, *offered, facts={"column": settings.trials}))
    return 0, 0


def names_failures(name: str) -> bool:
    return bool(_FAILURE_WORDS.intersection(words(name)))


def _rounding(given: np.ndarray, trials: np.ndarray, whole: float) -> float:
    """Return half the last decimal place, as a share, if whole counts fit every row that closely, or 0."""
    places = next((at for at in range(7) if np.allclose(given, given.round(at), _ROUNDING_ERROR, 0)), 7)
    rounding = 0.5 * 10.0**-places / whole + _ROUNDING_ERROR
    return 0 if (as_counts(given / whole, trials, rounding) % 1).any() else rounding


def design_effect(weights: np.ndarray) -> float:
    """Return Kish's factor, by which unequal weights raise the variance of an estimate."""
    return float(np.mean(weights**2) / np.mean(weights) ** 2)


def check_weights(name: str, weights: np.ndarray, settings: Settings) -> list[Finding]:
    """Say what survey weights do to the intervals, or warn if frequencies look like survey weights."""
    rows, mean, effect = len(weights), float(weights.mean()), design_effect(weights)
    if settings.relative_weights:
        for refusal in weights_with_groups(name, effect, settings):
            raise InputError(refusal)
        return [_rescaled(name, rows, effect)]
    rescaled = 2 / 3 < mean < 1.5
    harmless = rescaled and effect < (_EQUAL if settings.has_groups else _UNEQUAL)
    if name in settings.numeric or harmless or not _from_a_survey(name, weights):
        return []
    variance = mean * effect
    factor = max(variance, 1 / variance) ** 0.5
    text = (
        f"{quoted(name)} is read as counts, so {rows:,} rows stand for {rows * mean:,.0f} observations. If "
        f"these are survey weights, intervals are about {factor:,.{int(factor < 10)}f} times too "
        f"{'narrow' if variance > 1 else 'wide'}, and LOO and any random effects are wrong. "
        "Rescaled as survey weights, they give approximate intervals."
    )
    remedies = (
        Remedy("Rescale the weights", {"relative_weights": True}),
        adding(settings, "They are counts", numeric=[name]),
    )
    severity = Severity.SERIOUS if factor > 2 or settings.has_groups else Severity.CAUTION
    facts = {"column": name, "rows": rows, "total": rows * mean}
    return [Finding("survey-weights-as-counts", text, *remedies, severity=severity, facts=facts)]


def weights_with_groups(name: str, effect: float, settings: Settings) -> list[Finding]:
    """A heavy respondent counts as several who agree, which the model takes for a difference between groups.

    Weights for the groups themselves would be needed to correct that, and a table has only the respondents'.
    """
    if not settings.has_groups or effect < _EQUAL:
        return []
    text = (
        f"Random effects cannot be fitted with the unequal survey weights in {quoted(name)}: a heavy "
        "respondent would count as several who agree, which invents differences between the groups. Fit "
        "without the weights, with the columns that set them as predictors, or without the groups."
    )
    groups = expand(parse(str(settings.formula)).right).grouping_columns
    unweighted = {"weights": None, "relative_weights": False, "exclude": (*settings.exclude, name)}
    remedies = (
        Remedy("Fit without the weights", unweighted),
        adding(settings, "Fit without the groups", exclude=groups),
    )
    facts = {"column": name, "design_effect": effect}
    return [Finding("weights-with-groups", text, *remedies, severity=Severity.SERIOUS, facts=facts)]


def _rescaled(name: str, rows: int, effect: float) -> Finding:
    text = f"The survey weights in {quoted(name)} are rescaled to add up to the {rows:,} rows."
    if effect >= _EQUAL:
        text += (
            f" Being unequal, they are worth about {rows / effect:,.0f} rows (design effect {effect:.2f}), "
            f"so the credible intervals are about {1 - effect**-0.5:.0%} too narrow: they should be "
            f"{effect**0.5:.2f} times as wide."
        )
    text += " Intervals are approximate: they do not allow for strata or clusters."
    severity = (
        Severity.NOTE
        if effect < _UNEQUAL
        else Severity.CAUTION
        if effect < _VERY_UNEQUAL
        else Severity.SERIOUS
    )
    facts = {"column": name, "rows": rows, "design_effect": effect}
    return Finding("weights-rescaled", text, severity=severity, facts=facts)


def _from_a_survey(name: str, weights: np.ndarray) -> bool:
    """Tell survey weights from frequencies, which are whole numbers and nearly always include small ones."""
    parts = words(name)
    if _COUNT_WORDS.intersection(parts):
        return False
    if (weights % 1).any():
        return True
    named = any(part.endswith(_SURVEY_WORDS) for part in parts)
    if named or any("weight" in part for part in parts):
        return weights.mean() >= 10 if named else len(weights) >= 50 and np.quantile(weights, 0.1) >= 20
    return bool(len(weights) >= 100 and np.quantile(weights, 0.1) >= 100)
