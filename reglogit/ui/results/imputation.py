"""The Missing values tab of a run that pooled imputed tables."""

import streamlit as st

from reglogit.plots.imputation import imputed_beside_observed, missing_information_bars
from reglogit.results import imputation
from reglogit.ui.shell.text import message
from reglogit.ui.shell.workspace import TabRun
from reglogit.ui.widgets.chart import chart
from reglogit.ui.widgets.settled import fit_of, remembered


def imputation_tab(run: TabRun) -> None:
    fit, filled = fit_of(run), remembered(run, "filled", imputation.imputed_columns)
    message(f"{imputation.overview(fit)} {imputation.ASSUMPTION}", "info")
    values, shares = st.columns(2, gap="large")
    with values:
        st.header("Imputed beside observed values", anchor=False)
        if filled:
            at = st.selectbox("Column", range(len(filled)), format_func=lambda at: filled[at].column.name)
            chart(imputed_beside_observed(filled[at]), "imputed")
        st.caption(imputation.READING)
    with shares:
        st.header("Variance due to missing values", anchor=False)
        chart(missing_information_bars(imputation.missing_information(fit)), "from-gaps")
