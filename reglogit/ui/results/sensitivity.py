"""The Sensitivity tab: which coefficients rest on the prior."""

import streamlit as st

from reglogit.draws.stage import Stage
from reglogit.errors import InputError
from reglogit.plots.sensitivity import MOST_ROWS, most_sensitive, under_powers
from reglogit.results.coefficients import coefficients
from reglogit.results.sensitivity import HOW, sensitivity
from reglogit.ui.results.refits import change_in_coefficient, refit_button
from reglogit.ui.results.table import named_rows
from reglogit.ui.shell.text import message, messages
from reglogit.ui.shell.workspace import TabRun, Workspace
from reglogit.ui.widgets.chart import chart
from reglogit.ui.widgets.settled import fit_of, remembered

_HELP = {
    "prior": "How far the posterior moves when the prior is weakened or strengthened. From 0.05 it matters.",
    "likelihood": "The same for the data. Below 0.05 they say little about this coefficient.",
    "data_share": "The part of its precision that the data alone would give. Below 0.25 the prior decides.",
}


def sensitivity_tab(tab: Workspace, run: TabRun, stage: Stage, interval: float) -> None:
    fit = fit_of(run)
    try:
        found = remembered(run, "sensitivity", sensitivity)
    except InputError as error:
        message(error, "info")
        return
    change_in_coefficient(run)
    words, picture = st.columns(2, gap="large")
    with words:
        st.header("Does the prior matter?", anchor=False)
        message(found.conclusion, "success" if found.ok else "warning")
        messages(found.notes, "info")
        if remedy := found.wider:
            watched = [name for name in found.resting if name in fit.model.names]
            refit_button(tab, run, remedy, (watched or most_sensitive(found, fit.model.names))[0])
        if not found.scaled:
            return
        formats = {
            name: st.column_config.NumberColumn(
                name.replace("_", " ").capitalize(), format="%.3f", help=text, width=90
            )
            for name, text in _HELP.items()
        }
        named_rows(found.findings, formats | {"finding": "Finding"})
        st.caption(HOW)
    with picture:
        names = most_sensitive(found, fit.model.names)
        chart(under_powers(found, coefficients(fit, stage, names), interval), "sensitivity")
        if len(names) == MOST_ROWS:
            st.caption(f"The {MOST_ROWS} most sensitive.")
