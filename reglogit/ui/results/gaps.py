"""The Missing values tab of a run that pooled imputed tables."""

import streamlit as st

from reglogit.plots.gaps import imputed_beside_observed, variance_from_gaps
from reglogit.results import gaps
from reglogit.ui.shell.text import message
from reglogit.ui.shell.workspace import TabRun
from reglogit.ui.widgets.chart import chart
from reglogit.ui.widgets.settled import fit_of, remembered


def gaps_tab(run: TabRun) -> None:
    fit, filled = fit_of(run), remembered(run, "filled", gaps.filled_columns)
    message(f"{gaps.overview(fit)} {gaps.ASSUMPTION}", "info")
    values, shares = st.columns(2, gap="large")
    with values:
        st.header("Imputed beside observed values", anchor=False)
        if filled:
            at = st.selectbox("Column", range(len(filled)), format_func=lambda at: filled[at].column.name)
            chart(imputed_beside_observed(filled[at]), "imputed")
        st.caption(gaps.READING)
    with shares:
        st.header("Variance that comes from the gaps", anchor=False)
        chart(variance_from_gaps(gaps.shares_from_gaps(fit)), "from-gaps")
