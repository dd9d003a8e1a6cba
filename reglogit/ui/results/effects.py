"""The Effects tab: average marginal effects, curves and comparisons, as probabilities."""

import numpy as np
import streamlit as st

from reglogit.errors import InputError
from reglogit.plots import effects as charts
from reglogit.results.coefficients import predictor, strongest_columns
from reglogit.results.contrasts import MEASURES, EffectCurve, compare, effect_curve, typical_values
from reglogit.results.effects import MarginalEffects, effects
from reglogit.results.naming import outcome, percent
from reglogit.ui.predict.row import field
from reglogit.ui.shell.text import bullets, literal, message, messages
from reglogit.ui.shell.workspace import TabRun
from reglogit.ui.widgets.chart import chart
from reglogit.ui.widgets.settled import fit_of, remembered

_AT_FIRST, _MOST_SENTENCES = 20, 3
_WHOLE = "Nothing"
_PARTLY_WITHHELD = (
    "What the design cannot identify is left out. Split by the other predictor to see the rest."
)


def effects_tab(run: TabRun, interval: float) -> None:
    fit, ranked = fit_of(run), remembered(run, "strongest", strongest_columns)
    if not ranked:
        message("The model has no predictor, so there is no effect to show.", "info")
        return
    first, suffix = ranked[:_AT_FIRST], hash(fit.design.encoding.columns)
    first = sorted(first, key=fit.design.encoding.places.__getitem__)
    found = remembered(run, "effects", lambda fitted: effects(fitted, first, interval), interval)
    overview, detail = st.columns(2, gap="large")
    with overview:
        st.header("Average marginal effects", anchor=False)
        if found.table["mean"].notna().any():
            chart(charts.average_effects(found, outcome(fit)), "effects")
        some = len(first) < len(ranked) or found.table["label"].nunique() > charts.MOST_ROWS
        caption = literal(found.caption)
        st.caption(f"The chart has the largest effects only. {caption}" if some else caption)
        messages(found.notes)
    with detail:
        name = _one_predictor(run, ranked, found, str(suffix))
    with (box := st.expander("Compare two values", key="effects-compare", on_change="rerun")):
        if box.open:
            _comparison(run, name, interval, f"{suffix}-{hash(name)}")
    with st.expander("All the effects in words"):
        st.markdown(bullets(list(found.table["sentence"])[:200]))


def _one_predictor(run: TabRun, ranked: list[str], found: MarginalEffects, suffix: str) -> str:
    interval = found.interval
    with st.container(horizontal=True):
        name = st.selectbox("Predictor", ranked, key=f"effect-{suffix}", persist_state="session")
        others = [other for other in ranked if other != name]
        by = st.selectbox(
            "Split by",
            range(-1, len(others)),
            format_func=lambda at: _WHOLE if at < 0 else others[at],
            key=f"split-{suffix}-{hash(name)}",
            disabled=not others,
            help="A line for each level of a second predictor, or for its 10th, 50th and 90th percentiles.",
        )
    split = None if by < 0 else others[by]
    if name not in set(found.table["predictor"]):
        found = remembered(run, "effect", lambda fitted: effects(fitted, name, interval), (name, interval))
    along = remembered(
        run,
        "effect-curve",
        lambda fitted: effect_curve(fitted, name, split, interval),
        (name, split, interval),
    )
    only, own = _class_choice(along, suffix), found.table[found.table["predictor"] == name]
    if not np.isnan(along.mean).all():
        chart(charts.curve(along, only), "effect-curve")
    own = own if only is None else own[own["class"] == only]
    clearest = own.iloc[sorted((-own["mean"].abs()).to_numpy().argsort()[:_MOST_SENTENCES])]
    for sentence in clearest["sentence"]:
        st.markdown(literal(sentence))
    for note in along.notes:
        withheld = note.code == "effect-withheld"  # the warning beside the chart gives the reason
        st.caption(_PARTLY_WITHHELD if withheld else literal(note))
    return name


def _class_choice(along: EffectCurve, suffix: str) -> str | None:
    """Several classes, each in several lines, would be too many to tell apart."""
    if len(along.classes) == 1 or len(along.classes) * len(along.lines) <= 5:
        return None
    return st.selectbox("Class", along.classes, len(along.classes) - 1, key=f"effect-class-{suffix}")


def _comparison(run: TabRun, name: str, interval: float, suffix: str) -> None:
    fit = fit_of(run)
    column, usual = predictor(fit, name), typical_values(fit, name)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        value = field(column, f"value-{suffix}", f"Where {name} is", usual[-1])
        baseline = field(column, f"baseline-{suffix}", "Rather than", usual[0])
        measure = st.selectbox(
            "As a", list(MEASURES), key="measure", filter_mode=None, persist_state="session"
        )
        hint = "The chance of passing this size is given."
        if measure == "difference":
            size = (
                st.number_input("Size, in points", -99.0, 99.0, 0.0, 1.0, "%g", key="points", help=hint) / 100
            )
        else:
            size = st.number_input("Size, as a ratio", 0.001, None, 1.0, 0.1, "%g", key="ratio", help=hint)
    asked = (name, value, baseline, measure, size, interval)
    try:
        table = remembered(run, "comparison", lambda fitted: compare(fitted, *asked), asked)
    except InputError as error:
        message(error)
        return
    for row in table.dropna(subset="mean").head(8).itertuples():
        st.markdown(
            literal(
                f"{row.sentence} The probabilities are {percent(row.at_value)} and "
                f"{percent(row.at_baseline)}."
            )
        )
    if measure == "odds ratio":
        st.caption(
            "These are the odds of the average probabilities, so the ratio can differ from a coefficient's."
        )
    messages(table.attrs["notes"])
