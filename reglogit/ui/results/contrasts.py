"""The Contrasts view: all pairs of a predictor's levels, also within subgroups."""

from typing import TYPE_CHECKING

import streamlit as st

from reglogit.errors import InputError
from reglogit.plots.effects import MOST_ROWS, contrast_intervals
from reglogit.results.coefficients import strongest_columns
from reglogit.results.naming import outcome
from reglogit.results.pairwise import levels_of, pairwise
from reglogit.ui.results.table import named_rows
from reglogit.ui.shell.text import bullets, literal, message, messages
from reglogit.ui.shell.workspace import TabRun
from reglogit.ui.widgets.chart import chart
from reglogit.ui.widgets.settled import fit_of, remembered

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit

_MOST_OFFERED, _MOST_SENTENCES = 200, 200
_HEADINGS = {"mean": "Points", "lower": "Lower", "upper": "Upper", "p_positive": "P(> 0), %"}


def has_levels(fit: "Fit") -> bool:
    """Whether the model has probabilities, and a category or a two-valued column to contrast."""
    return not fit.settings.family_kind.why_no_probabilities and bool(fit.model.columns.step.any())


def contrasts_tab(run: TabRun, interval: float) -> None:
    fit, ranked = fit_of(run), remembered(run, "strongest", strongest_columns)[:_MOST_OFFERED]
    if not (factors := remembered(run, "factors", lambda fitted: _factors(fitted, ranked))):
        message(
            "Contrasts are between levels, and no predictor has any. Effects compares two values.", "info"
        )
        return
    suffix = hash(fit.design.encoding.columns)
    with st.container(horizontal=True):
        name = st.selectbox(
            "Levels of", factors, key=f"contrast-{suffix}", persist_state="session", width=260
        )
        others = [other for other in ranked if other != name]
        at = st.selectbox(
            "Within",
            range(-1, len(others)),
            format_func=lambda at: "All rows" if at < 0 else others[at],
            key=f"contrast-by-{suffix}-{hash(name)}",
            disabled=not others,
            width=260,
            help="Each level of a second predictor, or its 10th, 50th and 90th percentiles.",
        )
    asked = (name, None if at < 0 else others[at], interval)
    try:
        found = remembered(run, "contrasts", lambda fitted: pairwise(fitted, *asked), asked)
    except InputError as error:
        message(error)
        return
    messages(found.notes)
    table = found.table
    is_difference = table["by_baseline"].notna()
    parts = {"Differences in probability": table[~is_difference]}
    if is_difference.any():
        parts["Do the subgroups differ?"] = table[is_difference]
    formats = {
        heading: st.column_config.NumberColumn(format="%.1f", width=80) for heading in _HEADINGS.values()
    }
    for order, (heading, part) in enumerate(parts.items()):
        st.header(heading, anchor=False)
        picture, figures = st.columns(2, gap="large")
        with picture:
            if part["mean"].notna().any():
                chart(contrast_intervals(part, outcome(fit), interval), f"contrasts-{order}")
            if part["mean"].count() > MOST_ROWS:
                st.caption(f"The chart has the {MOST_ROWS} clearest.")
        with figures:
            named_rows(100 * part[list(_HEADINGS)].rename(columns=_HEADINGS), formats)
    st.caption(literal(found.caption))
    with st.expander("All the contrasts in words"):
        st.markdown(bullets(list(table["sentence"])[:_MOST_SENTENCES]))


def _factors(fit: "Fit", names: list[str]) -> list[str]:
    """Return the predictors that have levels. Those with more than two come first, since Effects has less."""
    counts = {name: len(levels) for name in names if (levels := levels_of(fit, name))}
    columns = {column.name: column for column in fit.design.encoding.columns}
    return sorted(counts, key=lambda name: (not columns[name].levels, counts[name] == 2))
