"""From a response column, with its trials or counts, to how often each row had each class."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from reglogit.data.cells import Cells, loosely, positions
from reglogit.data.design.classes import (
    MOST_CLASSES,
    check_classes,
    check_the_rest,
    classes_in,
    default_event,
    named_events,
    one_class_error,
    rising_order,
    too_many_classes,
    truth,
)
from reglogit.data.design.columns import as_fields, refuse_infinite
from reglogit.data.design.counts import as_counts, learn_shares, names_failures, read_counts
from reglogit.data.design.missing_codes import missing_like_labels
from reglogit.data.design.names import says_per_cent
from reglogit.data.design.remedies import as_failures, possible
from reglogit.data.record import Code, TableRecord
from reglogit.errors import InputError
from reglogit.findings import Finding, Remedy, Severity, note
from reglogit.settings import Settings
from reglogit.wording import listed, quoted, rows_at


@dataclass(frozen=True)
class Response:
    name: str
    classes: tuple[str, ...]
    trials: str | None = None
    weights: str | None = None
    failures: str | None = None
    members: tuple[tuple[str, int], ...] = ()  # each label with its class, where a class has several
    against_rest: bool = False  # whether any other label counts against the event
    whole: float = 0  # 1 for a proportion of the trials, 100 for a percentage, and 0 for a count
    rounding: float = 0  # how far such a share may lie from the count that it stands for
    weight_scale: float = 1
    missing_codes: tuple[tuple[str, str], ...] = ()

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Response":
        response = cls(**as_fields(record))
        numbers = (response.whole, response.rounding, response.weight_scale)
        placed = all(at in range(len(response.classes)) for at in dict(response.members).values())
        if not (placed and all(0 <= value < np.inf for value in numbers)):
            raise ValueError("the response does not fit its classes")
        dict(response.missing_codes)  # raises unless they are pairs
        return response

    @property
    def columns(self) -> list[str]:
        return [name for name in (self.name, self.trials, self.failures, self.weights) if name is not None]

    @property
    def is_count(self) -> bool:
        """Whether a row tells of many trials, and not of one class."""
        return self.trials is not None or self.failures is not None

    @property
    def levels(self) -> dict[str, tuple[str, ...]]:
        """The labels that each of its columns can hold. A count has none."""
        labels = () if self.is_count else tuple(dict(self.members)) or self.classes
        return dict.fromkeys(self.columns, ()) | {self.name: labels}

    def cells(self, frame: pd.DataFrame) -> Cells:
        return Cells.of(frame[self.name]).without(self._codes(self.name))

    def numbers(
        self, name: str, frame: pd.DataFrame, notes: list[Finding], lenient: tuple[str, ...] = ()
    ) -> np.ndarray:
        return read_counts(name, frame[name], notes, name in lenient, self._codes(name))

    def tally(
        self, frame: pd.DataFrame, notes: list[Finding], lenient: tuple[str, ...] = ()
    ) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """Return rows × classes counts, zero where something is missing, and each column's missing rows."""
        numbers = {
            name: self.numbers(name, frame, notes, lenient) for name in self.columns[not self.is_count :]
        }
        missing = {name: np.isnan(values) for name, values in numbers.items()}
        if self.trials is not None:
            counts = self._out_of_trials(numbers[self.name], numbers[self.trials], frame.index)
        elif self.failures is not None:
            counts = np.column_stack([numbers[self.failures], numbers[self.name]])
        else:
            codes = self._class_of_rows(self.cells(frame), notes)
            counts = np.eye(len(self.classes)).take(codes, axis=0)
            missing = {self.name: codes < 0} | missing
        if self.weights is not None:
            counts *= self.weight_scale * numbers[self.weights][:, None]
        counts[np.logical_or.reduce(list(missing.values()))] = 0
        return counts, missing

    def _codes(self, name: str) -> list[str]:
        return [code for column, code in self.missing_codes if column == name]

    def _class_of_rows(self, cells: Cells, notes: list[Finding]) -> np.ndarray:
        members = dict(self.members) or {text: at for at, text in enumerate(self.classes)}
        found = np.array([*members.values(), -1])[positions(cells.labels, members)]
        senses = {truth(text): at for text, at in members.items()}
        if senses.keys() == {False, True} and not self.against_rest:  # new rows may say yes in another way
            for at in np.flatnonzero((found < 0) & ~cells.marks):
                found[at] = senses.get(truth(cells.labels[at]), -1)
        unknown, marks = (found < 0) & ~cells.marks, (found < 0) & cells.marks
        if self.against_rest:
            found[unknown] = 0
        elif unknown.any():
            raise InputError(
                f"The response {quoted(self.name)} has {cells.cite(unknown)}, but its classes are "
                f"{listed(self.classes)}. Correct the data, or name every class in levels."
            )
        if marks.any():
            text = f"In {quoted(self.name)}, {cells.cite(marks)} was read as missing."
            notes.append(note("text-as-missing", text, column=self.name, rows=cells.sizes[marks].sum()))
        return cells.by_row(found, -1)

    def _out_of_trials(self, given: np.ndarray, trials: np.ndarray, index: pd.Index) -> np.ndarray:
        if self.whole and (above := given > self.whole).any():
            raise InputError(
                f"{quoted(self.name)} is read as a {'proportion' if self.whole == 1 else 'percentage'}, but "
                f"is above {self.whole:g} in {rows_at(index, above)}. Correct the data, or fit it as a count."
            )
        successes = as_counts(given / self.whole, trials, self.rounding) if self.whole else given
        if (successes > trials).any():
            raise self._too_many_successes(given, successes, trials, index)
        return np.column_stack([trials - successes, successes])

    def _too_many_successes(
        self, given: np.ndarray, successes: np.ndarray, trials: np.ndarray, index: pd.Index
    ) -> InputError:
        above, remedies = successes > trials, [as_failures(self.trials)]
        text = (
            f"{quoted(self.name)} counts more successes than {quoted(self.trials)} has trials in "
            f"{rows_at(index, above)} ({successes[above][0]:g} out of {trials[above][0]:g}). "
            f"If {quoted(self.trials)} counts the failures, give it as failures. "
        )
        if np.nanmax(given) <= 100:
            text += "If the response is a percentage, set percent. "
            remedies.append(Remedy("Read it as a percentage", {"percent": True}))
        if (says_per_cent(self.name) or (given % 1 > 0).any()) and not names_failures(str(self.trials)):
            remedies.reverse()
        text += "Otherwise correct the data, or check that the two columns are not swapped."
        return InputError(Finding("successes-above-trials", text, *remedies))


def learn_response(frame: pd.DataFrame, settings: Settings, notes: list[Finding]) -> Response:
    """Find the classes and put them in the model's order."""
    name = str(settings.response)
    response = Response(name, (), settings.trials, settings.weights, settings.failures)
    codes = tuple(pair for pair in settings.missing_codes if pair[0] in response.columns)
    response = replace(response, missing_codes=codes)
    if response.is_count:
        return _of_counts(response, frame, settings, notes)
    if settings.percent:
        text = "The percent setting is unused, since no column of trials is named."
        notes.append(note("setting-unused", text, setting="percent"))
    cells = response.cells(frame)
    if np.isinf(cells.numbers).any():
        refuse_infinite(name, cells.by_row(cells.numbers), frame.index)
    named = {text: [text] for text in settings.levels or ()}
    spellings = named or classes_in(name, cells, settings.family, notes)
    classes = list(spellings)
    if len(classes) < 2:
        raise one_class_error(name, classes, frame.index)
    if settings.family_kind.has_event:
        return _binary(response, cells, spellings, TableRecord.of(frame)[name].codes, settings, notes)
    if len(classes) > MOST_CLASSES:
        raise InputError(
            f"The response {quoted(name)} has {len(classes):,} different values, and the limit is "
            f"{MOST_CLASSES} classes. Choose another response, or group its values."
        )
    if settings.event is not None and len(classes) > 2:
        text = f"The event is unused, since the {settings.family} family fits every class."
        remedies = possible(settings, Remedy("Set it against the rest", {"family": "binary"}))
        notes.append(
            Finding("setting-unused", text, *remedies, severity=Severity.NOTE, facts={"setting": "event"})
        )
    notes += check_classes(name, cells, missing_like_labels(cells) & ~cells.marks, settings)
    if settings.family_kind.has_cut_points and not named:
        classes = rising_order(name, frame[name], classes, notes)
    return replace(response, classes=tuple(classes))


def _of_counts(response: Response, frame: pd.DataFrame, settings: Settings, notes: list[Finding]) -> Response:
    name = response.name
    if settings.event not in (None, name):
        text = f"With trials, the event is what {quoted(name)} counts; the event setting is unused."
        notes.append(note("setting-unused", text, setting="event"))
    other = {"success": "failure", "successes": "failures"}.get(name.casefold(), f"not {name}")
    response = replace(response, classes=(response.failures or other, name))
    if response.trials is None:
        return response
    given, trials = (response.numbers(one, frame, [], settings.numeric) for one in (name, response.trials))
    whole, rounding = learn_shares(name, given, trials, settings, notes)
    return replace(response, whole=whole, rounding=rounding)


def _binary(
    response: Response,
    cells: Cells,
    spellings: dict[str, list[str]],
    codes: Mapping[str, Code],
    settings: Settings,
    notes: list[Finding],
) -> Response:
    name, found = response.name, list(spellings)
    if len(found) > (2 if settings.event is None else MOST_CLASSES):
        raise too_many_classes(name, cells, found, settings)
    if settings.event is not None:
        events = named_events(name, settings.event, spellings)
    else:
        events = [found[-1] if settings.levels else default_event(name, found, codes, notes)]
    rest = [text for text in found if text not in events]
    if len(found) > 2:
        notes += check_the_rest(name, cells, events, rest, settings)
    event = " or ".join(filter(None, [", ".join(events[:-1]), events[-1]]))
    other = rest[0] if len(rest) == 1 else f"not {event}" if len(events) == 1 else "the rest"
    # One label for each sense, since any that differ only in case or in a number's spelling match it.
    senses = {loosely(text): (text, int(main in events)) for main in found for text in spellings[main][::-1]}
    members = tuple(senses.values()) if len(senses) > 2 else ()
    against_rest = len(found) > 2 and not settings.levels
    return replace(response, classes=(other, event), members=members, against_rest=against_rest)
