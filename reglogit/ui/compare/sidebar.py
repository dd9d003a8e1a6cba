"""The entrants and rules of a race, for the Compare page's sidebar."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from reglogit.errors import InputError
from reglogit.experiments.races.rules import FEWEST, MOST, Entrant, why_one_stage
from reglogit.parsing import as_text
from reglogit.settings import FIELDS, REPRESENTATIONS, SAMPLER_KINDS, SAMPLERS
from reglogit.ui.compare.setup import DATA, Setup, changed, entrants
from reglogit.ui.shell.text import literal
from reglogit.ui.shell.workspace import Workspace
from reglogit.ui.widgets.fields import bound, refusal


def race_sidebar(tab: Workspace, setup: Setup) -> None:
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
    with st.expander("Chains and burn-in"):
        _setting("chains", rules.chains)
        _setting("burn_in", rules.burn_in)


def _entrant(place: int, entrant: Entrant, removable: bool) -> None:
    def field(widget: Callable[..., Any], name: str, value: Any, **options: Any) -> None:
        about = FIELDS[name]
        if name == "sampler" or entrant.uses(name):
            _field(widget, about.label, f"{name}:{place}", value, help=about.help, **options)

    labels = {name: kind.label for name, kind in SAMPLER_KINDS.items()}
    field(
        st.selectbox, "sampler", entrant.sampler, options=SAMPLERS, format_func=labels.get, filter_mode=None
    )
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
    _field(st.text_input, about.label, name, as_text(value), help=about.help, **options)


def _field(widget: Callable[..., Any], label: str, name: str, value: Any, **options: Any) -> None:
    bound(widget, f"race-{name}", value, lambda given: _change(name, given), label=label, **options)
    refusal(f"race-{name}")


def _change(name: str, value: Any) -> None:
    try:
        st.session_state["race-setup"] = changed(
            st.session_state["race-setup"], name, None if value == "" else value
        )
    except InputError as error:
        st.session_state[f"refusal-race-{name}"] = str(error)
