"""The Data page's controls: which column plays which part in the model."""

from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st

from reglogit.data.cells import positions
from reglogit.data.design.guessing import default_predictors, roles_for
from reglogit.data.design.response import MOST_CLASSES, classes_of, evident_order
from reglogit.settings import FIELDS
from reglogit.ui.data.source import profiles_of
from reglogit.ui.shell.text import literal
from reglogit.ui.shell.workspace import Workspace
from reglogit.ui.widgets.fields import bound, change, refusal, setting

_FAMILIES = {
    "binary": "Binary: two classes",
    "multinomial": "Multinomial: several",
    "ordinal": "Ordinal: ranked",
}
_NO_CLASSES = {"family": "binary", "event": None, "levels": None}
_MOST_TAGS = 24  # with more predictors than this, it is easier to name the ones left out
_MOST_FIELDS = 12


def response_roles(tab: Workspace) -> None:
    frame, settings, profiles = tab.source.frame, tab.settings, profiles_of(tab.source)
    if frame is None:
        st.caption("A saved run holds its columns already encoded, so their roles are fixed.")
        _balance(tab)
        return
    response = settings.response if settings.response in profiles else None
    few = response is not None and profiles[response].distinct <= MOST_CLASSES
    classes = classes_of(frame[response], settings.family) if few else []

    def family_chosen(family: str) -> dict[str, Any]:
        plain: dict[str, Any] = {"family": family, "event": None, "levels": None}
        plain |= {"trials": None, "intercept": settings.intercept or family == "ordinal"}
        if family == "binary" or not few:
            return plain
        found = classes_of(frame[response], family)
        return plain | {"levels": evident_order(frame[response], found) or found}

    left, right = st.columns(2)
    with left:
        _choice(tab, "response", response, list(profiles), lambda name: roles_for(name, frame, profiles))
    with right:
        _choice(tab, "family", settings.family, list(_FAMILIES), family_chosen, format_func=_FAMILIES.get)
    for name in ("response", "family"):
        refusal(name)
    if len(classes) > 1 and settings.trials is None:
        _classes(tab, classes)

    numbers = [name for name, about in profiles.items() if about.low >= 0 and name != response]
    left, right = st.columns(2)
    for place, name, other, none in (
        (left, "trials", settings.weights, "One in each row"),
        (right, "weights", settings.trials, "Each row once"),
    ):
        with place:
            _choice(
                tab,
                name,
                getattr(settings, name),
                [None, *(column for column in numbers if column != other)],
                lambda column, name=name: {name: column} | (_NO_CLASSES if name == "trials" else {}),  # type: ignore[misc]
                format_func=lambda column, none=none: column or none,
                placeholder=none,
            )
        refusal(name)
    _balance(tab)


def _choice(
    tab: Workspace,
    name: str,
    value: Any,
    options: Sequence[Any],
    changes: Callable[[Any], dict[str, Any]],
    widget: Callable[..., Any] = st.selectbox,
    **extra: Any,
) -> None:
    """A widget whose choice changes several settings at once. A setting's `name` gives label and help."""
    given = value if isinstance(value, list) else [] if value is None else [value]
    declared = {"label": FIELDS[name].label, "help": FIELDS[name].help} if name in FIELDS else {}
    bound(
        widget,
        f"data-{name}",
        value,
        lambda chosen: change(name, _consistent(tab, changes(chosen))),
        options=list(dict.fromkeys([*options, *given])),
        **declared | extra,
    )


def _consistent(tab: Workspace, changes: dict[str, Any]) -> dict[str, Any]:
    """The changes, and the end of whatever settings they leave naming a column that is no predictor."""
    settings, profiles = tab.settings, profiles_of(tab.source)
    now = {name: changes.get(name, getattr(settings, name)) for name in FIELDS}
    taken = {now["response"], now["trials"], now["weights"]}
    named = None if now["predictors"] is None else [name for name in now["predictors"] if name not in taken]
    named = named or (None if "response" in changes else named)
    used = set(profiles.keys() - taken if named is None else named)
    retyped = set(now["categorical"]) ^ set(settings.categorical) | set(now["numeric"]) ^ set(
        settings.numeric
    )
    recoded = retyped | {name for name, _ in set(now["baselines"]) ^ set(settings.baselines)}

    def holds(name: str | int) -> bool:
        """An indicator or a product lasts only while nothing that could rename it changes."""
        intact = not recoded and not {"response", "predictors", "trials", "weights"} & changes.keys()
        return name in used or (name not in profiles and intact)

    return changes | {
        "predictors": named,
        "unpenalised": [name for name in now["unpenalised"] if holds(name)],
        "sigma": [pair for pair in now["sigma"] if holds(pair[0])],
        "start": [pair for pair in now["start"] if holds(pair[0]) and pair[0] not in recoded],
        "baselines": [pair for pair in now["baselines"] if pair[0] in used - retyped],
    }


def leave_out(tab: Workspace, names: Sequence[str]) -> None:
    kept = [name for name in chosen_predictors(tab) if name not in names]
    change("predictors", _consistent(tab, {"predictors": kept}))


def chosen_predictors(tab: Workspace) -> list[str]:
    named = tab.settings.predictors
    return default_predictors(profiles_of(tab.source), tab.settings) if named is None else list(named)


def _classes(tab: Workspace, found: list[str]) -> None:
    settings = tab.settings
    order = list(tab.design.classes if not tab.problem else settings.levels or found)
    if settings.family == "binary":
        if len(found) == 2:
            (at,) = positions([settings.event or order[-1]], found)
            _choice(tab, "event", found[at], found, lambda event: {"event": event, "levels": None})
    elif settings.family == "multinomial":
        _choice(
            tab,
            "levels",
            order[-1],
            sorted(order),
            lambda baseline: {"levels": sorted(order, key=lambda name: name == baseline)},
            label="Baseline class",
            help="Each other class gets coefficients that compare it with this one.",
        )
    elif len(order) > _MOST_FIELDS:
        setting("levels", label="Classes, lowest first", placeholder=", ".join(order))
    else:
        _ranks(tab, order)


def _ranks(tab: Workspace, order: list[str]) -> None:
    """A choice for each rank. Choosing a class moves it there, so the order is always complete."""
    across = 2 if len(order) == 4 else 3
    with st.container(gap="xsmall"):
        for rank, name in enumerate(order):
            if rank % across == 0:
                cells = st.columns(min(across, len(order)))

            def moved(chosen: str, rank: int = rank) -> dict[str, Any]:
                others = [name for name in order if name != chosen]
                return {"levels": [*others[:rank], chosen, *others[rank:]]}

            label = "Lowest" if rank == 0 else "Highest" if rank == len(order) - 1 else "Then"
            help_text = "The order of the classes. A positive coefficient favours the higher ones."
            with cells[rank % across]:
                _choice(
                    tab, f"rank-{rank}", name, order, moved, label=label, help=None if rank else help_text
                )


def _balance(tab: Workspace) -> None:
    if tab.problem:
        return
    totals, family = tab.design.counts.sum(axis=0), tab.settings.family
    last = {"binary": " **(the event)**", "multinomial": " (baseline)", "ordinal": ""}[family]
    with st.container(gap="xsmall"):
        for at, (name, total) in list(enumerate(zip(tab.design.classes, totals, strict=True)))[
            -_MOST_FIELDS:
        ]:
            share, role = total / totals.sum(), last if at == len(totals) - 1 else ""
            st.progress(share, f"{literal(name)}{role}: {total:,.8g} · {share:.1%}")
    if len(totals) > _MOST_FIELDS:
        st.caption(f"The last {_MOST_FIELDS} of {len(totals)} classes.")


def predictor_roles(tab: Workspace) -> None:
    if tab.source.frame is None:
        setting("scaling", filter_mode=None)
        return
    settings, profiles = tab.settings, profiles_of(tab.source)
    candidates = [
        name for name in profiles if name not in (settings.response, settings.trials, settings.weights)
    ]
    default, used = default_predictors(profiles, settings), chosen_predictors(tab)

    def use(chosen: set[str]) -> dict[str, Any]:
        names = [name for name in candidates if name in chosen]
        return {"predictors": None if names == default else names}

    def several(name: str, value: Sequence[str], options: Sequence[str], changes: Any, **extra: Any) -> None:
        _choice(tab, name, list(value), options, changes, st.multiselect, placeholder="None", **extra)
        refusal(name)

    overrule = "Identifiers and dates are left out at first; here you can overrule that."
    if len(candidates) <= _MOST_TAGS:
        several("predictors", used, candidates, lambda names: use(set(names)), help=overrule, wrap=True)
    else:
        unused = sorted(set(candidates) - set(used), key=candidates.index)
        label = f"Columns left out, of {len(candidates):,}"
        several(
            "left-out",
            unused,
            candidates,
            lambda names: use(set(candidates) - set(names)),
            label=label,
            help=overrule,
        )
    left, right = st.columns(2, vertical_alignment="bottom")
    with left:
        setting("scaling", filter_mode=None)
    with right:
        several("unpenalised", settings.unpenalised, used, lambda names: {"unpenalised": names})
    with st.container(horizontal=True):
        setting("interactions")
        setting("intercept")
    with st.expander("Column types and baseline levels"):
        for name, rival in (("categorical", "numeric"), ("numeric", "categorical")):
            plain = "number" if name == "numeric" else "category"

            def retype(names: list[str], name: str = name, rival: str = rival) -> dict[str, Any]:
                return {
                    name: names,
                    rival: [other for other in getattr(settings, rival) if other not in names],
                }

            options = [column for column in used if profiles[column].kind != plain]
            several(name, getattr(settings, name), options, retype)
        _baselines(tab)


def _baselines(tab: Workspace) -> None:
    categories = (
        [column for column in tab.design.encoding.columns if column.levels] if not tab.problem else []
    )
    if len(categories) > 2 * _MOST_FIELDS or (tab.problem and tab.settings.baselines):
        setting("baselines", placeholder="region=North")
        return
    others = dict(tab.settings.baselines)
    for at, column in enumerate(categories):
        _choice(
            tab,
            f"baseline-{at}",
            column.levels[0],
            sorted(column.levels),
            lambda level, name=column.name: {"baselines": tuple((others | {name: level}).items())},  # type: ignore[misc]
            label=f"Baseline of {literal(column.name)}",
            help="The level with which the others are compared.",
        )
