"""The classes that a response column holds, and what their labels tell of the event and of their order."""

import numpy as np
import pandas as pd

from reglogit.data.cells import Cells, in_order, loosely, positions
from reglogit.errors import InputError
from reglogit.wording import listed, quoted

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
    """The classes that a response column offers, in sorted order."""
    return list(classes_in("", Cells.of(column), family, []))


def classes_in(name: str, cells: Cells, family: str, notes: list[str]) -> dict[str, list[str]]:
    """Each class with its spellings, in sorted order."""
    spellings: dict[str | float, list[str]] = {}  # the commonest spelling first
    for position in np.argsort(-cells.sizes, kind="stable"):
        spellings.setdefault(loosely(cells.labels[position]), []).append(cells.labels[position])
    marks = {loosely(cells.labels[position]) for position in np.flatnonzero(cells.marks)}
    numbers = np.isfinite(cells.numbers).any() and not cells.strays.any()
    if not numbers:
        marks.discard("none")  # as in none, mild, severe
    if "+" in spellings:
        marks.discard("-")
    if numbers or (family == "binary" and len(spellings) > 2 and len(spellings) - len(marks) >= 2):
        spellings = {key: texts for key, texts in spellings.items() if key not in marks}
    elif marks - {"-"}:
        notes.append(f"In the response {quoted(name)}, {cells.cite(cells.marks)} is kept as a class.")
    found = {texts[0]: texts for texts in spellings.values()}
    if family == "binary" and 2 < len(found) <= MOST_SPELLINGS and (groups := two_meanings(list(found))):
        found = {max(group, key=len): [text for one in group for text in found[one]] for group in groups}
        one, other = (listed(found[text], 12) for text in in_order(found))
        notes.append(f"In {quoted(name)}, one class is spelt {one}, and the other {other}.")
    elif merged := [text for texts in found.values() if len(texts) > 1 for text in texts]:
        notes.append(f"Spellings that differ only in letter case are one class: {listed(merged)}.")
    return {text: found[text] for text in in_order(found)}


def slips(cells: Cells) -> np.ndarray:
    """Which labels are so rare, beside just two common ones, that they may be slips of the pen."""
    rare = ~cells.marks & (cells.sizes <= max(1, cells.sizes.sum() // 100))
    return rare & ((~rare & ~cells.marks).sum() == 2)


def truth(text: str) -> bool | None:
    """Whether a label says yes or no, if it says either."""
    return _TRUTH.get(loosely(text))


def two_meanings(labels: list[str]) -> list[list[str]] | None:
    """The labels as two lists of spellings, if all say yes or no, or all shorten one of two words."""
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
    """Which of two classes people would take for the event, if their labels tell."""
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
    """The classes from lowest to highest, if the column's type or their labels tell."""
    keys = [loosely(text) for text in classes]
    if isinstance(column.dtype, pd.CategoricalDtype) and column.dtype.ordered:
        ranks = positions(classes, Cells.of(pd.Series(column.dtype.categories)).labels)
        return [classes[position] for position in np.argsort(ranks)]
    if all(isinstance(key, float) for key in keys):
        return classes
    for scale in (words.split("|") for words in _SCALES):
        if all(key in scale for key in keys):
            return sorted(classes, key=lambda text: scale.index(text.casefold()))
    return None


def rising(name: str, column: pd.Series, classes: list[str], notes: list[str]) -> list[str]:
    order = evident_order(column, classes) or (classes if len(classes) == 2 else None)
    if order is None:
        raise InputError(
            f"An ordinal model needs the order of the classes of {quoted(name)}: {listed(classes)}. "
            "Give them as levels, from lowest to highest."
        )
    if isinstance(loosely(order[0]), str):
        notes.append(f"The classes are taken to rise in this order: {listed(order, 12)}. Levels change it.")
    return order
