"""The entrants and rules of a race, for the Compare page's sidebar."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from reglogit.errors import InputError
from reglogit.experiments.races.rules import FEWEST, MOST, Entrant, why_one_stage
from reglogit.parsing import as_text
from reglogit.settings import FIELDS, REPRESENTATIONS, SAMPLER_KINDS, SAMPLERS
from reglogit.ui.compare.entry import race_again
from reglogit.ui.compare.setup import DATA, Setup, changed, entrants
from reglogit.ui.shell.navigation import page_link
from reglogit.ui.shell.text import literal
from reglogit.ui.shell.workspace import Workspace, workspace
from reglogit.ui.widgets.fields import bound, refusal
from reglogit.ui.widgets.sidebar import presenter_strip

_OF_THE_TAB = ("nu", "seed")  # These belong to the tab's model, and the rest to the race.


def race_settings(tab: Workspace, setup: Setup) -> None:
    """Show the set-up in the sidebar, or for a presenter its main parts in a row."""
    if not tab.presenting:
        with st.sidebar:
            _sidebar(tab, setup)
        return
    model, rules = setup.target(tab)[1], setup.rules
    with presenter_strip(
        "race-kappa", "race-nu", *(f"race-sampler:{at}" for at in range(len(rules.entrants)))
    ):
        if not why_one_stage(model):
            _field(st.text_input, "κ", "kappa", as_text(rules.kappa))
        if setup.data is None and model.applies("nu"):
            _field(st.text_input, "ν", "nu", as_text(model.nu))
        for place, entrant in enumerate(rules.entrants):
            _sampler(place, entrant, label=f"Sampler {place + 1}", label_visibility="collapsed")


def _sidebar(tab: Workspace, setup: Setup) -> None:
    rules = setup.rules
    sources = {"": f"Current: {tab.source.name}"} | {
        name: f"Example: {data.title}" for name, data in DATA.items()
    }
    about = "The current data come with the model set on the Sample page. An example leaves them untouched."
    _field(
        st.selectbox,
        "Data",
        "data",
        setup.data or "",
        options=list(sources),
        format_func=sources.__getitem__,
        help=about,
        filter_mode=None,
    )
    reason = why_one_stage(setup.target(tab)[1])
    _setting("kappa", (1.0,) if reason else rules.kappa, disabled=bool(reason))
    if reason:
        st.caption(reason)
    if setup.data is None and tab.settings.applies("nu"):
        _setting("nu", tab.settings.nu, help="A number fixes it, and “sample” lets the data choose it.")
    timed = rules.seconds is not None
    _field(
        st.segmented_control,
        "Each entrant gets equal",
        "timed",
        timed,
        options=[False, True],
        format_func=lambda timed: "CPU time" if timed else "Sweeps",
        required=True,
        width="stretch",
        help="Only the sampler's own work counts: never pacing, compiling or drawing.",
    )
    if timed:
        about = "For each entrant and stage, over all chains, with the set-up and the burn-in."
        _field(
            st.number_input,
            "Seconds for each κ",
            "seconds",
            rules.seconds,
            min_value=0.01,
            max_value=3600.0,
            step=0.5,
            format="%g",
            help=about,
            required=True,
        )
    else:
        _setting("draws", rules.draws)
    st.markdown("**Entrants**")
    for place, (entrant, name) in enumerate(zip(rules.entrants, rules.names, strict=True)):
        with st.expander(literal(name), key=f"entrant-{place}"):
            _entrant(place, entrant, removable=len(rules.entrants) > FEWEST)
    if len(rules.entrants) < MOST:
        new = next(entrant for entrant in entrants("auto,exact,mh,slice") if entrant not in rules.entrants)
        st.button(
            "Add an entrant",
            icon=":material/add:",
            type="tertiary",
            on_click=_change,
            args=("entrants", (*rules.entrants, new)),
        )
    with st.expander("Chains, burn-in and seed"):
        _setting("chains", rules.chains)
        _setting("burn_in", rules.burn_in)
        _setting("seed", tab.settings.seed)
    page_link("data", "Use your own data")


def _sampler(place: int, entrant: Entrant, label: str, **options: Any) -> None:
    labels = {name: kind.label for name, kind in SAMPLER_KINDS.items()}
    options |= {"options": SAMPLERS, "format_func": labels.get, "filter_mode": None}
    _field(st.selectbox, label, f"sampler:{place}", entrant.sampler, **options)


def _entrant(place: int, entrant: Entrant, removable: bool) -> None:
    def field(widget: Callable[..., Any], name: str, value: Any, **options: Any) -> None:
        about = FIELDS[name]
        if entrant.uses(name):
            _field(widget, about.label, f"{name}:{place}", value, help=about.help, **options)

    _sampler(place, entrant, FIELDS["sampler"].label, help=FIELDS["sampler"].help)
    field(
        st.segmented_control, "representation", entrant.representation, options=REPRESENTATIONS, required=True
    )
    field(st.text_input, "thinning", as_text(entrant.thinning), placeholder="Its multiplicity k")
    field(st.toggle, "flatten", entrant.flatten)
    if removable:
        others = tuple(e for i, e in enumerate(st.session_state["race-setup"].rules.entrants) if i != place)
        st.button(
            "Take out",
            key=f"remove-{place}",
            icon=":material/delete:",
            on_click=_change,
            args=("entrants", others),
        )


def _setting(name: str, value: Any, **options: Any) -> None:
    about = FIELDS[name]
    _field(st.text_input, about.label, name, as_text(value), **{"help": about.help} | options)


def _field(widget: Callable[..., Any], label: str, name: str, value: Any, **options: Any) -> None:
    bound(widget, f"race-{name}", value, lambda given: _change(name, given), label=label, **options)
    refusal(f"race-{name}")


def _change(name: str, value: Any) -> None:
    tab, value = workspace(), None if value == "" else value
    try:
        if name in _OF_THE_TAB:
            tab.update(**{name: value})
        else:
            st.session_state["race-setup"] = changed(st.session_state["race-setup"], name, value)
    except InputError as error:
        st.session_state[f"refusal-race-{name}"] = str(error)
    else:
        race_again(tab)
