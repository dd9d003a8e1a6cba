"""The Studies page: the gallery's cards, and one figure or table as it fills in."""

import json
from collections.abc import Callable
from typing import Any

import pandas as pd
import streamlit as st

from reglogit.experiments.studies import summary
from reglogit.experiments.studies.figures import FigureJob
from reglogit.experiments.studies.job import StudyJob
from reglogit.experiments.studies.plan import STUDIES, StudyPlan, make_plan
from reglogit.experiments.studies.study import MEASURES, Record
from reglogit.plots.studies import study_boxes
from reglogit.ui.jobs.job import J
from reglogit.ui.jobs.worker import Worker
from reglogit.ui.shell.text import literal
from reglogit.ui.shell.workspace import Workspace
from reglogit.ui.studies.choice import GalleryChoice, adjust, choose
from reglogit.ui.studies.gallery import GALLERY, Exhibit, RepeatedStudy, RunFigure
from reglogit.ui.widgets.chart import chart_row
from reglogit.ui.widgets.controls import controls, live
from reglogit.ui.widgets.fields import bound, refusal, setting
from reglogit.ui.widgets.showcase import sentence

_CARDS_ACROSS = 4
_HEIGHT = 400  # pixels at least
_SHARE, _SHARE_WHEN_PRESENTING = 0.6, 0.68  # of the window's height
_BETTER = {"ell": "higher is better", "seconds": "for one fit"}


def cards() -> None:
    st.markdown(
        "Every figure and table of Gramacy and Polson's paper that rests on a run, made again with its "
        "settings and samplers. Each says where our result differs, and why."
    )
    exhibits = list(GALLERY.items())
    for start in range(0, len(exhibits), _CARDS_ACROSS):
        for column, (name, exhibit) in zip(st.columns(_CARDS_ACROSS), exhibits[start:], strict=False):
            with column.container(border=True, height="stretch", gap="xsmall"):
                st.markdown(f"**{exhibit.title}**  \n{exhibit.shows}")
                st.space("stretch")
                st.button(f"Show {exhibit.number}", key=f"show-{name}", on_click=choose, args=(name,))


def show(tab: Workspace, choice: GalleryChoice) -> None:
    exhibit = GALLERY[choice.paper or ""]
    sentence(f"**{exhibit.number}: {exhibit.title}.** {exhibit.shows}")
    if isinstance(exhibit, RunFigure):
        _run_figure(tab, choice, exhibit)
    else:
        _repeated_study(tab, choice, exhibit)


def _worker(tab: Workspace, choice: GalleryChoice, build: Callable[[], J]) -> Worker[J]:
    """Return the worker for this choice. A new choice starts at once, unless it is a link's long study."""
    inputs, known = (choice, tab.settings.seed), st.session_state.get("gallery-inputs")
    worker = tab.worker("gallery", build, inputs)
    if tab.outdated("gallery", inputs):
        tab.drop(worker)
        worker = tab.worker("gallery", build, inputs)
    if inputs != known and (choice.is_quick or known is not None):
        worker.start()
    st.session_state["gallery-inputs"] = inputs
    return worker


def _difference(text: str) -> None:
    with st.container(key="verdict"):
        st.info(f"**Against the paper.** {literal(text)}", icon=":material/difference:")


def _settings(exhibit: Exhibit) -> None:
    st.caption(f"**Settings.** {exhibit.settings}", width="stretch")


def _run_figure(tab: Workspace, choice: GalleryChoice, exhibit: RunFigure) -> None:
    seed = tab.settings.seed
    worker = _worker(tab, choice, lambda: FigureJob(exhibit.runs, seed))
    worker.wait(0.3)  # Runs that another tab has made are then there, which saves drawing the page twice.
    if worker.job and worker.job.finished:
        panels = {f"{choice.paper}-{at}": panel for at, panel in enumerate(exhibit.draw(worker.job.fits), 1)}
        chart_row(panels, _HEIGHT, share=_SHARE_WHEN_PRESENTING if tab.presenting else _SHARE)
        _difference(exhibit.runs.compare(worker.job.fits))
    else:
        controls(worker, steps=False, next_kappa=False, seed=False, pace=False)
        live(worker, lambda job: None, "gallery", where=exhibit.number)
    with st.container(horizontal=True, vertical_alignment="center"):
        _settings(exhibit)
        with st.container(horizontal=True, vertical_alignment="center", width="content", wrap=False):
            st.markdown("Seed", width="content")
            setting("seed", width=64, label_visibility="collapsed", quiet=True)
    refusal("seed")


def _repeated_study(tab: Workspace, choice: GalleryChoice, exhibit: RepeatedStudy) -> None:
    plan = make_plan(exhibit.study, choice.repeats, choice.cases, tab.settings.seed)
    worker = _worker(tab, choice, lambda: StudyJob(plan))
    controls(worker, steps=False, next_kappa=False, pace=False, more=lambda: _size(choice, exhibit))
    measure = _choose_measure(plan)
    share = _SHARE if tab.presenting else 0

    def draw(job: StudyJob | None) -> None:
        chart_row(_panels(exhibit, plan, job.records if job else [], measure), share=share)

    live(worker, draw, "gallery", every=0.5)
    _difference(exhibit.differs)
    if not worker.busy and worker.job and worker.job.records:
        _results(plan, worker.job.records, measure)
    _settings(exhibit)
    _command(plan)


def _size(choice: GalleryChoice, exhibit: RepeatedStudy) -> None:
    study = STUDIES[exhibit.study]
    with st.container(
        horizontal=True, vertical_alignment="center", gap="xsmall", width="content", wrap=False
    ):
        st.markdown(
            "Repeats",
            help=f"More repeats give smaller errors. The paper made {study.repeats}.",
            width="content",
        )
        limits = {"min_value": 1, "max_value": study.repeats, "required": True}
        look = {"label": "Repeats", "label_visibility": "collapsed", "width": 72}
        bound(
            st.number_input, "repeats", choice.repeats, lambda count: adjust(repeats=count), **limits, **look
        )

    def chosen(given: list[str]) -> None:
        adjust(cases=tuple(case for case in study.cases if case in given) or choice.cases)

    if study.extra_cases:
        options: dict[str, Any] = {"options": list(study.cases), "format_func": study.cases.__getitem__}
        options |= {"label": "Cases", "label_visibility": "collapsed", "selection_mode": "multi"}
        bound(st.pills, "cases", list(choice.cases), chosen, **options)


def _choose_measure(plan: StudyPlan) -> str:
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


def _panels(exhibit: Exhibit, plan: StudyPlan, records: list[Record], measure: str) -> dict[str, Any]:
    study = plan.study
    values = {(line.case, line.method): line.values for line in summary.summarise(study, records, measure)}
    printed = {key: figures[measure] for key, figures in study.printed.items() if measure in figures}
    titles = {case: f"{exhibit.number}: {study.cases[case]}" for case in plan.cases}
    across = f"{MEASURES[measure]} ({_BETTER.get(measure, 'lower is better')})"
    panels = study_boxes(values, printed, titles, study.methods, across, log=measure == "seconds")
    return {f"{study.name}-{case}": panel for case, panel in panels.items()}


def _results(plan: StudyPlan, records: list[Record], measure: str) -> None:
    study = plan.study
    st.markdown(literal(summary.verdict(study, records, measure)))
    frame = pd.DataFrame(summary.table(study, records)).fillna("")
    frame["case"], frame["method"] = frame["case"].map(study.cases), frame["method"].map(study.methods)
    labels = {name: MEASURES.get(name, name.split()[0].capitalize()) for name in frame.columns}
    shown = frame.drop(columns="case") if len(plan.cases) == 1 else frame
    st.dataframe(shown, hide_index=True, height="content", column_config=labels)
    st.caption(literal(summary.KEY))
    st.download_button(
        "Download the repeats",
        json.dumps(records, indent=1),
        f"{plan.name}.json",
        "application/json",
        icon=":material/download:",
        on_click="ignore",
    )


def _command(plan: StudyPlan) -> None:
    st.caption("The whole study, on every core. It saves each repeat, and resumes if it is stopped:")
    options = f" --cases {','.join(plan.cases)}" if plan.study.extra_cases else ""
    options += f" --seed {plan.seed}" if plan.seed != 1 else ""
    st.code(f"reglogit study {plan.name}{options} --jobs -1", None, width="content", wrap_lines=True)
