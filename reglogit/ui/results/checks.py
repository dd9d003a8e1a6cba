"""The Fit tab: cross-validation, posterior predictive checks, and the terms that may mend a misfit."""

import streamlit as st

from reglogit.errors import InputError
from reglogit.plots import goodness
from reglogit.results import replication
from reglogit.results.checks.misfit import misfit_warnings
from reglogit.results.loo import loo
from reglogit.results.mending import terms_to_add
from reglogit.results.naming import outcome, shown_classes
from reglogit.results.scores import Scores
from reglogit.ui.results.refits import change_in_loo, refit_button
from reglogit.ui.shell.text import literal, message
from reglogit.ui.shell.workspace import TabRun, Workspace
from reglogit.ui.widgets.chart import chart
from reglogit.ui.widgets.settled import fit_of, remembered


def fit_tab(tab: Workspace, run: TabRun) -> None:
    change_in_loo(run)
    for section in (lambda: _cross_validation(run), lambda: _replication(tab, run)):
        try:
            section()
        except InputError as error:
            message(error, "info")


def _cross_validation(run: TabRun) -> None:
    result = remembered(run, "loo", loo)
    scores = result.scores
    left_out = "case" if scores else "set"
    numbers, *plots = st.columns([3, 4, 4] if scores else [3, 8], gap="medium")
    with numbers:
        st.header(f"Each {left_out} left out in turn", anchor=False)
        text = f"PSIS-LOO: the summed log probability of each {left_out}, given the others. Higher is better."
        st.metric("LOO (elpd)", f"{result.elpd:,.1f} ± {result.se:,.1f}".replace("-", "−"), help=text)
        sentences = [literal(result.question)]
        if scores:
            _scores(scores)
            sentences.append(
                f"Without predictors the log loss would be {scores.baseline_log_loss:.3f}, and the accuracy "
                f"{scores.training_shares.max():.1%}."
            )
        sentences.append(f"The model has {result.p_loo:.1f} effective parameters.")
        if not result.warnings:
            sentences.append("Every Pareto k is low enough for these figures to be trusted.")
        st.caption(" ".join(sentences))
    if scores:
        with plots[0]:
            chart(goodness.calibration(scores, "Calibration, left out", outcome(fit_of(run))), "calibration")
    with plots[-1]:
        chart(goodness.pareto_k(result), "pareto-k")
    for warning in result.warnings:
        message(warning)


def _scores(scores: Scores) -> None:
    with st.container(horizontal=True):
        st.metric("Log loss", f"{scores.log_loss:.3f}", help="For one left-out case. Lower is better.")
        st.metric(
            "Accuracy", f"{scores.accuracy():.1%}", help="How often the likeliest class was the true one."
        )


def _replication(tab: Workspace, run: TabRun) -> None:
    fit, checks = fit_of(run), remembered(run, "checks", replication.predictive_checks)
    words, picture = st.columns([3, 8], gap="medium")
    with words:
        st.header("Posterior predictive check", anchor=False)
        if failed := misfit_warnings(fit, checks):
            message(failed[0])
        else:
            message(replication.conclusion(checks), "success" if replication.all_clear(checks) else "info")
        for remedy in failed[0].remedies if failed else terms_to_add(fit, checks):
            refit_button(tab, run, remedy)
        at = st.selectbox(
            "Group the rows by",
            range(len(checks)),
            format_func=lambda at: (
                f"{checks[at].column or 'identical predictors'} (p = {checks[at].p_value:.3f})"
            ),
            help="p is how often simulated data stray from the model as far as the real data do.",
        )
        if fit.design.is_imputed:
            st.caption("The check is of the first imputed table.")
    with picture:
        figure = goodness.predictive_check(checks[at], fit.design.classes, shown_classes(fit), outcome(fit))
        chart(figure, "predictive-check")
