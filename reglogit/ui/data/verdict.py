"""What the Data page reports first: whether there is a model, and what to know about it."""

import re

import streamlit as st

from reglogit.data.design.guessing import Profile, roles_for
from reglogit.data.design.safe_guess import likely_responses
from reglogit.errors import InputError
from reglogit.findings import Finding, Severity
from reglogit.ui.data.choices import consistent
from reglogit.ui.data.source import profiles_of
from reglogit.ui.data.start import starting_values
from reglogit.ui.shell.navigation import go_to
from reglogit.ui.shell.text import literal, message
from reglogit.ui.shell.workspace import Workspace
from reglogit.ui.widgets.findings import show_findings
from reglogit.wording import counted, joined

_MOST_OFFERED = 8
_PLACE = re.compile(r"\n    (.*\n)    ( *\^+)")


def points_at_a_place(text: str) -> bool:
    return bool(_PLACE.search(text))


def mistake(text: str) -> None:
    """Show an error. One in a formula ends with that formula and a mark under the place."""
    message(_PLACE.sub("", text), "error")
    if place := _PLACE.search(text):
        st.code(place[1] + place[2], language=None)


def verdict(tab: Workspace) -> None:
    if tab.settings.response is None and tab.source.frame is not None:
        _ask_for_the_response(tab)
        return
    try:
        design = tab.source.design(tab.settings) if tab.problem else tab.design  # for the error's remedies
    except InputError as error:
        _refused(tab, error)
        return
    serious = any(note.severity == Severity.SERIOUS for note in design.notes)
    with st.container(border=True, gap="xsmall"):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.header(f"{literal(tab.source.name)} {'needs a look' if serious else 'is ready'}", anchor=False)
            onward = ":material/arrow_forward:"
            if st.button("Go on to sampling", type="secondary" if serious else "primary", icon=onward):
                go_to("sample")
        st.markdown(f"{_target(tab)} {_size(tab)}")
        if not tab.source.link and tab.source.saved is None:
            starting_values(tab)
        show_findings(tab, design.notes, "data")


def _ask_for_the_response(tab: Workspace) -> None:
    frame, profiles = tab.source.frame, profiles_of(tab.source)
    likely = likely_responses(frame, profiles)[:_MOST_OFFERED]

    def chosen(name: str) -> None:
        if tab.settings.response is None:
            tab.update(**consistent(tab, roles_for(name, frame, profiles)))

    with st.container(border=True, gap="xsmall"):
        st.header("Which column do you want to predict?", anchor=False)
        if not likely:
            st.markdown(
                "No column has just a few classes. Choose one under **Response**, or make classes in a "
                "formula, such as `I(score > 50) ~ age`."
            )
            return
        st.markdown("These are the likeliest. **Response** lists every column.")
        with st.container(horizontal=True):
            for at, name in enumerate(likely):
                label = f"**{literal(name)}** · {literal(_classes(profiles[name]))}"
                st.button(label, key=f"data-likely-{at}", on_click=chosen, args=(name,))


def _classes(about: Profile) -> str:
    if about.distinct > 2:
        return f"{about.distinct} values"
    return " or ".join(text[:15] for text in about.levels or (f"{about.low:g}", f"{about.high:g}"))


def _refused(tab: Workspace, error: InputError) -> None:
    reason = error.args[0]
    with st.container(border=True, gap="xsmall"):
        st.header("There is no model yet", anchor=False)
        if isinstance(reason, Finding) and reason.remedies:
            show_findings(tab, [reason.replace_with(severity=Severity.SERIOUS)], "refused")
        else:
            mistake(reason)


def _target(tab: Workspace) -> str:
    design, settings = tab.design, tab.settings
    name, *classes = (f"**{literal(text)}**" for text in (settings.response, *design.classes))
    if settings.trials or settings.failures:
        against = "out of" if settings.trials else "against"
        return (
            f"The event is what {name} counts, {against} **{literal(settings.trials or settings.failures)}**."
        )
    return settings.family_kind.introduction(name, classes)


def _size(tab: Workspace) -> str:
    design = tab.design
    columns = design.predictor_count
    encoded = f" ({len(design.names):,} columns once encoded)" if len(design.names) != columns else ""
    rows, cases = counted(len(design.counts), "row"), round(design.counts.sum())
    if cases != len(design.counts) and not tab.settings.relative_weights:
        rows += f" ({counted(cases, 'case')})"
    parts = [rows, counted(columns, "predictor") + encoded]
    parts += [f"{counted(size, 'group')} by {literal(name)}" for name, size in design.group_sizes.items()]
    if design.strata is not None:
        parts[0] = f"{counted(int(design.strata.max()) + 1, 'matched set')} ({rows})"
    return f"The model uses {joined(parts)}."
