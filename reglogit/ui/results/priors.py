"""The Results page's comparison of priors: coefficients, LOO and the marginal likelihood."""

import functools
import weakref
from typing import Any

import streamlit as st

from reglogit.converging import ConvergingSimulation
from reglogit.draws.fit import Fit
from reglogit.errors import InputError
from reglogit.experiments import priors_compared
from reglogit.experiments.evidence import Estimate, Evidence, EvidenceCurve, why_no_evidence
from reglogit.experiments.priors_compared import offered_priors, prior_name, same_outcomes, with_prior
from reglogit.plots import goodness, posterior
from reglogit.results.coefficients import coefficients, largest
from reglogit.results.loo import Loo, loo, why_no_loo
from reglogit.results.predictive import need_posterior
from reglogit.results.verdict import verdict
from reglogit.sampler.simulation import Simulation
from reglogit.ui.results.comparison import comparison_by_refits, with_posterior
from reglogit.ui.shell.text import literal, message, messages
from reglogit.ui.shell.workspace import TabRun, Workspace
from reglogit.ui.widgets.batch import Piece, batch_worker, start_batch, watch_batch
from reglogit.ui.widgets.chart import chart
from reglogit.ui.widgets.settled import fit_of, remembered
from reglogit.ui.widgets.unlike import unlike

# The marginal likelihood belongs to the model, so it outlasts more draws.
_EVIDENCE: "weakref.WeakKeyDictionary[TabRun, Evidence]" = weakref.WeakKeyDictionary()
_CURVES: "weakref.WeakKeyDictionary[TabRun, EvidenceCurve]" = weakref.WeakKeyDictionary()
_MOST_COEFFICIENTS = 10
_COLUMNS = {
    "elpd": (
        "LOO",
        "%.1f",
        "The log probability of the cases, each predicted from the others. Higher is better.",
    ),
    "difference": ("Behind the best", "%.1f", "The difference in LOO from the first row."),
    "difference_se": ("Its error", "%.1f", "The standard error of that difference."),
    "p_loo": ("Parameters", "%.1f", "The effective number of parameters."),
    "unreliable": ("Unreliable rows", "%d", "Rows whose Pareto k is too large for LOO to be trusted."),
    "log_evidence": ("Log marginal likelihood", "%.2f", "Higher is better."),
    "evidence_se": ("Its error", "%.2f", "The Monte Carlo standard error."),
}


def collect_new_runs(tab: Workspace) -> None:
    """Put the runs that this page has made among the tab's earlier ones."""
    made = st.session_state.setdefault("made-runs", [])
    if not made:
        return
    current, news = tab.run, list(tab.news)
    while made:
        source, simulation = made.pop(0)
        tab.use(source, simulation.settings)
        tab.reset()
        tab.run.worker.job = simulation
    tab.restore(current)
    tab.use(current.source, current.settings)  # in case it had not begun, and so was not kept
    tab.news[:] = news


def priors(tab: Workspace, run: TabRun) -> None:
    design = fit_of(run).design
    runs = with_posterior(tab, run)
    names = {peer: f"Run {peer.number}: {prior_name(peer.settings)}{unlike(peer, runs)}" for peer in runs}
    named = {name: peer for peer, name in names.items() if same_outcomes(design, fit_of(peer).design)}
    _buttons(tab, run, named)
    watch_batch(tab)
    loos: dict[str, Loo] = {}
    for reason in {why_no_loo(fit_of(peer).design) for peer in named.values()} - {None}:
        st.caption(literal(reason))
    for name, peer in named.items():
        try:
            if not why_no_loo(fit_of(peer).design):
                loos[name] = remembered(peer, "loo", loo)
        except InputError as error:
            message(f"{name}. {error}")
    estimates = {name: found for name, peer in named.items() if (found := _estimate(peer))}
    if loos:
        _table(loos, estimates)
    comparison_by_refits(tab, run, names)
    verdicts = {name: remembered(peer, "trust", verdict) for name, peer in named.items() if peer is not run}
    unconverged = [f"{name}. {each.finding}" for name, each in verdicts.items() if not each.ok]
    messages(unconverged + [f"{name}. {text}" for name, each in estimates.items() for text in each.warnings])
    left, right = st.columns([3, 2], gap="medium")
    with left:
        _coefficients(run, named)
    with right:
        _evidence(tab, run)


def _estimate(run: TabRun) -> Estimate | None:
    return _EVIDENCE[run].estimate if run in _EVIDENCE else None


def _buttons(tab: Workspace, run: TabRun, named: dict[str, TabRun]) -> None:
    design, made, busy = fit_of(run).design, st.session_state["made-runs"], batch_worker(tab).busy
    present = [peer.settings for peer in named.values()]
    offered = [name for name in offered_priors() if with_prior(run.settings, name) not in present]

    def sampling(name: str) -> Piece[Simulation]:
        build = functools.partial(ConvergingSimulation, design, with_prior(run.settings, name))
        return Piece(name, build, lambda simulation: made.append((run.source, simulation)))

    def estimating(name: str, peer: TabRun) -> Piece[Evidence]:
        earlier = {"draws": 4 * _EVIDENCE[peer].settings.draws} if peer in _EVIDENCE else {}
        build = functools.partial(Evidence, fit_of(peer).design, peer.settings, **earlier)
        return Piece(name, build, functools.partial(_EVIDENCE.__setitem__, peer))

    with st.container(horizontal=True, vertical_alignment="bottom"):
        if offered:
            chosen = st.pills(
                "Fit the same data with other priors",
                offered,
                selection_mode="multi",
                default=[name for name in ("Ridge", "Horseshoe") if name in offered and len(named) == 1],
                help="Each runs at κ = 1 with ν sampled, and is kept among your runs. "
                "Runs that you make on the Sample page appear here too.",
            )
            st.button(
                "Add these runs",
                type="primary",
                icon=":material/add:",
                disabled=busy or not chosen,
                on_click=lambda: start_batch(tab, [sampling(name) for name in chosen]),
            )
        possible = {name: peer for name, peer in named.items() if not why_no_evidence(peer.settings)}
        missing = {name: peer for name, peer in possible.items() if peer not in _EVIDENCE}
        imprecise = {name: peer for name, peer in possible.items() if (e := _estimate(peer)) and e.warnings}
        if not (wanting := missing or imprecise or possible):
            return
        st.button(
            "Estimate marginal likelihoods" if missing else "Estimate with more draws",
            help="By a ladder of power posteriors from the posterior down to the prior. It takes several "
            "times as long as the runs did.",
            disabled=busy,
            on_click=lambda: start_batch(tab, [estimating(*each) for each in wanting.items()]),
        )


def _table(loos: dict[str, Loo], estimates: dict[str, Estimate]) -> None:
    table = priors_compared.comparison(loos, estimates)
    if len(table) > 1:
        message(priors_compared.conclusion(table, estimates), "info")
    else:
        table = table.drop(columns=["difference", "difference_se"])
    formats = {
        column: st.column_config.NumberColumn(label, format=form, help=text, alignment="right")
        for column, (label, form, text) in _COLUMNS.items()
    }
    st.dataframe(table.dropna(axis=1, how="all"), column_config=formats, placeholder="", width="content")


def _coefficients(run: TabRun, named: dict[str, TabRun]) -> None:
    fit = fit_of(run)
    shared = set.intersection(*(set(fit_of(peer).model.names) for peer in named.values()))
    ranked = largest(fit, need_posterior(fit, "A comparison"), fit.model.size)
    names = tuple(name for name in ranked if name in shared)[:_MOST_COEFFICIENTS]
    if not names:
        st.caption("These runs have no coefficient in common.")
        return

    def chosen(fitted: Fit) -> posterior.Coefficients:
        return coefficients(fitted, need_posterior(fitted, "A comparison"), names)

    runs = {name: remembered(peer, "compared", chosen, names) for name, peer in named.items()}
    chart(posterior.forests(runs), "forests")
    if len(names) < len(ranked):
        st.caption(f"The {len(names)} shared coefficients with the largest effects in run {run.number}.")


def _evidence(tab: Workspace, run: TabRun) -> None:
    fit = fit_of(run)
    st.header(f"Marginal likelihood of run {run.number}", anchor=False)
    if reason := why_no_evidence(run.settings):
        st.caption(literal(reason))
        return
    if estimate := _estimate(run):
        st.markdown(f"log p(y) = **{estimate.log_evidence:,.2f}** ± {estimate.error:.2f}".replace("-", "−"))
        st.caption(
            f"{_EVIDENCE[run].prior_note} Unlike LOO, it depends strongly on the width of every prior."
        )
    if curve := _CURVES.get(run):
        values, errors = ([getattr(e, part) for e in curve.estimates] for part in ("log_evidence", "error"))
        chart(goodness.evidence_curve(curve.nus, values, errors, _EVIDENCE[run].typical_nu), "evidence")
        for warning in dict.fromkeys(text for each in curve.estimates for text in each.warnings):
            message(warning)
    elif fit.model.penalised.any():
        build = functools.partial(Evidence, fit.design, run.settings)
        pieces: list[Piece[Any]] = (
            [] if estimate else [Piece("this model", build, functools.partial(_EVIDENCE.__setitem__, run))]
        )
        pieces.append(
            Piece("over ν", lambda: _EVIDENCE[run].over_nu(), functools.partial(_CURVES.__setitem__, run))
        )
        st.caption("Which penalty scale do the data support? The curve fixes ν at nine values in turn.")
        st.button(
            "Draw its curve over ν", disabled=batch_worker(tab).busy, on_click=start_batch, args=(tab, pieces)
        )
