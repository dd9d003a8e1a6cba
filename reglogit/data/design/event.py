"""Which classes of a binary response are the event."""

import contextlib

import numpy as np

from reglogit import parsing
from reglogit.data.cells import Cells, loosely, positions
from reglogit.data.design.classes import evident_event, slips, truth
from reglogit.data.design.disguises import doubtful_labels
from reglogit.data.design.remedies import as_missing, possible
from reglogit.errors import InputError
from reglogit.findings import Finding, Remedy, Severity
from reglogit.settings import Settings
from reglogit.wording import counted, hint, listed, quoted


def too_many_classes(name: str, cells: Cells, classes: list[str], settings: Settings) -> InputError:
    message = f"The response {quoted(name)} has {counted(len(classes), 'different value')}, {listed(classes)}"
    if (rare := slips(cells)).any():
        message += f", with {cells.cite(rare)} alone"
    shares = not cells.strays.any() and np.nanmin(cells.numbers) >= 0 and np.nanmax(cells.numbers) <= 1
    if shares and settings.weights:  # as R's glm takes them
        text = f"{message}. If these are proportions of {quoted(settings.weights)}, give that as the trials."
        remedy = Remedy("The weights are trials", {"trials": settings.weights, "weights": None})
        return InputError(Finding("uncoded", text, *possible(settings, remedy)))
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
    stray = [cells.labels[at] for at in np.flatnonzero(doubtful_labels(cells) | rare)]
    if len(set(classes) - set(stray)) == 2:
        remedies.append(as_missing(settings, [(name, text) for text in stray]))
    elif loosely(classes[0]) == 0 and not cells.strays.any():
        remedies.append(Remedy("Make all but 0 the event", {"event": ",".join(classes[1:])}))
    remedies.append(Remedy("Fit every class", {"family": "multinomial"}))
    return InputError(Finding("uncoded", message, *possible(settings, *remedies)))


def named_events(name: str, event: str, spellings: dict[str, list[str]]) -> list[str]:
    """The classes that the setting names: as a whole if it can, since a label may hold a comma."""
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


def default_event(name: str, classes: list[str], codes: dict[str, float], notes: list[str]) -> str:
    """Of two classes. `codes` are the numbers that a Stata or SPSS file keeps behind its labels."""

    def modelling(text: str) -> Remedy:
        return Remedy(f"Make {quoted(text)} the event", {"event": text})

    evident, numbers = evident_event(classes), [codes.get(text) for text in classes]
    if None not in numbers and numbers.count(0) == 1:
        other, event = classes[numbers.index(0)], classes[1 - numbers.index(0)]
        if event != evident:
            text = (
                f"The event of {quoted(name)} is {quoted(event)}, since the file codes {quoted(other)} as 0."
            )
            doubted = Finding("uncoded", text, modelling(other), modelling(event))
            notes.append(doubted if truth(other) else text)
        return event
    if evident is None:
        text = (
            f"The event is {quoted(classes[1])}, the later of the two classes of {quoted(name)} in sorted "
            f"order. Set the event to {quoted(classes[0])} to model that instead."
        )
        notes.append(Finding("uncoded", text, modelling(classes[0]), severity=Severity.NOTE))
        return classes[1]
    other = classes[evident == classes[0]]
    if loosely(other) == 1 and isinstance(loosely(evident), float):
        text = (
            f"The event of {quoted(name)} is {evident}, the larger number. Surveys often code yes as 1 and "
            f"no as {evident}; if this one does, every sign is the wrong way round."
        )
        notes.append(Finding("uncoded", text, modelling(other), modelling(evident)))
    return evident


def check_the_rest(
    name: str, cells: Cells, events: list[str], rest: list[str], settings: Settings
) -> list[str]:
    """Setting classes against the rest must not hide a misspelt event or a code for a missing value."""
    notes = [f"In {quoted(name)}, the event covers {listed(events, 12)}, against {listed(rest, 12)}."]
    senses = set(map(truth, events))
    if (
        len(senses) == 1
        and None not in senses
        and (alike := [text for text in rest if truth(text) in senses])
    ):
        text = f"In {quoted(name)}, {listed(alike)} counts against the event, but seems to mean the same."
        event = parsing.as_text((*events, *alike))
        notes.append(
            Finding(
                "uncoded", text, Remedy("Add it to the event", {"event": event}), severity=Severity.SERIOUS
            )
        )
        rest = [text for text in rest if text not in alike]
    stray = doubtful_labels(cells) | (slips(cells) & cells.strays)
    return notes + check_classes(name, cells, stray & (positions(cells.labels, rest) >= 0), settings)


def check_classes(name: str, cells: Cells, stray: np.ndarray, settings: Settings) -> list[str]:
    """`stray` marks the labels that are in use as classes, but may be none."""
    if not stray.any() or settings.levels:
        return []
    text = f"In the response {quoted(name)}, {cells.cite(stray)} counts as an answer, but may not be one."
    remedy = as_missing(settings, [(name, cells.labels[at]) for at in np.flatnonzero(stray)])
    return [Finding("uncoded", text, remedy, topics=[f"missing:{name}"])]
