"""The classes of a response: their spellings, their order, and which of them is the event."""

import contextlib
from collections.abc import Mapping

import numpy as np
import pandas as pd

from reglogit import parsing
from reglogit.data.cells import Cells, in_order, label, loosely, positions
from reglogit.data.design.missing_codes import missing_like_labels
from reglogit.data.design.remedies import as_missing, possible
from reglogit.data.record import Code, TableRecord
from reglogit.errors import InputError
from reglogit.findings import Finding, Remedy, Severity, note
from reglogit.settings import FAMILIES, Settings
from reglogit.wording import counted, hint, listed, quoted

MOST_CLASSES = 100
MOST_SPELLINGS = 20
_EVENTS = (
    "yes y t pos positive + success event case spam present dead died death diseased disease sick "
    "malignant default fraud churn survived pass passed win won admitted approved accepted high ja oui sí si"
)
_NON_EVENTS = "no n neg negative - none control absent healthy normal benign ham other nein non"
_NEGATIONS = ("not", "non", "no", "un", "in")
_SCALES = (
    "never|none|no|very low|rarely|low|mild|small|sometimes|some|medium|med|mid|middle|moderate|often|high"
    "|large|severe|very high|always",
    "very bad|very poor|bad|poor|fair|average|ok|good|very good|excellent",
    "strongly disagree|disagree|somewhat disagree|neutral|somewhat agree|agree|strongly agree",
    "very dissatisfied|dissatisfied|neutral|satisfied|very satisfied",
)
_TRUTH: dict[str | float, bool] = {
    **dict.fromkeys(
        (1.0, "yes", "y", "t", "pos", "positive", "+", "present", "ja", "j", "oui", "sí", "si"), True
    ),
    **dict.fromkeys(("sim", "sì", "tak"), True),
    **dict.fromkeys(("não", "nao", "nie", "nej", "nei"), False),
    **dict.fromkeys((0.0, "no", "n", "f", "neg", "negative", "-", "absent", "nein", "non", "nee"), False),
}


def one_class_error(name: str, classes: list[str], index: pd.Index) -> InputError:
    if not classes:
        return InputError(f"The response {quoted(name)} is empty in every row. Choose another column.")
    span = f"from row {index[0]} to row {index[-1]}"
    return InputError(
        f"The response {quoted(name)} has only one class, {quoted(classes[0])}, in every usable row {span}. "
        "A model needs rows of at least two classes: add some, or choose another response."
    )


def classes_of(column: pd.Series, family: str) -> list[str]:
    """Return the classes that a response column offers, in sorted order."""
    return list(classes_in("", Cells.of(column), family, []))


def classes_in(name: str, cells: Cells, family: str, notes: list[Finding]) -> dict[str, list[str]]:
    """Return each class with its spellings, in sorted order."""
    spellings: dict[str | float, list[str]] = {}  # the commonest spelling first
    for position in np.argsort(-cells.sizes, kind="stable"):
        spellings.setdefault(loosely(cells.labels[position]), []).append(cells.labels[position])
    marks = {loosely(cells.labels[position]) for position in np.flatnonzero(cells.marks)}
    numbers = np.isfinite(cells.numbers).any() and not cells.strays.any()
    if not numbers:
        marks.discard("none")  # as in none, mild, severe
    if "+" in spellings:
        marks.discard("-")
    if numbers or (FAMILIES[family].has_event and len(spellings) > 2 and len(spellings) - len(marks) >= 2):
        spellings = {key: texts for key, texts in spellings.items() if key not in marks}
    elif marks - {"-"}:
        text = f"In the response {quoted(name)}, {cells.cite(cells.marks)} is kept as a class."
        notes.append(note("missing-mark-kept", text, column=name))
    found = {texts[0]: texts for texts in spellings.values()}
    if (
        FAMILIES[family].has_event
        and 2 < len(found) <= MOST_SPELLINGS
        and (groups := two_meanings(list(found)))
    ):
        found = {max(group, key=len): [text for one in group for text in found[one]] for group in groups}
        one, other = (listed(found[text], 12) for text in in_order(found))
        text = f"In {quoted(name)}, one class is spelt {one}, and the other {other}."
        notes.append(note("class-spellings-merged", text, column=name))
    elif merged := [text for texts in found.values() if len(texts) > 1 for text in texts]:
        text = f"Spellings that differ only in letter case are one class: {listed(merged)}."
        notes.append(note("class-spellings-merged", text, column=name))
    return {text: found[text] for text in in_order(found)}


def likely_typos(cells: Cells) -> np.ndarray:
    """Mark the labels that are so rare, beside just two common ones, that they may be typing errors."""
    rare = ~cells.marks & (cells.sizes <= max(1, cells.sizes.sum() // 100))
    return rare & ((~rare & ~cells.marks).sum() == 2)


def truth(text: str) -> bool | None:
    """Tell whether a label says yes or no, if it says either."""
    return _TRUTH.get(loosely(text))


def two_meanings(labels: list[str]) -> list[list[str]] | None:
    """Return the labels as two lists of spellings, if all say yes or no, or all shorten one of two words."""
    sides: list[object] = list(map(truth, labels))
    if None in sides:
        texts = [text.casefold() for text in labels]
        full = [a for a in texts if not any(b != a and b.startswith(a) for b in texts)]
        if len(full) != 2 or full[0][0] == full[1][0] or not all(len(a) > 2 and a.isalpha() for a in full):
            return None
        if any(len(text) > 3 for text in texts if text not in full):
            return None
        sides = [text[0] for text in texts]
    groups = [[text for text, side in zip(labels, sides, strict=True) if side == one] for one in set(sides)]
    return sorted(groups) if len(groups) == 2 else None


def evident_event(classes: list[str]) -> str | None:
    """Return which of two classes people would take for the event, if their labels tell."""
    first, second = (loosely(text) for text in classes)
    if isinstance(first, float) and isinstance(second, float):
        return classes[second > first]
    if set(map(truth, classes)) == {False, True}:
        return classes[bool(truth(classes[1]))]

    def score(text: str, other: str) -> int:
        negates = text.endswith(other) and text.removesuffix(other).strip(" -_.") in _NEGATIONS
        return (text in _EVENTS.split()) - (text in _NON_EVENTS.split()) - 3 * negates

    lead = score(str(second), str(first)) - score(str(first), str(second))
    return classes[lead > 0] if lead else None


def evident_order(column: pd.Series, classes: list[str]) -> list[str] | None:
    """Return the classes from lowest to highest, if the column's type or their labels give an order."""
    own, by_words = _own_order(column, classes), _order_by_words(classes)
    if own and (column.cat.ordered or (by_words and TableRecord.of(column)[column.name].codes)):
        return own
    # Any other order of levels may be an accident, unless a file has exactly turned the words round.
    return own if by_words and own == by_words[::-1] and TableRecord.of(column).options else by_words


def order_is_disputed(column: pd.Series, classes: list[str]) -> bool:
    """Tell whether the column's own order of classes differs from the order that their labels suggest."""
    own, by_words = _own_order(column, classes), _order_by_words(classes)
    return bool(own and by_words and own != by_words)


def _own_order(column: pd.Series, classes: list[str]) -> list[str] | None:
    if not isinstance(column.dtype, pd.CategoricalDtype):
        return None
    levels = list(dict.fromkeys(map(label, column.dtype.categories)))
    stated = column.dtype.ordered or TableRecord.of(column)[column.name].codes
    if not stated and levels in (sorted(levels), sorted(levels, key=str.casefold), in_order(levels)):
        return None  # pandas and R sort by default
    return [classes[position] for position in np.argsort(positions(classes, levels))]


def _order_by_words(classes: list[str]) -> list[str] | None:
    keys = [loosely(text) for text in classes]
    if all(isinstance(key, float) for key in keys):
        return classes
    for scale in (words.split("|") for words in _SCALES):
        if all(key in scale for key in keys):
            return sorted(classes, key=lambda text: scale.index(text.casefold()))
    return None


def rising_order(name: str, column: pd.Series, classes: list[str], notes: list[Finding]) -> list[str]:
    own = _own_order(column, classes)
    order = evident_order(column, classes) or own or (classes if len(classes) == 2 else None)
    if order is None:
        raise InputError(
            f"An ordinal model needs the order of the classes of {quoted(name)}: {listed(classes)}. "
            "Give them as levels, from lowest to highest."
        )
    if order_is_disputed(column, classes):
        notes.append(_disputed_order(name, order, own or [], _order_by_words(classes) or []))
    elif isinstance(loosely(order[0]), str):
        text = f"The classes are taken to rise in this order: {listed(order, 12)}. Levels change it."
        notes.append(note("class-order-assumed", text, column=name, order=order))
    return order


def _disputed_order(name: str, order: list[str], own: list[str], by_words: list[str]) -> Finding:
    sources = [("the column's own order", own), ("the order of the words", by_words)]
    (used, _), (unused, other) = sources if order == own else sources[::-1]
    reverse = other == order[::-1]
    text = (
        f"The classes of {quoted(name)} are taken to rise in {used}: {listed(order, 12)}. But {unused} is "
        + ("the reverse, which would reverse every sign." if reverse else f"{listed(other, 12)}.")
    )
    remedies = [
        Remedy(f"Use {unused}", {"levels": tuple(other)}),
        Remedy(f"Keep {used}", {"levels": tuple(order)}),
    ]
    severity = Severity.SERIOUS if order == own and not reverse else Severity.CAUTION
    facts = {"column": name, "order": order, "other": other}
    return Finding("class-order-disputed", text, *remedies, severity=severity, facts=facts)


def too_many_classes(name: str, cells: Cells, classes: list[str], settings: Settings) -> InputError:
    message = f"The response {quoted(name)} has {counted(len(classes), 'different value')}, {listed(classes)}"
    if (rare := likely_typos(cells)).any():
        message += f", with {cells.cite(rare)} alone"
    shares = not cells.strays.any() and np.nanmin(cells.numbers) >= 0 and np.nanmax(cells.numbers) <= 1
    if shares and settings.weights:  # as R's glm takes them
        text = f"{message}. If these are proportions of {quoted(settings.weights)}, give that as the trials."
        remedy = Remedy("The weights are trials", {"trials": settings.weights, "weights": None})
        return InputError(Finding("too-many-classes", text, *possible(settings, remedy)))
    if len(classes) > 10 and not cells.strays.any():
        return InputError(
            f"{message}. A binary model needs two. If it is a count or a proportion, name the column of "
            "trials or of failures. Otherwise set the family to ordinal, or choose another response."
        )
    message += (
        ". A binary model needs two. Name one or more as the event, to set them against the rest, or set "
        "the family to multinomial or ordinal. If the response counts successes, name the column of trials "
        "or of failures. If a value means “missing”, name it in missing_codes."
    )
    remedies = []
    stray = cells.chosen(missing_like_labels(cells) | rare)
    if len(set(classes) - set(stray)) == 2:
        remedies.append(as_missing(settings, [(name, text) for text in stray]))
    elif loosely(classes[0]) == 0 and not cells.strays.any():
        remedies.append(Remedy("Make all but 0 the event", {"event": ",".join(classes[1:])}))
    remedies.append(Remedy("Fit every class", {"family": "multinomial"}))
    return InputError(Finding("too-many-classes", message, *possible(settings, *remedies)))


def named_events(name: str, event: str, spellings: dict[str, list[str]]) -> list[str]:
    """Return the classes that `event` names. It is first tried whole, since a label may hold a comma."""
    owner = {text: main for main, texts in spellings.items() for text in texts}
    known, asked = list(dict.fromkeys([*spellings, *owner])), [event]
    by_sense = {loosely(text): main for text, main in owner.items()}
    if loosely(event) not in by_sense:
        with contextlib.suppress(ValueError):
            asked = parsing.items(event) or asked
    for text in asked:
        if loosely(text) not in by_sense:
            raise InputError(
                f"The event {quoted(text)} is not a class of {quoted(name)}. {hint(text, known)}"
            )
    chosen = {text if text in spellings else by_sense[loosely(text)] for text in asked}
    if len(chosen) == len(spellings):
        raise InputError(f"The event names every class of {quoted(name)}. Leave at least one for the rest.")
    return [text for text in spellings if text in chosen]


def default_event(name: str, classes: list[str], codes: Mapping[str, Code], notes: list[Finding]) -> str:
    """Choose the event of two classes. `codes` are the numbers behind a Stata or SPSS file's labels."""

    def modelling(text: str) -> Remedy:
        return Remedy(f"Make {quoted(text)} the event", {"event": text})

    evident, numbers = evident_event(classes), [codes.get(text) for text in classes]
    if None not in numbers and numbers.count(0) == 1:
        other, event = classes[numbers.index(0)], classes[1 - numbers.index(0)]
        if event != evident:
            text = (
                f"The event of {quoted(name)} is {quoted(event)}, since the file codes {quoted(other)} as 0."
            )
            facts = {"column": name, "event": event, "other": other}
            if truth(other):  # the class that is coded 0 says yes
                notes.append(
                    Finding("event-from-codes", text, modelling(other), modelling(event), facts=facts)
                )
            else:
                notes.append(note("event-from-codes", text, **facts))
        return event
    if evident is None:
        text = (
            f"The event is {quoted(classes[1])}, the later of the two classes of {quoted(name)} in sorted "
            f"order. Set the event to {quoted(classes[0])} to model that instead."
        )
        facts = {"column": name, "event": classes[1], "other": classes[0]}
        notes.append(
            Finding("event-by-sorting", text, modelling(classes[0]), severity=Severity.NOTE, facts=facts)
        )
        return classes[1]
    other = classes[evident == classes[0]]
    if loosely(other) == 1 and isinstance(loosely(evident), float):
        text = (
            f"The event of {quoted(name)} is {evident}, the larger number. Surveys often code yes as 1 and "
            f"no as {evident}; if this one does, every sign is the wrong way round."
        )
        facts = {"column": name, "event": evident, "other": other}
        notes.append(Finding("event-larger-code", text, modelling(other), modelling(evident), facts=facts))
    return evident


def check_the_rest(
    name: str, cells: Cells, events: list[str], rest: list[str], settings: Settings
) -> list[Finding]:
    """Warn if setting classes against the rest hides a misspelt event or a code for a missing value."""
    text = f"In {quoted(name)}, the event covers {listed(events, 12)}, against {listed(rest, 12)}."
    notes = [note("event-against-rest", text, column=name, events=events, rest=rest)]
    senses = set(map(truth, events))
    if (
        len(senses) == 1
        and None not in senses
        and (alike := [text for text in rest if truth(text) in senses])
    ):
        text = f"In {quoted(name)}, {listed(alike)} counts against the event, but seems to mean the same."
        remedy = Remedy("Add it to the event", {"event": parsing.as_text((*events, *alike))})
        facts = {"column": name, "labels": alike}
        notes.append(Finding("event-spelling-omitted", text, remedy, severity=Severity.SERIOUS, facts=facts))
        rest = [text for text in rest if text not in alike]
    stray = missing_like_labels(cells) | (likely_typos(cells) & cells.strays)
    return notes + check_classes(name, cells, stray & (positions(cells.labels, rest) >= 0), settings)


def check_classes(name: str, cells: Cells, stray: np.ndarray, settings: Settings) -> list[Finding]:
    """Warn about the labels that `stray` marks: they are in use as classes, but may be none."""
    if not stray.any() or settings.levels:
        return []
    text = f"In the response {quoted(name)}, {cells.cite(stray)} counts as an answer, but may not be one."
    labels = cells.chosen(stray)
    remedy = as_missing(settings, [(name, each) for each in labels])
    facts = {"column": name, "labels": labels}
    return [Finding("class-like-missing", text, remedy, facts=facts, topics=[f"missing:{name}"])]
