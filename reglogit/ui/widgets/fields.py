"""A widget for any setting, with its declared label and help, tied to the tab's workspace."""

import functools
import inspect
import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import streamlit as st

from reglogit.errors import InputError
from reglogit.parsing import as_text
from reglogit.settings import FIELDS, Settings
from reglogit.settings.declaration import OneOf
from reglogit.ui.shell.text import message
from reglogit.ui.shell.workspace import workspace

_replacements = itertools.count(1)


def setting(
    name: str,
    options: Sequence[Any] | None = None,
    *,
    widget: Callable[..., Any] | None = None,
    also: Callable[[Any], Mapping[str, Any]] | None = None,
    quiet: bool = False,
    **extra: Any,
) -> None:
    """Show one setting. A change goes to the workspace; a refused one is undone, with the reason.

    By default this is a switch, a choice among `options`, or a text box. `widget` picks another, such as
    `st.multiselect`, and takes `extra`. `also(value)` gives other settings to change at the same time.
    It is disabled while it does not apply.
    Where there is no room for the reason, pass `quiet` and call `refusal(name)` elsewhere.
    """
    tab, key, field = workspace(), f"setting-{name}", FIELDS[name]
    value = getattr(tab.settings, name)
    if isinstance(field.takes, OneOf):
        options = list(field.takes.choices) if options is None else options
        extra.setdefault("format_func", field.takes.label)
    if options is not None:
        extra["options"] = options
    if widget is None:
        widget = (
            st.selectbox if options is not None else st.toggle if isinstance(value, bool) else st.text_input
        )
    if widget is st.text_input:
        value = as_text(value)
    elif widget is st.multiselect:
        value = list(value or ())

    def changed(given: Any) -> None:
        change(name, {name: None if given == "" else given, **(also(given) if also else {})})

    arguments = {
        "label": field.label,
        "help": field.help,
        "disabled": not tab.settings.applies(name),
        **extra,
    }
    bound(widget, key, value, changed, **arguments)
    if not quiet:
        refusal(name)


def change(name: str, changes: Mapping[str, Any]) -> None:
    """Change settings from a callback. `refusal(name)` then shows why, if that failed."""
    try:
        workspace().update(**changes)
    except InputError as error:
        st.session_state[f"refusal-{name}"] = str(error)


def why_not(settings: Settings, **changes: Any) -> str | None:
    """Return the reason why these changes would be refused, if they would."""
    given = ((name, tuple(value) if isinstance(value, list) else value) for name, value in changes.items())
    return _why_not(settings, tuple(given))


@functools.lru_cache(1024)
def _why_not(settings: Settings, changes: tuple[tuple[str, Any], ...]) -> str | None:
    try:
        settings.replace(**dict(changes))
    except InputError as error:
        return str(error)
    return None


def refusal(name: str) -> None:
    if reason := st.session_state.pop(f"refusal-{name}", None):
        message(reason, "error")


def bound(
    widget: Callable[..., Any], name: str, value: Any, on_change: Callable[[Any], object], **arguments: Any
) -> None:
    """Show a value that is kept elsewhere, and call `on_change(new)` when the user changes it.

    When the value changes in any other way, the widget is replaced. Setting its state instead would race
    with the browser, whose late report of the old value looks like the user changing it back.
    """
    state = st.session_state
    key = state.setdefault(f"key-of-{name}", name)
    if state.get(key, value) != value:
        key = state[f"key-of-{name}"] = f"{name}-{next(_replacements)}"
    takes = _parameters(widget)
    if "index" in takes:
        options = list(arguments["options"])
        arguments["index"] = options.index(value) if value in options else None
    else:
        arguments["default" if "default" in takes else "value"] = value

    def changed() -> None:
        # Streamlit also calls this for a late report from a widget that has been replaced or hidden.
        if state[f"key-of-{name}"] == key and state[key] != value:
            on_change(state[key])

    widget(key=key, on_change=changed, **arguments)


@functools.lru_cache(64)
def _parameters(widget: Callable[..., Any]) -> frozenset[str]:
    return frozenset(inspect.signature(widget).parameters)


def pills(
    label: str, titles: dict[str, str], shown: str | None, chosen: Callable[[str | None], object]
) -> None:
    """A click on the one that is shown gives None."""
    options = {"options": list(titles), "format_func": titles.__getitem__, "label_visibility": "collapsed"}
    bound(st.pills, label.lower(), shown, chosen, label=label, **options)
