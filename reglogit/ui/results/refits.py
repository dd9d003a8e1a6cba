"""A button that fits a changed model, and a line that sets the new run beside the one before it."""

import weakref
from dataclasses import dataclass

import streamlit as st

from reglogit.draws.fit import Fit
from reglogit.errors import InputError
from reglogit.experiments.priors_compared import before_and_after
from reglogit.findings import Remedy
from reglogit.results.figures import described
from reglogit.results.loo import Loo, loo
from reglogit.results.predictive import need_posterior
from reglogit.ui.shell.text import literal, message
from reglogit.ui.shell.workspace import TabRun, Workspace
from reglogit.ui.widgets.findings import in_python
from reglogit.ui.widgets.settled import fit_of, hurry, remembered
from reglogit.wording import quoted


@dataclass(frozen=True)
class _Origin:
    """What a refit is held against. The run itself may be dropped to make room."""

    number: int
    label: str
    loo: Loo | None
    watched: str | None  # a coefficient
    estimate: str
    after_selection: bool


_ORIGINS: "weakref.WeakKeyDictionary[TabRun, _Origin]" = weakref.WeakKeyDictionary()


def refit_button(
    tab: Workspace, run: TabRun, remedy: Remedy, watched: str | None = None, after_selection: bool = False
) -> None:
    """Offer a refit. Afterwards the coefficient `watched` is compared, or else LOO."""

    def refit() -> None:
        try:
            settings = run.settings.replace(**dict(remedy.changes) | _at_the_posterior(run))
            if tab.source is run.source and tab.settings == settings:  # a click can arrive twice
                return
            run.source.design(settings)
        except InputError as error:
            tab.notices.append(f"The model was not changed. {error}")
            return
        before = None if watched else _loo(run)
        tab.use(run.source, settings)
        estimate = _estimate(fit_of(run), watched) if watched else ""
        _ORIGINS[tab.run] = _Origin(run.number, remedy.label, before, watched, estimate, after_selection)
        hurry(tab.run)

    label, key = literal(f"{remedy.label} and refit"), f"refit-{run.number}-{hash(remedy.label):x}"
    st.button(label, key, help=in_python(remedy), on_click=refit, icon=":material/refresh:", wrap=True)


def selection_reminder(run: TabRun) -> None:
    if (origin := _ORIGINS.get(run)) and origin.after_selection:
        message(
            f"These terms were selected from run {origin.number}, on the same data. The intervals, LOO and "
            "validation here ignore that, and so are too optimistic.",
            "info",
        )


def change_in_loo(run: TabRun) -> None:
    if (origin := _ORIGINS.get(run)) and origin.loo and (after := _loo(run)):
        text, better = before_and_after(origin.loo, after)
        message(f"{origin.label}: {text} Run {origin.number} is kept.", "success" if better else "info")


def change_in_coefficient(run: TabRun) -> None:
    if (origin := _ORIGINS.get(run)) and origin.watched:
        message(
            f"With the wider prior, {quoted(origin.watched)} is {_estimate(fit_of(run), origin.watched)}. "
            f"In run {origin.number} it was {origin.estimate}.",
            "info",
        )


def _at_the_posterior(run: TabRun) -> dict[str, object]:
    """The stage at κ = 1 may have been added later, or lengthened."""
    settings, kept = run.settings, need_posterior(fit_of(run), "A refit").kept
    changes: dict[str, object] = {} if 1 in settings.kappa else {"kappa": (1.0,), "tolerance": None}
    return changes | ({"draws": kept} if kept > settings.draws and not settings.until_converged else {})


def _loo(run: TabRun) -> Loo | None:
    try:
        return remembered(run, "loo", loo)
    except InputError:
        return None


def _estimate(fit: Fit, name: str) -> str:
    row = described(fit, need_posterior(fit, "A comparison")).loc[name]
    return f"{row['mean']:.3g} (95% credible interval {row['lower']:.3g} to {row['upper']:.3g})"
