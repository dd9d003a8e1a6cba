"""The Prior knowledge view: give a coefficient an informative prior, and see it beside the data."""

import streamlit as st

from reglogit.errors import InputError
from reglogit.findings import Remedy
from reglogit.plots.informative import prior_data_posterior
from reglogit.results.formatting import figure_text
from reglogit.results.informative import SOURCES, priors_and_data
from reglogit.results.summary import is_slope
from reglogit.settings import convert
from reglogit.settings.informative import StatedPrior
from reglogit.ui.results.refits import refit_button
from reglogit.ui.results.table import named_rows
from reglogit.ui.shell.text import literal, message
from reglogit.ui.shell.workspace import TabRun, Workspace
from reglogit.ui.widgets.chart import chart
from reglogit.ui.widgets.settled import fit_of, remembered

_MOST_SHOWN = 8
_KINDS = {"odds": "An odds ratio", "normal": "A normal prior"}
_FIELDS = {"odds": ("Odds ratio", "Lower 95% limit", "Upper 95% limit"), "normal": ("Mean", "SD")}
_HEADINGS = {"mean": "Estimate", "sd": "SD", "lower": "Lower", "upper": "Upper"}


def informative_tab(tab: Workspace, run: TabRun, interval: float) -> None:
    if fit_of(run).model.informed:
        _priors_beside_data(tab, run, interval)
    _new_prior(tab, run)


def _priors_beside_data(tab: Workspace, run: TabRun, interval: float) -> None:
    fit = fit_of(run)
    found = remembered(run, "informative", lambda fitted: priors_and_data(fitted, interval), interval)
    conflicts = {warning.facts["coefficient"] for warning in found.warnings}
    st.header("Prior, data and posterior", anchor=False)
    for order, name in enumerate(found.names[:_MOST_SHOWN]):
        picture, words = st.columns(2, gap="large")
        with picture:
            chart(prior_data_posterior(fit, found, name), f"informative-{order}")
        with words:
            st.markdown(literal(found.sentence(name)))
            table = found.table.loc[name].dropna(subset="mean").rename(index=SOURCES, columns=_HEADINGS)
            texts = dict.fromkeys(table, lambda value: figure_text("mean", value))
            named_rows(table.rename_axis("Log odds"), {}, texts)
            if name in conflicts:
                message("The prior conflicts with the data.", "warning")
            refit_button(tab, run, Remedy(f"Remove the prior of {name}", {"informative": _others(run, name)}))
    more = f" These are the first {_MOST_SHOWN}." if len(found.names) > _MOST_SHOWN else ""
    st.caption(found.caption + more)


def _new_prior(tab: Workspace, run: TabRun) -> None:
    names = sorted(fit_of(run).model.names, key=lambda name: not is_slope(name))
    st.header("Add what is already known", anchor=False)
    st.caption(
        "An earlier study's result can replace the penalty on one coefficient, while the others are shrunk "
        "as before. It must be for the same unit, baseline and event as the table of coefficients."
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.selectbox("Coefficient", names, key=f"informed-{hash(tuple(names))}", width=240)
        kind = st.selectbox(
            "Known as",
            list(_KINDS),
            format_func=_KINDS.__getitem__,
            key="informed-as",
            filter_mode=None,
            width=180,
        )
        typed = tuple(
            st.number_input(field, value=None, format="%g", key=f"informed-{field}", width=130)
            for field in _FIELDS[kind]
        )
    numbers = tuple(number for number in typed if number is not None)
    if len(numbers) < len(typed):
        return
    try:
        text = convert("informative", [_others(run, name), StatedPrior(name, kind, numbers)])
    except InputError:
        need = "lie between its limits, and all three above 0" if kind == "odds" else "be above 0"
        message(f"The {'odds ratio' if kind == 'odds' else 'SD'} must {need}.", "error")
        return
    if text != run.settings.informative:
        refit_button(tab, run, Remedy("Use this prior", {"informative": text}))


def _others(run: TabRun, name: str) -> str:
    """Return the setting without the prior of this coefficient."""
    return ", ".join(str(each.prior) for each in fit_of(run).model.informed if each.name != name)
