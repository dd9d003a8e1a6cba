"""The part of Compare models that needs refits: runs on other rows, and cross-validation."""

import streamlit as st

from reglogit.draws.fit import Fit
from reglogit.errors import InputError
from reglogit.experiments.validation.comparison import Comparison, common_rows_of, comparison, other_rows
from reglogit.experiments.validation.kept import kept
from reglogit.results.predictive import posterior_stage
from reglogit.ui.results.validation import fold_choice, hold_out_choice, start_button
from reglogit.ui.shell.text import literal, message, messages
from reglogit.ui.shell.workspace import TabRun, Workspace
from reglogit.ui.widgets.settled import fit_of, remembered

_COLUMNS = {
    "elpd": ("elpd", "The summed log probability of the held-out cases. Higher is better."),
    "difference": ("Behind the best", "The difference from the first row."),
    "se": ("Its error", "The standard error of that difference."),
}


def comparison_by_refits(tab: Workspace, run: TabRun, names: dict[TabRun, str]) -> None:
    """Account for every run in `names`, which are all those with a posterior."""
    asked = tuple((peer.number, fit_of(peer).sweeps_done) for peer in names)
    chosen, difference, left_out = remembered(run, "comparable", lambda _: _comparable(run, names), asked)
    for reason in left_out:
        st.caption(literal(reason))
    fits = {names[peer]: fit_of(peer) for peer in names if peer.number in chosen}
    if len(fits) < 2:
        return
    found = kept(fit_of(run), Comparison)
    if not (
        found
        and all(kept(fit, Comparison) is found for fit in fits.values())
        and len(found.table) == len(fits)
    ):
        found = None
    imputing = any(fit.design.is_imputed for fit in fits.values())
    needed = bool(difference) or imputing
    with (
        st.container(border=True)
        if needed
        else st.expander("Compare by cross-validation", expanded=bool(found))
    ):
        if difference and not found:
            message(f"{difference} Their LOO cannot be compared as it stands.")
        with st.container(horizontal=True, vertical_alignment="bottom"):
            groupings = list(dict.fromkeys(name for fit in fits.values() for name in fit.design.group_sizes))
            hold_out = hold_out_choice(groupings, "comparison")
            by_loo = difference and not imputing and hold_out is None
            method, folds = ("loo", 2) if by_loo else ("cv", fold_choice("comparison"))
            label = "Refit on their common rows" if difference else "Cross-validate these runs"
            start_button(
                tab, label, lambda: comparison(fits, method, True, folds, hold_out), needed and not found
            )
        if found:
            _show(found)


def with_posterior(tab: Workspace, run: TabRun) -> list[TabRun]:
    runs = {run, *(other for other in tab.runs if posterior_stage(fit_of(other)))}
    return sorted(runs, key=lambda each: each.number)


def _comparable(run: TabRun, names: dict[TabRun, str]) -> tuple[set[int], str | None, list[str]]:
    """Return the runs that share rows with this one, how their rows differ, and why others are left out."""
    fits: dict[str, Fit] = {names[run]: fit_of(run)}
    chosen, difference, left_out = {run.number}, None, []
    for peer, name in names.items():
        if peer is run:
            continue
        try:
            rows = common_rows_of(fits | {name: fit_of(peer)})
        except InputError as error:
            left_out.append(f"Run {peer.number} is left out. {error}")
        else:
            fits[name] = fit_of(peer)
            chosen.add(peer.number)
            difference = other_rows(fits, rows)
    return chosen, difference, left_out


def _show(found: Comparison) -> None:
    message(found.conclusion, "info")
    formats = {
        name: st.column_config.NumberColumn(title, format="%.1f", help=text)
        for name, (title, text) in _COLUMNS.items()
    }
    st.dataframe(found.table.rename_axis(None), column_config=formats, width="content")
    st.caption(literal(found.caption))
    messages(found.warnings)
