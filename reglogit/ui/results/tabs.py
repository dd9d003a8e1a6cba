"""The tabs of the Results page."""

import re
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import streamlit as st

from reglogit.plots import mixing, posterior
from reglogit.plots.parts import distinct, short_name
from reglogit.results import selection
from reglogit.results.coefficients import Coefficients, coefficients, draws_of, largest
from reglogit.results.formatting import figure_text
from reglogit.results.summary import COLUMNS, draws_nu, headings, statistics, summary
from reglogit.ui.results.table import named_rows
from reglogit.ui.shell.text import literal
from reglogit.ui.shell.workspace import TabRun
from reglogit.ui.widgets.chart import chart
from reglogit.ui.widgets.settled import fit_of, remembered

if TYPE_CHECKING:
    from reglogit.draws.stage import Stage

_MOST_STYLED_ROWS = 200  # a styled table is slow, so longer ones are formatted in the browser
_FORMATS = {"ess_bulk": "%.0f", "ess_tail": "%.0f", "mcse": "%.2g"}
_FORMATS |= dict.fromkeys(("odds_ratio", "odds_lower", "odds_upper"), "%.4g")
_FORMATS |= dict.fromkeys(("p_sign", "inclusion", "from_gaps", "r_hat"), "%.3f")
_FOREST_ROWS = 16
_PART_OF_A_CURVE = re.compile(r"\b(ns|bs|poly)\(")
_LARGEST = 1e15  # the browser shows a larger number with all its digits, whatever its format


def estimates(run: TabRun, stage: "Stage", interval: float) -> None:
    fit = fit_of(run)
    table = remembered(
        run, "summary", lambda fitted: summary(fitted, stage, interval), (stage.kappa, interval)
    )
    styled = len(table) <= _MOST_STYLED_ROWS
    formats = {
        name: st.column_config.NumberColumn(
            heading,
            help=COLUMNS[name][1],
            format=None if styled else _FORMATS.get(name, "%.3g"),
            alignment="right",
        )
        for name, heading in headings(table).items()
    }
    table = table.clip(-_LARGEST, _LARGEST) if styled else table
    named_rows(table, formats, {name: partial(_cell, name) for name in table} if styled else None)
    st.caption(f"{literal(table.attrs['caption'])} Coefficients are on the data's own scale.")
    if any(map(_PART_OF_A_CURVE.search, fit.design.encoding.terms)):
        st.caption("A curve's coefficients mean little one by one. The **Effects** tab draws the curve.")

    with st.container(horizontal=True, vertical_alignment="bottom"):
        names = _names(run, stage, "In the forest plot", "forest", _FOREST_ROWS, 60)
        per_sd = st.toggle(
            "Numbers per sd",
            True,
            key="per-sd",
            help="Puts numbers in different units on one footing; levels stay against their baseline. "
            "Off gives the numbers of the table.",
            persist_state="session",
        )
    if len(fit.design.names) > len(fit.design.encoding.columns):  # levels and a curve's parts stay together
        names = sorted(names, key=fit.model.names.index)
    if names:
        chart(posterior.forest(_draws(run, stage, names, "forest"), per_sd, interval), "forest")
    if fit.settings.prior_kind.selects and stage.kappa == 1 and fit.model.penalised.any():
        _selection(run)


def _cell(column: str, value: float) -> str:
    return {_LARGEST: "> 1e15", -_LARGEST: "< -1e15"}.get(value) or figure_text(column, value)


def _selection(run: TabRun) -> None:
    left, right = st.columns([2, 3], gap="medium")
    with left:
        st.header("Inclusion probabilities", anchor=False)
        shares = remembered(run, "inclusion", selection.inclusion)
        chart(posterior.inclusion_probabilities(shares, run.settings.inclusion), "inclusion")
    with right:
        st.header("Most visited models", anchor=False)
        models = remembered(run, "models", selection.top_models)
        formats = {"probability": st.column_config.NumberColumn("share of draws", format="percent")}
        st.dataframe(models, column_config=formats, hide_index=True, row_height=30)
        if models.probability.iloc[0] < 0.01:
            st.caption("No model is visited often, so this order is mostly chance.")


def shapes(run: TabRun, stage: "Stage") -> None:
    names = _names(run, stage, "Coefficients", "shapes", 4, 8)
    st.caption("From the posterior (κ = 1), on the data's own scale.")
    chosen = _draws(run, stage, names, "shapes")
    for position in range(len(names)):
        if position % 4 == 0:
            cells = st.columns(4 if len(names) > 2 else 2)
        with cells[position % 4]:
            chart(posterior.density(chosen, position), f"density-{position}")
    left, right = st.columns([3, 2], gap="medium")
    if len(names) > 1:
        with left:
            chart(posterior.pairs(chosen), "pairs")
    with right if len(names) > 1 else left:
        if draws_nu(fit_of(run), stage):
            chart(posterior.nu_prior_and_posterior(stage.trace("nu"), run.settings), "nu")
            st.caption(
                "A smaller ν shrinks more. Curves far apart mean that the prior pulls against the data."
            )
        elif stage.fixed_nu:
            st.caption(
                f"ν is fixed at {stage.fixed_nu:.4g}. Sample it to see its prior against its posterior."
            )


def convergence(run: TabRun, stage: "Stage") -> None:
    fit = fit_of(run)
    table = statistics(fit, stage).sort_values("ess_bulk", kind="stable")
    short = dict(zip(table.index, distinct(table.index, lambda name: short_name(name, 40)), strict=True))
    with st.container(horizontal=True, vertical_alignment="bottom", gap="large"):
        name = st.selectbox(
            "Parameter, from the worst mixing to the best",
            table.index,
            format_func=short.__getitem__,
            width=360,
        )
        for column, form in (("ess_bulk", ",.0f"), ("ess_tail", ",.0f"), ("r_hat", ".3f"), ("mcse", ".2g")):
            value = table.loc[name, column]
            text = format(value, form) if np.isfinite(value) else "–"
            st.metric(COLUMNS[column][0], text, help=COLUMNS[column][1], width="content")
        draws = remembered(run, "mixing", lambda fitted: draws_of(fitted, stage, name), (stage.kappa, name))
        if (tables := fit.design.tables) > 1:
            hint = "Each table has a posterior of its own. The figures are the worst in any one."
            shown = st.number_input("Imputed table", 1, tables, help=hint, width=140)
            draws = np.split(draws, tables)[shown - 1]
    spike = run.settings.prior_kind.selects
    panels = {
        "ranks": (mixing.rank_plot(draws), "Every chain should be flat, along its dashed line."),
        "autocorrelation": (mixing.autocorrelation(draws), "The sooner it falls into the band, the better."),
        "ess-growth": (
            mixing.ess_growth(draws, spike),
            "It should rise in a straight line, past the dashes.",
        ),
    }
    for cell, (key, (figure, hint)) in zip(st.columns(3, gap="medium"), panels.items(), strict=True):
        with cell:
            figure["layout"]["uirevision"] = str(hash((name, stage.kappa, run.number)))
            chart(figure, key)
            st.caption(hint)


def _names(run: TabRun, stage: "Stage", label: str, key: str, count: int, most: int) -> list[str]:
    """A choice of coefficients, which starts with the largest effects."""
    fit = fit_of(run)
    everything = fit.model.names
    slopes = remembered(run, "largest", lambda fitted: largest(fitted, stage, len(everything)), stage.kappa)
    options = list(dict.fromkeys([*slopes, *everything]))
    if len(slopes) > count:
        # Of synthetic data, the few real effects must not get lost among the many.
        real = [name for name in slopes if fit.design.truth.get(name)]
        which = "real and the largest" if real else "largest"
        label += f": at first the {which} effects, {count} of {len(slopes):,}"
        slopes = list(dict.fromkeys([*real, *slopes]))
    return st.multiselect(
        label,
        options,
        (slopes or options)[:count],
        key=f"{key}-{run.number}-{hash(everything)}",
        max_selections=most,
    )


def _draws(run: TabRun, stage: "Stage", names: list[str], purpose: str) -> Coefficients:
    return remembered(run, purpose, lambda fitted: coefficients(fitted, stage, names), (stage.kappa, *names))
