"""A category's levels: their order, the baseline, and what may surprise someone about them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reglogit.data.cells import Cells, in_order, label, positions
from reglogit.data.design.classes import MOST_SPELLINGS, two_meanings
from reglogit.data.design.columns import MISSING_LEVEL
from reglogit.data.design.merging import check_spellings, folded, merging
from reglogit.data.design.missing_codes import missing_like_labels
from reglogit.data.design.remedies import adding, as_missing
from reglogit.data.record import ColumnRecord
from reglogit.errors import InputError
from reglogit.findings import Finding, Remedy, Severity, note
from reglogit.settings import Settings
from reglogit.wording import hint, listed, quoted

_FEW_CASES = 5  # of a class, in a baseline
_CONTROLS = tuple(  # the clearest first
    map(
        re.compile,
        (
            r"(placebo|controls?|ctrl|ctl|sham|vehicle)([\W_].*)?|pbo|untreated|unexposed|reference|ref|baseline",
            r"none|nil|never([\W_].*)?|no|absent|false|neg(ative)?|0|wild[\W_]?type|wt|(usual|standard)[\W_]care",
            r"normal|healthy|standard|(no|non|not)[\W_].*|nonsmoker",
        ),
    )
)


@dataclass(frozen=True)
class Preferences:
    """What a column says about its baseline, beyond its labels."""

    order: tuple[str, ...] = ()  # its own, if it has one
    missing_like: tuple[str, ...] = ()  # levels that are the baseline only when asked for


def preferences(
    name: str, column: pd.Series, cells: Cells, record: ColumnRecord, settings: Settings
) -> Preferences:
    """Find what a column says of its baseline. If the file has codes for its labels, any order is its own."""
    order: list[str] = []
    if isinstance(column.dtype, pd.CategoricalDtype):
        order = list(dict.fromkeys(map(label, column.dtype.categories)))
        if not (record.codes or column.dtype.ordered) and order in (sorted(order), in_order(order)):
            order = []  # pandas and R sort by default
    suspect = cells.chosen(missing_like_labels(cells))
    return Preferences(tuple(order), (*suspect, *([MISSING_LEVEL] if name in settings.missing_level else [])))


def ordered_levels(
    name: str, counts: dict[str, np.ndarray], own: Preferences, settings: Settings
) -> list[str]:
    """Return the levels that occur, with the baseline first."""
    sizes = {text: by_class.sum() for text, by_class in counts.items()}
    levels, natural = in_order(sizes), settings.baseline_rule == "natural"
    if natural and own.order:
        rank = {text: at for at, text in enumerate(own.order)}
        levels.sort(key=lambda text: rank.get(text, len(rank)))
    sound = [text for text in levels if text not in own.missing_like] or levels
    baseline = sound[0]
    if (asked := dict(settings.baselines).get(name)) is not None:
        (found,) = positions([asked], levels)
        if found < 0:
            raise InputError(
                f"The baseline {quoted(asked)} is not a level of {quoted(name)}. {hint(asked, levels)}"
            )
        baseline = levels[found]
    elif natural:
        baseline = _expected_baseline(sound, own) or max(sound, key=sizes.__getitem__)
        rarest = {text: _rarest(counts[text], settings) for text in sound}
        best = max(sound, key=lambda text: (rarest[text], sizes[text]))
        # Every comparison with such a baseline would be vague. Two levels have only the one comparison.
        if len(levels) > 2 and rarest[baseline] < _FEW_CASES and rarest[best] >= 2 * rarest[baseline] + 2:
            baseline = best
    return sorted(levels, key=lambda text: text != baseline)


def _expected_baseline(levels: Sequence[str], own: Preferences) -> str | None:
    """Return the first level in the column's own order, or else a control such as Placebo, or None."""
    sound = [text for text in levels if text not in own.missing_like]
    if own.order:
        return next((text for text in own.order if text in sound), None)
    return next((text for kind in _CONTROLS for text in sound if kind.fullmatch(text.casefold())), None)


def _rarest(by_class: np.ndarray, settings: Settings) -> float:
    """Return the cases of a level's rarest class. Ordered classes need only cases away from each end."""
    if settings.family_kind.has_cut_points:
        return float(by_class.sum() - max(by_class[0], by_class[-1]))
    return float(by_class.min())


def remarks_on_levels(
    name: str, cells: Cells, own: Preferences, record: ColumnRecord, settings: Settings
) -> list[Finding]:
    notes: list[Finding] = []
    suspect = np.isin(cells.labels, [text for text in own.missing_like if text != record.missing_label])
    if suspect.any() and name not in settings.missing_level:
        notes.append(_missing_like_levels(name, cells, suspect, settings))
    elif cells.marks.any() and not suspect.any():
        text = f"In {quoted(name)}, {cells.cite(cells.marks)} is kept as a category."
        notes.append(note("missing-mark-kept", text, column=name))
    spellings = pd.Index(list(map(folded, cells.labels)))
    answers = [text for text, odd in zip(cells.labels, suspect, strict=True) if not odd]
    spelt = 2 < spellings[~suspect].nunique() <= MOST_SPELLINGS and name not in settings.categorical
    if spelt and (sides := two_meanings(answers)):
        text = (
            f"{quoted(name)} seems to have two answers, one spelt {listed(sides[0])} and the other "
            f"{listed(sides[1])}, but each spelling is a level. Spell them alike in the data."
        )
        remedies, facts = merging(name, cells.labels, settings), {"column": name, "spellings": sides}
        notes.append(Finding("level-spellings", text, *remedies, facts=facts))
    else:
        notes += check_spellings(name, cells.labels, settings)
    mostly_numbers = cells.strays.any() and np.isfinite(cells.numbers).sum() > cells.strays.sum()
    if mostly_numbers and name not in settings.categorical:
        text = f"{quoted(name)} is read as categories because it has {cells.cite(cells.strays)}."
        notes.append(note("numbers-as-categories", text, column=name))
    return notes


def _missing_like_levels(name: str, cells: Cells, suspect: np.ndarray, settings: Settings) -> Finding:
    said = f"In {quoted(name)}, {cells.cite(suspect)} is kept as a category"
    pairs = [(name, cells.labels[at]) for at in np.flatnonzero(suspect)]
    if set(pairs) & set(settings.baselines):
        return note("missing-mark-kept", f"{said}.", column=name)
    return Finding(
        "level-like-missing",
        f"{said}, but looks like a mark for a missing value.",
        as_missing(settings, pairs),
        adding(settings, "Keep it as a level", missing_level=[name]),
        facts={"column": name, "levels": cells.chosen(suspect)},
        topics=[f"missing:{name}"],
    )


def offer_own_order(
    name: str, levels: tuple[str, ...], own: Preferences, settings: Settings
) -> list[Finding]:
    if settings.baseline_rule == "natural":
        return _passed_over(name, levels, own, settings)
    sound = set(levels) - set(own.missing_like)
    first = next((text for text in own.order if text in sound), levels[0])
    if first == levels[0] or name in dict(settings.baselines):
        return []
    text = (
        f"The baseline of {quoted(name)} is {quoted(levels[0])}, the first in sorted order, but the column's "
        f"own order starts with {quoted(first)}."
    )
    remedies = (
        adding(settings, f"Compare with {quoted(first)}", baselines=[(name, first)]),
        Remedy("Use natural baselines throughout", {"baseline_rule": "natural"}),
    )
    facts = {"column": name, "baseline": levels[0], "first": first}
    return [Finding("baseline-not-first", text, *remedies, severity=Severity.NOTE, facts=facts)]


def _passed_over(name: str, levels: tuple[str, ...], own: Preferences, settings: Settings) -> list[Finding]:
    """Say why the natural baseline is not the level that a reader would expect."""
    expected = _expected_baseline(in_order(levels), own)
    if expected in (None, levels[0]) or name in dict(settings.baselines):
        return []
    text = (
        f"The baseline of {quoted(name)} is {quoted(levels[0])}, because {quoted(str(expected))} has "
        "hardly any cases of a class, so that every comparison with it would be vague."
    )
    remedy = adding(settings, f"Compare with {quoted(str(expected))}", baselines=[(name, expected)])
    facts = {"column": name, "baseline": levels[0], "expected": expected}
    return [Finding("baseline-passed-over", text, remedy, severity=Severity.NOTE, facts=facts)]
