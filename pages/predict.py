import streamlit as st

from reglogit.errors import InputError
from reglogit.results.assessment import assess
from reglogit.results.coefficients import strongest_columns
from reglogit.results.prediction import basis, forecaster
from reglogit.results.predictive import posterior_stage
from reglogit.ui.predict.file import file_rows
from reglogit.ui.predict.model import exported_model
from reglogit.ui.predict.row import typed_row, way_choice
from reglogit.ui.shell.navigation import open_page, page_link
from reglogit.ui.shell.text import message
from reglogit.ui.widgets.saved import OPEN_MODEL, open_saved_run, page_top
from reglogit.ui.widgets.settled import describe, fit_of, interval_choice, remembered, settled_run

METHODS = {"auto": "From the posterior", "map": "From the MAP"}

tab = open_page()
if opened := st.session_state.get(OPEN_MODEL):
    exported_model(tab, opened)
    st.stop()
top = page_top(tab, "Predict")
run = settled_run(tab, top)
fit = fit_of(run)
if reason := fit.model.family.why_no_probabilities:
    with top:
        open_saved_run(tab)
    message(reason, "info")
    page_link("results", "See the odds ratios")
    st.stop()
with top:
    way = way_choice()
    if tab.runs == [tab.run]:  # otherwise the choice of run fills the row
        st.space("stretch")
    method = "auto"
    if posterior_stage(fit) and fit.mode:
        method = st.selectbox(
            "Method", list(METHODS), format_func=METHODS.__getitem__, key="predict-method",
            label_visibility="collapsed", filter_mode=None, width=180, persist_state="session",
        )  # fmt: skip
    interval = interval_choice(disabled=method == "map" or not posterior_stage(fit))
    open_saved_run(tab)
try:
    describe(tab, run, basis(fit, method))
except InputError as error:
    message(error, "error")
    st.stop()
found = remembered(run, "overall", assess) if method == "auto" and posterior_stage(fit) else None
if found and not found.verdict.ok:
    message(f"{found.verdict.finding} These predictions may be off: see the Results page.")
elif found and found.level == "serious":
    message(f"{found.headline} See the Results page.", "error")
if way == "row":
    typed_row(forecaster(fit, method), remembered(run, "strongest", strongest_columns), interval)
else:
    file_rows(tab, run, interval, method)
