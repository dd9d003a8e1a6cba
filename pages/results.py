import streamlit as st

from reglogit.results.predictive import posterior_stage
from reglogit.ui.results import tabs
from reglogit.ui.results.checks import fit_tab
from reglogit.ui.results.effects import effects_tab
from reglogit.ui.results.groups import groups_tab
from reglogit.ui.results.imputation import imputation_tab
from reglogit.ui.results.priors import collect_new_runs, priors
from reglogit.ui.results.sensitivity import sensitivity_tab
from reglogit.ui.results.verdict import stage_choice, verdict_box, without_posterior
from reglogit.ui.shell.navigation import open_page
from reglogit.ui.widgets.saved import downloads, open_saved_run, page_top
from reglogit.ui.widgets.settled import fit_of, interval_choice, settled_run, tab_choice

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

posterior = posterior_stage(fit) or stage
contents = {
    "Coefficients": lambda: tabs.estimates(run, stage, interval),
    "Effects": lambda: effects_tab(run, interval),
    "Groups": lambda: groups_tab(run, posterior, interval),
    "Missing values": lambda: imputation_tab(run),
    "Densities and pairs": lambda: tabs.shapes(run, posterior),
    "Convergence": lambda: tabs.convergence(run, stage),
    "Fit": lambda: fit_tab(tab, run),
    "Sensitivity": lambda: sensitivity_tab(tab, run, posterior, interval),
    "Compare priors": lambda: priors(tab, run),
}
applies = {
    "Effects": not fit.design.is_matched,
    "Groups": fit.design.has_groups,
    "Missing values": fit.design.is_imputed,
}
name, place = tab_choice([name for name in contents if applies.get(name, True)], "results-tab")
with place:
    if posterior.kappa == 1 or name in ("Coefficients", "Convergence"):
        contents[name]()
    else:
        without_posterior(run)
