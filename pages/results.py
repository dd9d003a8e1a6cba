import streamlit as st

from reglogit.results.predictive import posterior_stage
from reglogit.ui.results import tabs
from reglogit.ui.results.priors import collect_new_runs, priors
from reglogit.ui.results.verdict import stage_choice, verdict_box, without_posterior
from reglogit.ui.shell.navigation import open_page
from reglogit.ui.widgets.saved import downloads, open_saved_run, page_top
from reglogit.ui.widgets.settled import fit_of, interval_choice, settled_run

tab = open_page()
collect_new_runs(tab)
top = page_top(tab, "Results")
run = settled_run(tab, top)
fit = fit_of(run)
with top:
    if tab.runs == [tab.run]:  # otherwise the choice of run fills the row
        st.space("stretch")
    stage = stage_choice(run)
    interval = interval_choice(disabled=stage.kappa != 1)
    downloads(run, stage, interval)
    open_saved_run(tab)
verdict_box(tab, run, stage)

names = ["Coefficients", "Densities and pairs", "Convergence", "Fit", "Compare priors"]
estimates, shapes, convergence, checks, compared = st.tabs(names, key="results-tab", on_change="rerun")
posterior = posterior_stage(fit)
if estimates.open:
    with estimates:
        tabs.estimates(run, stage, interval)
elif convergence.open:
    with convergence:
        tabs.convergence(run, stage)
elif posterior is None:
    with shapes if shapes.open else checks if checks.open else compared:
        without_posterior(run)
elif shapes.open:
    with shapes:
        tabs.shapes(run, posterior)
elif checks.open:
    with checks:
        tabs.fit_checks(run)
else:
    with compared:
        priors(tab, run)
