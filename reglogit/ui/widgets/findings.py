"""Warnings and notes, each with the buttons that apply its remedies."""

from collections.abc import Callable, Iterable

import streamlit as st

from reglogit.errors import InputError
from reglogit.findings import Finding, Remedy, Severity, ranked
from reglogit.ui.shell.text import literal
from reglogit.ui.shell.workspace import TabRun, Workspace, changed_settings

_OPEN = 3  # With more, the page's content would be out of sight.
_ICONS = {
    Severity.SERIOUS: ":red[:material/error:]",
    Severity.CAUTION: ":orange[:material/warning:]",
    Severity.NOTE: ":gray[:material/info:]",
}


def show_findings(
    tab: Workspace,
    texts: Iterable[Finding],
    key: str,
    run: TabRun | None = None,
    refit: bool = False,
    pace: str = "full",
) -> None:
    """A remedy changes the settings of `run`, by default the current one. With `refit` it also samples."""
    found, subject = ranked(texts), run or tab.run

    def apply(remedy: Remedy) -> None:
        try:
            changes = {"baseline_rule": subject.settings.baseline_rule, **remedy.changes}
            tab.use(subject.source, changed_settings(subject.settings, changes))
        except InputError as error:
            tab.notices.append(str(error))
            return
        if refit and not tab.problem:
            tab.run.worker.pace = pace
            tab.run.worker.start()

    if not found:
        return
    shown = len(found) if len(found) <= _OPEN + 1 else _OPEN
    with st.container(border=True, gap="xsmall", key=f"findings-{key}"):
        for finding in found[:shown]:
            show_finding(finding, key, apply)
        if rest := found[shown:]:
            with st.expander(f"{len(rest)} more"):
                for finding in rest:
                    show_finding(finding, key, apply)


def show_finding(finding: Finding, key: str, apply: Callable[[Remedy], None]) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.markdown(f"{_ICONS[finding.severity]} {literal(finding)}", width="stretch")
        for at, remedy in enumerate(finding.remedies):
            # Keyed by the finding, so that a click which arrives twice cannot land on the next one's button.
            own = f"remedy-{key}-{hash(finding):x}-{at}"
            st.button(literal(remedy.label), own, help=in_python(remedy), on_click=apply, args=(remedy,))


def in_python(remedy: Remedy) -> str:
    return f"In Python: {literal(remedy.keywords)}"
