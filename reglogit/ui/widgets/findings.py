"""Doubts and notes, each with the buttons that apply its remedies."""

from collections.abc import Callable, Iterable

import streamlit as st

from reglogit.errors import InputError
from reglogit.findings import Finding, Remedy, Severity, ranked
from reglogit.settings import recommended
from reglogit.ui.shell.text import literal
from reglogit.ui.shell.workspace import TabRun, Workspace, changed_settings

_OPEN = 3  # more would push the page's content out of sight
_ICONS = {
    Severity.SERIOUS: ":red[:material/error:]",
    Severity.CAUTION: ":orange[:material/warning:]",
    Severity.NOTE: ":gray[:material/info:]",
}


def show_findings(
    tab: Workspace,
    texts: Iterable[str],
    key: str,
    run: TabRun | None = None,
    refit: bool = False,
    pace: str = "full",
) -> None:
    """A remedy changes the settings of `run`, by default the current one. With `refit` it also samples."""
    found, doubted = ranked(texts), run or tab.run

    def apply(remedy: Remedy) -> None:
        try:
            changes = {"baseline_rule": doubted.settings.baseline_rule, **remedy.changes}
            if changes.get("recommended") and doubted.fit:
                changes |= recommended.for_design(doubted.settings, doubted.fit.design)
            tab.use(doubted.source, changed_settings(doubted.settings, changes))
        except InputError as error:
            tab.notices.append(str(error))
            return
        if refit and not tab.problem:
            tab.run.worker.pace = pace
            tab.run.worker.start()

    if not found:
        return
    shown = len(found) if len(found) <= _OPEN + 1 else _OPEN
    with st.container(border=True, gap="xsmall", key=f"doubts-{key}"):
        for doubt in found[:shown]:
            _one(doubt, key, apply)
        if rest := found[shown:]:
            with st.expander(f"{len(rest)} more"):
                for doubt in rest:
                    _one(doubt, key, apply)


def _one(doubt: Finding, key: str, apply: Callable[[Remedy], None]) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.markdown(f"{_ICONS[doubt.severity]} {literal(doubt)}", width="stretch")
        for at, remedy in enumerate(doubt.remedies):
            # Keyed by the doubt, so that a click which arrives twice cannot land on the next one's button.
            own = f"remedy-{key}-{hash(doubt):x}-{at}"
            st.button(literal(remedy.label), own, help=in_python(remedy), on_click=apply, args=(remedy,))


def in_python(remedy: Remedy) -> str:
    return f"In Python: {literal(remedy.keywords)}"
