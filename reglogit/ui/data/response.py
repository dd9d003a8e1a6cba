"""The Data page's controls for the response: its classes, and what each row counts."""

import streamlit as st

from reglogit import parsing
from reglogit.data.cells import positions
from reglogit.data.design.classes import MOST_CLASSES, classes_of, evident_order
from reglogit.data.design.guessing import roles_for
from reglogit.settings import FAMILIES, FIELDS
from reglogit.ui.data.choices import MOST_FIELDS, Changes, choice, several
from reglogit.ui.data.source import profiles_of
from reglogit.ui.shell.text import literal
from reglogit.ui.shell.workspace import Workspace
from reglogit.ui.widgets.fields import setting

_FAMILIES = {name: f"{family.label}: {family.summary}" for name, family in FAMILIES.items()}
_NO_CLASSES: Changes = {"family": "binary", "event": None, "levels": None}
_COUNTS = {"trials": "One in each row", "failures": "Not counted", "weights": "Each row once"}


def response_roles(tab: Workspace) -> None:
    frame, settings, profiles = tab.source.frame, tab.settings, profiles_of(tab.source)
    if frame is None:
        st.caption("A saved run holds its columns already encoded, so their roles are fixed.")
        _balance(tab)
        return
    response = settings.response if settings.response in profiles else None
    few = response is not None and profiles[response].distinct <= MOST_CLASSES
    classes = classes_of(frame[response], settings.family) if few else []

    def family_chosen(family: str) -> Changes:
        plain = _NO_CLASSES | {"family": family, "trials": None, "failures": None}
        if FAMILIES[family].has_cut_points and not settings.intercept:
            plain["intercept"] = True
        found = classes_of(frame[response], family) if few else []
        order = (evident_order(frame[response], found) if found else None) or found
        if FAMILIES[family].has_event:
            return plain | {"event": order[-1:] if len(order) > 2 else None}
        return plain | {"levels": order or None}

    left, right = st.columns(2) if settings.response else (st.container(), None)
    with left:
        choice(
            tab, "response", settings.response, list(profiles), lambda name: roles_for(name, frame, profiles)
        )
    if right is None:
        return
    with right:
        choice(tab, "family", settings.family, list(_FAMILIES), family_chosen, format_func=_FAMILIES.get)
    if len(classes) > 1 and settings.trials is None and settings.failures is None:
        _classes(tab, classes)
    _balance(tab)
    _counts(tab)


def _counts(tab: Workspace) -> None:
    settings = tab.settings
    given = {name: getattr(settings, name) for name in _COUNTS}
    numbers = [name for name, about in profiles_of(tab.source).items() if about.low >= 0]
    free = [name for name in numbers if name != settings.response and name not in given.values()]
    if not free and not any(given.values()):
        return
    with st.expander("Trials, failures or weights", expanded=any(given.values())):
        for name, none in _COUNTS.items():
            rival = {"trials": "failures", "failures": "trials"}.get(name)
            if rival and (given[rival] or not settings.family_kind.has_event):
                continue
            choice(
                tab,
                name,
                given[name] or "",
                ["", *(column for column in numbers if column in free or column == given[name])],
                lambda column, name=name, rival=rival: (
                    {name: column or None} | (_NO_CLASSES if rival else {})
                ),  # type: ignore[misc]
                format_func=lambda column, none=none: column or none,
                label="Counts or weights" if name == "weights" else FIELDS[name].label,
            )
            if given[name] and name != "failures":
                setting("percent" if name == "trials" else "relative_weights")


def _classes(tab: Workspace, found: list[str]) -> None:
    settings = tab.settings
    order = list(tab.design.classes if not tab.problem else settings.levels or found)
    if settings.family_kind.has_event:
        _event(tab, found, order[-1])
    elif settings.family_kind.has_baseline_class:
        choice(
            tab,
            "levels",
            order[-1],
            sorted(order),
            lambda baseline: {"levels": sorted(order, key=lambda name: name == baseline)},
            label="Baseline class",
            help="Each other class gets coefficients that compare it with this one.",
        )
    elif len(order) > MOST_FIELDS:
        setting("levels", label="Classes, lowest first", placeholder=", ".join(order))
    else:
        _ranks(tab, order)


def _event(tab: Workspace, found: list[str], taken: str) -> None:
    """`taken` is the class that the model has for its event."""
    event = tab.settings.event or ("" if tab.problem else taken)
    if len(found) == 2:
        (at,) = positions([event or taken], found)
        help_text = "The class whose probability the model gives."
        choice(tab, "event", found[at], found, lambda new: {"event": new, "levels": None}, help=help_text)
        return
    named = [event] if event in found else list(parsing.items(event))
    several(
        tab,
        "events",
        [found[at] for at in positions(named, found) if at >= 0],
        found,
        lambda names: {"event": names or None, "levels": None},
        label="Event: these classes against the rest",
        placeholder="Choose one or more",
    )


def _ranks(tab: Workspace, order: list[str]) -> None:
    """Show a choice for each rank. Choosing a class moves it there, so the order is always complete."""
    across = 2 if len(order) == 4 else 3
    with st.container(gap="xsmall"):
        for rank, name in enumerate(order):
            if rank % across == 0:
                cells = st.columns(min(across, len(order)))

            def moved(chosen: str, rank: int = rank) -> Changes:
                others = [name for name in order if name != chosen]
                return {"levels": [*others[:rank], chosen, *others[rank:]]}

            label = "Lowest" if rank == 0 else "Highest" if rank == len(order) - 1 else "Then"
            help_text = "The order of the classes. A positive coefficient favours the higher ones."
            with cells[rank % across]:
                choice(tab, f"rank-{rank}", name, order, moved, label=label, help=None if rank else help_text)


def _balance(tab: Workspace) -> None:
    if tab.problem:
        return
    totals, last_class = tab.design.counts.sum(axis=0), tab.settings.family_kind.last_class
    last = f" ({last_class})" if last_class else ""
    if tab.settings.family_kind.has_event:
        last = f" **({last_class})**"
    with st.container(gap="xsmall"):
        for at, (name, total) in list(enumerate(zip(tab.design.classes, totals, strict=True)))[-MOST_FIELDS:]:
            share, role = total / totals.sum(), last if at == len(totals) - 1 else ""
            st.progress(share, f"{literal(name)}{role}: {round(total, 1):,.10g} · {share:.1%}")
    if len(totals) > MOST_FIELDS:
        st.caption(f"The last {MOST_FIELDS} of {len(totals)} classes.")
