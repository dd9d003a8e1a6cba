"""The Studies page's choices and its live view."""

import json

import pandas as pd
import streamlit as st

from reglogit.experiments.studies import summary
from reglogit.experiments.studies.job import StudyJob
from reglogit.experiments.studies.plan import STUDIES, StudyPlan, make_plan
from reglogit.experiments.studies.study import MEASURES, Record
from reglogit.plots.studies import study_boxes
from reglogit.ui.shell.text import literal, message
from reglogit.ui.widgets.chart import chart

_SMALL = {"binomial": 5, "wide": 4, "spam": 1}  # repeats that take seconds
_BETTER = {"ell": "higher is better", "seconds": "for one fit"}


def choose_plan(seed: int) -> StudyPlan:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title("The paper's experiments, rerun", anchor=False, width="content")
        name = st.segmented_control(
            "Experiment",
            list(STUDIES),
            default="wide",
            required=True,
            format_func=lambda name: STUDIES[name].title,
            key="study",
            persist_state="session",
            label_visibility="collapsed",
        )
        study = STUDIES[str(name)]
        st.space("stretch")
        about = f"More repeats give smaller errors. The paper made {study.repeats}."
        st.markdown("Repeats", help=about, width="content")
        repeats = st.number_input(
            "Repeats",
            1,
            study.repeats,
            _SMALL[study.name],
            key=f"study-repeats-{name}",
            persist_state="session",
            width=130,
            label_visibility="collapsed",
        )
    st.caption(study.description)
    return make_plan(study.name, repeats, seed=seed)


def choose_measure(plan: StudyPlan) -> str:
    measures = plan.study.measures
    chosen = st.pills(
        "Measure",
        measures,
        default=measures[0],
        required=True,
        format_func=MEASURES.__getitem__,
        key=f"study-measure-{plan.name}",
        persist_state="session",
        label_visibility="collapsed",
    )
    return str(chosen)


def draw_boxes(plan: StudyPlan, job: StudyJob | None, measure: str) -> None:
    plan, records = (job.plan, job.records) if job else (plan, [])
    study = plan.study
    values = {(line.case, line.method): line.values for line in summary.summarise(study, records, measure)}
    printed = {key: figures[measure] for key, figures in study.printed.items() if measure in figures}
    cases = {case: study.cases[case] for case in plan.cases}
    title = f"{MEASURES[measure]} ({_BETTER.get(measure, 'lower is better')})"
    chart(study_boxes(values, printed, cases, study.methods, title, log=measure == "seconds"), "study")


def show_results(plan: StudyPlan, records: list[Record]) -> None:
    study = plan.study
    message(summary.verdict(study, records), "info")
    frame = pd.DataFrame(summary.table(study, records))
    frame["case"], frame["method"] = frame["case"].map(study.cases), frame["method"].map(study.methods)
    labels = {name: MEASURES.get(name, name.split()[0].capitalize()) for name in frame.columns}
    st.dataframe(frame, hide_index=True, height="content", column_config=labels)
    st.caption(literal(f"{summary.KEY} {study.caveat}"))
    st.download_button(
        "Download the repeats",
        json.dumps(records, indent=1),
        f"{plan.name}.json",
        "application/json",
        icon=":material/download:",
        on_click="ignore",
    )


def show_command(plan: StudyPlan) -> None:
    study = plan.study
    st.caption("The whole study, on every core. It saves each repeat, and resumes if it is stopped:")
    options = f" --cases {','.join(study.cases)}" if study.slow_cases else ""
    options += f" --seed {plan.seed}" if plan.seed != 1 else ""
    st.code(f"reglogit study {plan.name}{options} --jobs -1", None, width="content")
