"""The previous and the pinned runs on the Sample page: which are drawn, and how each differs."""

import functools
import operator
from typing import TYPE_CHECKING, Any

import streamlit as st

from reglogit.parsing import as_text
from reglogit.plots.theme import shorten
from reglogit.replay.outlines import outline
from reglogit.replay.tape import Tape
from reglogit.settings import FIELDS, Settings
from reglogit.ui.jobs.shared import once
from reglogit.ui.shell.workspace import MOST_PINS, TabRun, Workspace

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit

_SYMBOLS = {"nu": "ν", "alpha": "α", "kappa": "κ", "seed": "seed"}
_MOST_DIFFERENCES = 3


def outlines(tab: Workspace, fit: "Fit", tape: Tape) -> list[dict[str, Any]]:
    """Return what the player needs to draw the other runs beside this fit."""
    found = []
    for run in _compared(tab):
        assert run.fit is not None
        work = functools.partial(outline, run.fit, fit, tape.choice)
        if drawn := once(run.fit, "outline", work, tape.name):
            pin = tab.pinned.index(run) + 1 if run in tab.pinned else 0
            label = f"Pinned run {run.number}" if pin else "Previous run"
            differs = differences(run.settings, tab.settings)
            if not run.fit.finished:  # Its ESS would otherwise look poor.
                differs += f" (stopped at sweep {run.fit.sweeps_done:,})"
            found.append(drawn | {"label": label, "pin": pin, "differs": differs})
    return found


def _compared(tab: Workspace) -> list[TabRun]:
    """List the pinned runs and the previous one, if they model the same outcome in the same data."""

    def outcome(run: TabRun) -> object:
        return run.fit and (run.source, run.settings.family, run.settings.response, run.fit.design.classes)

    runs = dict.fromkeys([*tab.pinned, tab.previous])
    return [run for run in runs if run and run is not tab.run and outcome(run) == outcome(tab.run)]


@functools.lru_cache(256)
def differences(before: Settings, after: Settings) -> str:
    """Say what changed, as in "ν = 6 → 1, MH → slice"."""
    names = [
        name
        for name in FIELDS
        if getattr(before, name) != getattr(after, name) and before.applies(name) and after.applies(name)
    ]
    parts = [_difference(name, before, after) for name in sorted(names, key=lambda name: name == "seed")]
    if len(parts) > _MOST_DIFFERENCES:
        parts[_MOST_DIFFERENCES - 1 :] = [f"and {len(parts) - _MOST_DIFFERENCES + 1} more"]
    return ", ".join(parts) or "the same settings"


def _difference(name: str, before: Settings, after: Settings) -> str:
    values = [_value(name, before), _value(name, after)]
    if name == "sampler" and before.applies("representation") != after.applies("representation"):
        side = after.applies("representation")  # Only this one has a form, which no other part will name.
        values[side] += f" ({(before, after)[side].representation})"
    change = " → ".join(values)
    if name == "kappa" and all(map(operator.eq, before.kappa, after.kappa)):
        return f"last κ = {before.kappa[-1]:,.9g} → {after.kappa[-1]:,.9g}"
    if name in ("sampler", "representation", "prior"):
        return change
    return f"{_SYMBOLS[name]} = {change}" if name in _SYMBOLS else f"{FIELDS[name].label}: {change}"


def _value(name: str, settings: Settings) -> str:
    value = getattr(settings, name)
    if name == "sampler":
        return settings.sampler_kind.short
    if name == "prior":
        return settings.prior_label("bridge")
    if name == "nu" and isinstance(value, str):
        return settings.nu_label.removeprefix("ν ")
    if isinstance(value, bool):
        return "on" if value else "off"
    return shorten(as_text(value), 30) or "none"


def pin_buttons(tab: Workspace) -> None:
    """Offer to pin the previous run while it is drawn, and otherwise the current one."""
    unpinned = [run for run in (*_compared(tab), tab.run) if run not in tab.pinned and run.has_draws]
    if unpinned:
        run = unpinned[0]
        which = "this run" if run is tab.run else "the previous run"
        st.button(
            "Pin",
            key=f"pin-{run.number}",  # so that a click which arrives twice cannot pin the next run too
            icon=":material/keep:",
            help=f"Keep {which} in the picture through later changes. Up to {MOST_PINS} can be pinned.",
            on_click=tab.pin,
            args=(run,),
        )
    if tab.pinned:
        label = "Unpin" if len(tab.pinned) == 1 else "Unpin all"
        st.button(label, key="unpin", icon=":material/keep_off:", on_click=tab.unpin, args=tuple(tab.pinned))
