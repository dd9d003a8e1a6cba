import streamlit as st

from reglogit.results.predictive import posterior_stage
from reglogit.ui.results import tabs
from reglogit.ui.results.checks import fit_tab
from reglogit.ui.results.contrasts import contrasts_tab, has_levels
from reglogit.ui.results.effects import effects_tab
from reglogit.ui.results.groups import groups_tab
from reglogit.ui.results.imputation import imputation_tab
from reglogit.ui.results.informative import informative_tab
from reglogit.ui.results.paper import paper_tab
from reglogit.ui.results.priors import collect_new_runs, priors
from reglogit.ui.results.refits import selection_reminder
from reglogit.ui.results.sensitivity import sensitivity_tab
from reglogit.ui.results.validation import selection_view, validation_view
from reglogit.ui.results.verdict import stage_choice, verdict_box
from reglogit.ui.results.views import View, show_views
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
selection_reminder(run)

posterior, design = posterior_stage(fit) or stage, fit.design
show_views(
    run,
    {
        "What does it say?": [
            View("Coefficients", lambda: tabs.estimates(run, stage, interval), needs_posterior=False),
            View("Effects", lambda: effects_tab(run, interval), applies=not design.is_matched),
            View("Contrasts", lambda: contrasts_tab(run, interval), applies=has_levels(fit)),
            View("Groups", lambda: groups_tab(run, posterior, interval), applies=design.has_groups),
            View("Prior knowledge", lambda: informative_tab(tab, run, interval), needs_posterior=False),
            View("Table for a paper", lambda: paper_tab(run, interval)),
            View("Densities and pairs", lambda: tabs.shapes(run, posterior)),
        ],
        "Can I trust it?": [
            View("Convergence", lambda: tabs.convergence(run, stage), needs_posterior=False),
            View("Fit", lambda: fit_tab(tab, run)),
            View("Sensitivity", lambda: sensitivity_tab(tab, run, posterior, interval)),
            View("Missing values", lambda: imputation_tab(run), applies=design.is_imputed),
        ],
        "How well does it predict?": [
            View("Validation", lambda: validation_view(tab, run, interval), applies=not design.is_matched),
        ],
        "Is there a better model?": [
            View("Compare models", lambda: priors(tab, run)),
            View("A smaller model", lambda: selection_view(tab, run)),
        ],
    },
)
