"""What the Data page's controls share: a choice that changes several settings, and keeps them consistent."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import streamlit as st

from reglogit.data.design.guessing import ROLES, default_predictors
from reglogit.data.formula import editing
from reglogit.errors import InputError
from reglogit.settings import FIELDS
from reglogit.ui.data.source import profiles_of
from reglogit.ui.shell.workspace import Workspace
from reglogit.ui.widgets.fields import bound, refusal

Changes = dict[str, Any]
MOST_FIELDS = 12


def choice(
    tab: Workspace,
    name: str,
    value: Any,
    options: Sequence[Any],
    changes: Callable[[Any], Changes],
    widget: Callable[..., Any] = st.selectbox,
    **extra: Any,
) -> None:
    """A setting's `name` gives the label and the help."""

    def chosen(new: Any) -> None:
        try:
            tab.update(**consistent(tab, changes(new)))
        except InputError as error:
            st.session_state[f"refusal-{name}"] = str(error).partition("\n")[0]

    given = value if isinstance(value, list) else [] if value is None else [value]
    declared = {"label": FIELDS[name].label, "help": FIELDS[name].help} if name in FIELDS else {}
    bound(
        widget,
        f"data-{name}",
        value,
        chosen,
        options=list(dict.fromkeys([*options, *given])),
        **declared | extra,
    )
    refusal(name)


def several(
    tab: Workspace,
    name: str,
    value: Sequence[Any],
    options: Sequence[Any],
    changes: Callable[[Any], Changes],
    **extra: Any,
) -> None:
    extra = {"placeholder": "None", "wrap": True, "select_all": False} | extra
    shown = st.session_state.get(st.session_state.get(f"key-of-data-{name}", f"data-{name}"), ())
    # In the order of choosing, or the widget would be replaced and lose the keyboard's focus.
    choice(
        tab,
        name,
        list(shown if set(shown) == set(value) else value),
        options,
        changes,
        st.multiselect,
        **extra,
    )


def candidates(tab: Workspace) -> list[str]:
    taken = {getattr(tab.settings, role) for role in ROLES}
    return [name for name in profiles_of(tab.source) if name not in taken]


def terms(tab: Workspace, formula: str) -> list[editing.Term]:
    """List the formula's terms that the settings do not exclude."""
    found = []
    with suppress(InputError):  # too many; the page's verdict says so
        found = editing.terms_of(formula, default_predictors(profiles_of(tab.source), tab.settings))
    return [term for term in found if set(term.columns).isdisjoint(tab.settings.exclude)]


def chosen_predictors(tab: Workspace, formula: str | None = None) -> list[str]:
    """List the predictors in use, without the columns that only give an offset, a set or a group."""
    settings, profiles = tab.settings, profiles_of(tab.source)
    if formula := formula or settings.formula:
        fixed = (term for term in terms(tab, formula) if term.kind not in ("offset", "strata", "group"))
        named = list(dict.fromkeys(name for term in fixed for name in term.columns))
    else:
        named = (
            default_predictors(profiles, settings)
            if settings.predictors is None
            else list(settings.predictors)
        )
    return [name for name in named if name in profiles and name not in settings.exclude]


def consistent(tab: Workspace, changes: Changes) -> Changes:
    """Complete the changes, so that no setting names a column that is no longer a predictor."""
    settings, profiles = tab.settings, profiles_of(tab.source)
    now = {name: changes.get(name, getattr(settings, name)) for name in FIELDS}
    taken = {now[role] for role in ROLES} - {None}
    if now["formula"] and "formula" not in changes and changes.keys() & ROLES:
        changes = _formula_with_roles(now) | changes
    named = None if now["predictors"] is None else [name for name in now["predictors"] if name not in taken]
    named = named or (None if "response" in changes else named)
    if formula := changes.get("formula", settings.formula):
        named, used = (
            None,
            set(chosen_predictors(tab, formula)) | (set(settings.exclude) - set(now["exclude"])),
        )
    else:
        used = set(profiles if named is None else named)
    used -= {*taken, *now["exclude"]}
    retyped = {
        name for key in ("categorical", "numeric") for name in set(now[key]) ^ set(getattr(settings, key))
    }
    retyped |= {name for name, _ in set(now["missing_codes"]) - set(settings.missing_codes)}
    retyped |= set(settings.missing_level) - set(now["missing_level"])
    recoded = retyped | {name for name, _ in set(now["baselines"]) ^ set(settings.baselines)}

    def holds(name: str | int) -> bool:
        """An indicator or a product lasts only while nothing that could rename it changes."""
        intact = not recoded and not {*ROLES, "predictors", "exclude", "formula"} & changes.keys()
        return name in used or (name not in profiles and intact)

    return changes | {
        "predictors": named,
        "exclude": [name for name in now["exclude"] if name not in taken],
        "unpenalised": [name for name in now["unpenalised"] if holds(name)],
        "focus": [name for name in now["focus"] if holds(name)],
        "sigma": [pair for pair in now["sigma"] if holds(pair[0])],
        "start": [pair for pair in now["start"] if holds(pair[0]) and pair[0] not in recoded],
        "baselines": [pair for pair in now["baselines"] if pair[0] in used - retyped],
        "missing_level": [
            name for name in now["missing_level"] if name in used and name not in now["numeric"]
        ],
        "percent": now["percent"] and now["trials"] is not None,
        "relative_weights": now["relative_weights"] and now["weights"] is not None,
    }


def _formula_with_roles(now: Changes) -> Changes:
    formula = now["formula"]
    for name in filter(None, (now[role] for role in ROLES)):
        if any(name in term.columns for term in editing.terms_of(formula)):
            formula = editing.without_column(formula, name)
    formula = editing.with_response(formula, now["response"], now["failures"])
    return {role: now[role] for role in ROLES} | {"formula": formula}
