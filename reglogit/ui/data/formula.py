"""The formula as text, which can be edited."""

from typing import Any

import streamlit as st

from reglogit.data.design.guessing import roles_for
from reglogit.data.formula import editing
from reglogit.errors import InputError
from reglogit.settings import Settings
from reglogit.settings.formula.roles import computed_roles, implied
from reglogit.ui.data.choices import Changes, consistent
from reglogit.ui.data.source import profiles_of
from reglogit.ui.data.verdict import mistake, points_at_a_place
from reglogit.ui.shell.workspace import Workspace
from reglogit.ui.widgets.fields import bound

_HELP = (
    "As in R: `y ~ ns(age, df=3) + log(income) + a * b + offset(log(time)) + (1 | site)`. "
    "Press Enter to apply it, or empty it to start again."
)


def in_effect(settings: Settings, used: list[str]) -> str:
    """Return the formula without the columns that have since been left out."""
    formula = editing.formula_of(settings, used)
    for name in _named(formula).intersection(settings.exclude) if settings.formula else ():
        formula = editing.without_column(formula, name)
    return formula


def _named(formula: str) -> set[str]:
    return {name for term in editing.terms_of(formula) for name in term.columns}


def with_formula(settings: Settings, formula: str) -> Changes:
    """A column that the formula names is wanted, even if it was left out before."""
    named = _named(formula)
    exclude = [name for name in settings.exclude if name not in named]
    return editing.changes_for(settings, formula) | {"exclude": exclude}


def formula_box(tab: Workspace, formula: str) -> None:
    """A formula with a mistake stays in the box to be mended, while the model stays as it was."""

    def typed(text: str) -> None:
        st.session_state.pop("formula-draft", None)
        try:
            changes = consistent(tab, _typed(tab, text.strip()))
            _refuse_mistakes(tab, tab.settings.replace(**changes))
            tab.update(**changes)
        except InputError as error:
            st.session_state["formula-draft"] = tab.run.source, tab.settings, text, str(error)

    source, settings, text, reason = st.session_state.get("formula-draft", (None,) * 4)
    drafted = source is tab.source and settings == tab.settings
    shown = text if drafted else formula
    options = {"label": "Formula", "help": _HELP, "placeholder": "y ~ x + z", "autocomplete": "off"}
    bound(st.text_input, "data-formula", shown, typed, **options)
    if drafted:
        mistake(reason)
        st.caption("The model stays as it was until this is mended.")


def _typed(tab: Workspace, text: str) -> Changes:
    if not text:
        return {"formula": None}
    frame, profiles, stated = tab.source.frame, profiles_of(tab.source), implied(text)
    roles: dict[str, Any] = {}
    if frame is not None and stated.get("response") in profiles.keys() - {tab.settings.response}:
        roles = roles_for(stated["response"], frame, profiles)
    computed = computed_roles(text) and stated["response"] != tab.settings.response
    if computed or stated.keys() & {"trials", "failures"}:
        roles |= {"family": "binary", "event": None, "levels": None, "trials": None, "failures": None}
    return roles | stated | with_formula(tab.settings, text)


def _refuse_mistakes(tab: Workspace, settings: Settings) -> None:
    """Other faults lie in the data, and have their remedies on the page."""
    try:
        tab.source.design(settings)
    except InputError as error:
        if points_at_a_place(str(error)):
            raise
