"""From a response column, with its trials or counts, to how often each row had each class."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from reglogit.data.cells import Cells, in_order, loosely, positions
from reglogit.data.design.columns import as_fields, as_numbers, refuse_infinite
from reglogit.errors import InputError
from reglogit.settings import Settings
from reglogit.wording import counted, hint, listed, quoted, rows_at

MOST_CLASSES = 100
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


@dataclass(frozen=True)
class Response:
    name: str
    classes: tuple[str, ...]
    trials: str | None = None
    weights: str | None = None

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Response":
        return cls(**as_fields(record))

    @property
    def columns(self) -> list[str]:
        return [name for name in (self.name, self.trials, self.weights) if name is not None]

    def tally(
        self, frame: pd.DataFrame, notes: list[str], lenient: tuple[str, ...] = ()
    ) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """Rows × classes counts, zero where something is missing, and each column's missing rows."""
        amounts = {
            name: _amounts(name, frame[name], notes, name in lenient)
            for name in self.columns[self.trials is None :]
        }
        missing = {name: np.isnan(values) for name, values in amounts.items()}
        if self.trials is None:
            codes = self._class_of_rows(frame[self.name], notes)
            counts = (codes[:, None] == np.arange(len(self.classes))).astype(float)
            missing = {self.name: codes < 0} | missing
        else:
            counts = self._out_of_trials(amounts[self.name], amounts[self.trials], frame.index, notes)
        if self.weights is not None:
            counts *= amounts[self.weights][:, None]
        counts[np.logical_or.reduce(list(missing.values()))] = 0
        return counts, missing

    def _class_of_rows(self, column: pd.Series, notes: list[str]) -> np.ndarray:
        cells = Cells.of(column)
        found = positions(cells.labels, self.classes)
        unknown, marks = (found < 0) & ~cells.marks, (found < 0) & cells.marks
        if unknown.any():
            raise InputError(
                f"The response {quoted(self.name)} has {cells.cite(unknown)}, but its classes are "
                f"{listed(self.classes)}. Correct the data, or name every class in levels."
            )
        if marks.any():
            notes.append(f"In {quoted(self.name)}, {cells.cite(marks)} was read as missing.")
        return cells.by_row(found, -1)

    def _out_of_trials(
        self, successes: np.ndarray, trials: np.ndarray, index: pd.Index, notes: list[str]
    ) -> np.ndarray:
        above = successes > trials
        if above.any():
            raise InputError(
                f"{quoted(self.name)} counts more successes than {quoted(self.trials)} has trials in "
                f"{rows_at(index, above)} ({successes[above][0]:g} out of {trials[above][0]:g}). "
                "Correct the data, or check that the two columns are not swapped."
            )
        if not (successes > 1).any() and (successes % 1 > 0).any() and (trials > 1).any():
            notes.append(
                f"{quoted(self.name)} is read as a number of successes, but looks like a proportion. "
                f"If it is one, multiply it by {quoted(self.trials)} first."
            )
        return np.column_stack([trials - successes, successes])


def _amounts(name: str, column: pd.Series, notes: list[str], lenient: bool) -> np.ndarray:
    values = as_numbers(name, column, notes, lenient)
    refuse_infinite(name, values, column.index)
    if (values < 0).any():
        raise InputError(
            f"The column {quoted(name)} is a count, but is negative in {rows_at(column.index, values < 0)}. "
            "Correct the data, or choose another column."
        )
    return values


def learn_response(name: str, column: pd.Series, settings: Settings, notes: list[str]) -> Response:
    """Find the classes and put them in the model's order."""
    if settings.trials is not None:
        if settings.event not in (None, name):
            notes.append(
                f"With trials, the event is what {quoted(name)} counts; the event setting is unused."
            )
        other = {"success": "failure", "successes": "failures"}.get(name.casefold(), f"not {name}")
        return Response(name, (other, name), settings.trials, settings.weights)
    cells = Cells.of(column)
    refuse_infinite(name, cells.by_row(cells.numbers), column.index)
    classes = list(settings.levels) if settings.levels else _classes_in(name, cells, settings.family, notes)
    if len(classes) < 2:
        raise one_class_error(name, classes, column.index)
    if settings.family == "binary":
        if len(classes) > 2:
            raise _too_many_classes(name, cells, classes)
        event = _event(name, classes, settings, notes)
        classes.sort(key=lambda text: text == event)
    elif len(classes) > MOST_CLASSES:
        raise InputError(
            f"The response {quoted(name)} has {len(classes):,} different values, and the limit is "
            f"{MOST_CLASSES} classes. Choose another response, or group its values."
        )
    elif settings.family == "ordinal" and not settings.levels:
        classes = _rising(name, column, classes, notes)
    return Response(name, tuple(classes), None, settings.weights)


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
    return _classes_in("", Cells.of(column), family, [])


def _classes_in(name: str, cells: Cells, family: str, notes: list[str]) -> list[str]:
    spellings: dict[str | float, list[str]] = {}  # the commonest spelling first
    for position in np.argsort(-cells.sizes, kind="stable"):
        spellings.setdefault(loosely(cells.labels[position]), []).append(cells.labels[position])
    marks = {loosely(cells.labels[position]) for position in np.flatnonzero(cells.marks)}
    numbers = np.isfinite(cells.numbers).any() and not cells.strays.any()
    if not numbers:
        marks.discard("none")  # as in none, mild, severe
    if numbers or (family == "binary" and len(spellings) > 2 and len(spellings) - len(marks) >= 2):
        spellings = {key: texts for key, texts in spellings.items() if key not in marks}
    elif marks - {"-"}:
        notes.append(f"In the response {quoted(name)}, {cells.cite(cells.marks)} is kept as a class.")
    if merged := [text for texts in spellings.values() if len(texts) > 1 for text in texts]:
        notes.append(f"Spellings that differ only in letter case are one class: {listed(merged)}.")
    return in_order(texts[0] for texts in spellings.values())


def _too_many_classes(name: str, cells: Cells, classes: list[str]) -> InputError:
    message = f"The response {quoted(name)} has {counted(len(classes), 'different value')}, {listed(classes)}"
    rare = ~cells.marks & (cells.sizes <= max(1, cells.sizes.sum() // 100))
    if rare.any() and (~rare & ~cells.marks).sum() == 2:
        message += f", with {cells.cite(rare)} alone"
    return InputError(
        f"{message}. A binary model needs two. Correct the data, set the family to multinomial or ordinal, "
        "or name the trials column if the response counts successes."
    )


def _event(name: str, classes: list[str], settings: Settings, notes: list[str]) -> str:
    if settings.event is not None:
        (found,) = positions([settings.event], classes)
        if found < 0:
            raise InputError(
                f"The event {quoted(settings.event)} is not a class of {quoted(name)}. "
                + hint(settings.event, classes)
            )
        return classes[found]
    event = classes[-1] if settings.levels else evident_event(classes)
    if event is None:
        notes.append(
            f"The event is {quoted(classes[1])}, the later of the two classes in sorted order. "
            f"Set the event to {quoted(classes[0])} to model that instead."
        )
    return event or classes[1]


def evident_event(classes: list[str]) -> str | None:
    """Which of two classes people would take for the event, if their labels tell."""
    first, second = (loosely(text) for text in classes)
    if isinstance(first, float) and isinstance(second, float):
        return classes[second > first]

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


def _rising(name: str, column: pd.Series, classes: list[str], notes: list[str]) -> list[str]:
    order = evident_order(column, classes) or (classes if len(classes) == 2 else None)
    if order is None:
        raise InputError(
            f"An ordinal model needs the order of the classes of {quoted(name)}: {listed(classes)}. "
            "Give them as levels, from lowest to highest."
        )
    if isinstance(loosely(order[0]), str):
        notes.append(f"The classes are taken to rise in this order: {listed(order, 12)}. Levels change it.")
    return order
