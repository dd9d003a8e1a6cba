"""The Results page's table for a paper, with its units, a button that copies it, and the Word report."""

import functools
from pathlib import Path
from typing import Any

import streamlit as st

from reglogit.errors import InputError
from reglogit.experiments.paper_table import PaperTable, paper_table
from reglogit.plots.paper_table import table_html
from reglogit.storage.exports import as_tabs
from reglogit.ui.shell.text import literal, message, messages
from reglogit.ui.shell.workspace import TabRun
from reglogit.ui.widgets.chart_replay import file_stem
from reglogit.ui.widgets.settled import fit_of

_HTML = '<button type="button" aria-live="polite"></button><div class="table"></div>'
_CSS = """
button { margin-bottom: .5rem; padding: .45rem .9rem; font: inherit; color: inherit; background: none;
  border: 1px solid var(--st-border-color, #888); border-radius: .5rem; cursor: pointer }
button:hover { border-color: var(--st-primary-color) }
.table { font-variant-numeric: tabular-nums; overflow-wrap: break-word }
"""


def paper_tab(run: TabRun, interval: float) -> None:
    fit, state = fit_of(run), st.session_state
    shown, side = st.columns([3, 1], gap="large")
    with side:
        download = st.container()
        crude = st.toggle(
            "Unadjusted column",
            True,
            key="paper-unadjusted",
            help="It takes a short fit for each predictor. Switch it off to stop that.",
            persist_state="session",
        )
    keys = {name: f"{hash((name, fit.design.encoding.columns))}" for name in fit.design.encoding.places}
    units, titles = (
        {name: text for name, key in keys.items() if (text := state.get(f"paper-{kind}-{key}", "").strip())}
        for kind in ("unit", "title")
    )
    with shown:
        usual = None
        try:
            usual = paper_table(fit, interval=interval, with_unadjusted=False)
            waiting = st.empty()
            table = paper_table(
                fit,
                units,
                titles,
                interval,
                crude,
                lambda share: waiting.progress(share, "Fitting each predictor alone…"),
            )
        except InputError as error:
            message(error, "error" if usual else "info")
        else:
            waiting.empty()
            messages(table.warnings)
            _component()(key="paper-table", data={"html": table_html(table), "text": as_tabs(table.cells)})
            with download:
                _word_button(run, table, interval)
    if usual:
        with side:
            _fields(usual, keys)


def _word_button(run: TabRun, table: PaperTable, interval: float) -> None:
    fit = fit_of(run)

    def make() -> bytes:
        from reglogit.documents.word import word_report  # Matplotlib is slow to load

        return word_report(fit, table, interval=interval)

    st.download_button(
        "Word report",
        make,
        f"{file_stem(run)}-report.docx",
        help="This table, its figures and the methods paragraph.",
        icon=":material/description:",
        on_click="ignore",
        width="stretch",
    )


def _fields(usual: PaperTable, keys: dict[str, str]) -> None:
    """An empty field shows what is used in its place."""
    units = {name: f"{unit:.10g}" for name, unit in usual.units.items()}
    for kind, heading, hints in (("unit", "Units", units), ("title", "Names", usual.titles)):
        if not keys.keys() & hints.keys():
            continue
        with st.expander(heading, expanded=kind == "unit" and len(hints) < 5):
            if kind == "unit":
                st.caption("The step of each odds ratio: a number, sd or iqr.")
            for name in (name for name in hints if name in keys):
                key = f"paper-{kind}-{keys[name]}"
                st.text_input(literal(name), key=key, placeholder=hints[name], persist_state="session")


@functools.cache
def _component() -> Any:
    script = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    return st.components.v2.component("reglogit_paper_table", html=_HTML, css=_CSS, js=script)
