"""The views that refit the model in folds: Validation, and A smaller model."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from reglogit.errors import InputError
from reglogit.experiments.validation.folds import FOLDS, MOST_FOLDS
from reglogit.experiments.validation.kept import kept
from reglogit.experiments.validation.selection import Selection, plan_selection, selection
from reglogit.experiments.validation.tasks import Tasks
from reglogit.experiments.validation.validate import Validation, plan_validation, validation
from reglogit.plots.validation import performance_by_size
from reglogit.ui.results.refits import refit_button
from reglogit.ui.shell.text import literal, message, messages
from reglogit.ui.shell.workspace import TabRun, Workspace
from reglogit.ui.widgets.batch import Piece, batch_worker, start_batch, watch_batch
from reglogit.ui.widgets.chart import chart
from reglogit.ui.widgets.performance import curves, measures
from reglogit.ui.widgets.settled import fit_of, remembered
from reglogit.wording import quoted

_SIZE_COLUMNS = {
    "difference": ("Against the full", "%.1f", "Its elpd less the full model's."),
    "se": ("Error", "%.1f", "The standard error of that difference."),
    "share": ("Folds", "percent", "The share of the folds whose own search had this term by this size."),
}


def validation_view(tab: Workspace, run: TabRun, interval: float) -> None:
    fit = fit_of(run)
    found = kept(fit, Validation)
    if found is None:
        st.markdown(
            "Cross-validation fits the model again without each part of the cases, and scores its "
            "predictions for that part. It gives the AUC, the Brier score, calibration and a decision curve."
        )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        folds, hold_out = (
            fold_choice("validation"),
            hold_out_choice(list(fit.design.group_sizes), "validation"),
        )
        refusal = _refusal(run, "validation-plan", plan_validation, folds, hold_out)
        start_button(tab, "Validate", lambda: validation(fit, folds, hold_out), found is None, bool(refusal))
    if refusal:
        message(refusal, "info")
    watch_batch(tab)
    if found is None:
        return
    performance = remembered(run, "performance", lambda _: found.performance.at(interval), (found, interval))
    measures(performance)
    for finding in (*found.notes, *performance.warnings):
        message(finding, "info" if finding.severity == "note" else "warning")
    curves(performance, "validation")
    st.caption(literal(found.method))


def selection_view(tab: Workspace, run: TabRun) -> None:
    fit = fit_of(run)
    if (found := kept(fit, Selection)) is None:
        if refusal := _refusal(run, "selection-plan", plan_selection, 2):
            message(refusal, "info")
            return
        st.markdown(
            "Would fewer terms predict as well? This finds the order in which they matter, and "
            "cross-validates each size against the full model."
        )
        start_button(tab, "Find a smaller model", lambda: selection(fit))
        watch_batch(tab)
        return
    picture, words = st.columns([3, 2], gap="large")
    with words:
        st.markdown(f"**{literal(found.conclusion)}**")
        sizes, key = list(found.remedies), f"size-{run.number}-{id(found)}"
        size = st.select_slider("Terms to keep", sizes, found.size, key=key)
        st.code(found.remedies[size].changes["formula"], language=None, wrap_lines=True)
        refit_button(tab, run, found.remedies[size], after_selection=True)
        messages(found.warnings)
    with picture:
        chart(performance_by_size(found, size), "sizes")
        st.caption(literal(found.method))
    with st.expander("Every size"):
        formats = {
            name: st.column_config.NumberColumn(title, format=form, help=text)
            for name, (title, form, text) in _SIZE_COLUMNS.items()
        }
        table = found.table.drop(columns="elpd")
        st.dataframe(
            table, column_config={"term": "Term that joins", **formats}, placeholder="", row_height=30
        )


def fold_choice(key: str) -> int:
    return st.number_input(
        "Folds", 2, MOST_FOLDS, FOLDS, key=f"{key}-folds", width=130, persist_state="session"
    )


def hold_out_choice(groupings: list[str], key: str) -> str | None:
    if not groupings:
        return None
    at = st.selectbox(
        "Hold out",
        range(-1, len(groupings)),
        format_func=lambda at: (
            "Cases, in groups already seen" if at < 0 else f"Whole groups of {quoted(groupings[at])}"
        ),
        key=f"{key}-hold-out-{hash(tuple(groupings))}",
        width=300,
    )
    return None if at < 0 else groupings[at]


def start_button(
    tab: Workspace, label: str, plan: Callable[[], Tasks[Any]], primary: bool = True, disabled: bool = False
) -> None:
    """Offer to do the work. Its result is kept with the runs that it is about."""
    st.button(
        label,
        type="primary" if primary else "secondary",
        icon=":material/play_arrow:",
        disabled=disabled or batch_worker(tab).busy,
        on_click=start_batch,
        args=(tab, [Piece("refitting", plan, lambda _: None)]),
    )


def _refusal(run: TabRun, subject: str, plan: Callable[..., object], *options: Any) -> str | None:
    def attempt(fit: object) -> str | None:
        try:
            plan(fit, *options)
        except InputError as error:
            return str(error)
        return None

    return remembered(run, subject, attempt, options)
