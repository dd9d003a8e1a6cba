"""The warnings under the Sample page's charts. In the opening preset, stuck rows are the lesson."""

import streamlit as st

from reglogit.findings import Finding, Severity, ranked
from reglogit.ui.shell import presets
from reglogit.ui.shell.navigation import page_link
from reglogit.ui.shell.workspace import Workspace
from reglogit.ui.widgets.findings import show_findings
from reglogit.wording import counted, joined

_BADGES = {
    Severity.SERIOUS: ("red", "error"),
    Severity.CAUTION: ("orange", "warning"),
    Severity.NOTE: ("gray", "info"),
}


def badge(tab: Workspace, warnings: list[Finding]) -> str:
    """Return badges for the status line. They point to the warnings, which may be below the fold."""
    lesson, others = _sorted(tab, warnings)
    text = ":gray-badge[:material/keep: Pinned]" if tab.run in tab.pinned else ""
    if lesson:
        text += " :blue-badge[:material/school: A lesson below]"
    if others:
        colour, icon = _BADGES[others[0].severity]
        noun = "warning" if others[0].severity != Severity.NOTE else "note"
        text += f" :{colour}-badge[:material/{icon}: {counted(len(others), noun)} below]"
    return text


def show(tab: Workspace, warnings: list[Finding]) -> None:
    lesson, others = _sorted(tab, warnings)
    show_findings(tab, others, "sample", refit=tab.run.worker.sweeps_done > 0, pace=tab.pace)
    if lesson:
        with st.container(border=True, horizontal=True, vertical_alignment="center", key="lesson"):
            st.markdown(f":blue[:material/school:] **The price of a high κ.** {lesson}", width="stretch")
            page_link("compare", "Race MH against slice")


def _sorted(tab: Workspace, warnings: list[Finding]) -> tuple[str, list[Finding]]:
    """Return the lesson, if there is one, and the other warnings."""
    found = ranked(warnings)
    stuck = [finding for finding in found if finding.code == "stuck-rows"]
    serious = any(finding.severity == Severity.SERIOUS for finding in stuck)
    if not stuck or serious or presets.matching(tab.source, tab.settings) != presets.DEFAULT:
        return "", found
    counts = [
        f"{each.facts['stuck']:,} of {each.facts['rows']:,} rows at κ = {each.facts['kappa']:g}"
        for each in stuck
    ]
    facts = f"The MH step for λ is stuck in {joined(counts)}."
    lesson = (
        f"{facts} As κ rises, MH's proposals ever more rarely reach the λ that a row needs, which is why its "
        "acceptance falls. So few rows may do little harm here, but a chain can look healthy and be wrong. "
        "The slice sampler keeps trying instead: does that pay?"
    )
    return lesson, [finding for finding in found if finding not in stuck]
