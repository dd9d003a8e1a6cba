"""Taking a run away, and opening one that was saved."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from reglogit.data.formula.binding import EACH_ROW
from reglogit.data.samples import SAMPLES
from reglogit.documents.calculator import MOST_FIELDS, calculator
from reglogit.errors import InputError
from reglogit.plots.report import report
from reglogit.replay.files import run_replay
from reglogit.results.portable import PortableModel, portable
from reglogit.results.prediction import Prediction
from reglogit.results.predictive import posterior_stage
from reglogit.results.summary import summary
from reglogit.storage import exports, model_file, saved
from reglogit.ui.shell.navigation import go_to
from reglogit.ui.shell.text import literal
from reglogit.ui.shell.workspace import TabRun, Workspace
from reglogit.ui.widgets.chart_replay import ABOUT, file_stem
from reglogit.ui.widgets.settled import fit_of
from reglogit.wording import listed

if TYPE_CHECKING:
    from reglogit.draws.stage import Stage

OPEN_MODEL = "open-model"  # in the session's state. While there is one, the Predict page uses it.


@dataclass
class OpenModel:
    name: str
    model: PortableModel
    latest: tuple[Hashable, Prediction] | None = None  # for a file, with what it was made from
    is_new: bool = True


def page_top(tab: Workspace, title: str) -> DeltaGenerator:
    """Return the title's row, for the page to add to. Without a run, it offers to open one."""
    top = st.container(horizontal=True, vertical_alignment="center")
    with top:
        st.title(title, anchor=False, width="content")
        if not tab.runs and not tab.run.worker.playing:
            st.space("stretch")
            open_saved_run(tab)
    return top


def open_saved_run(tab: Workspace) -> None:
    # A new key empties the uploader and closes the popover.
    count = st.session_state.setdefault("opened-runs", 0)

    def arrived() -> None:
        if file := st.session_state.get(f"saved-run-{count}"):
            st.session_state["opened-runs"] = count + 1
            try:
                with st.spinner("Opening the file…"):
                    if model_file.is_model(content := file.getvalue()):
                        st.session_state[OPEN_MODEL] = OpenModel(file.name, model_file.load(content))
                    else:
                        tab.adopt(saved.load(content), file.name)
                        st.session_state.pop(OPEN_MODEL, None)
            except InputError as error:
                tab.notices.append(f"{file.name} was not opened. {error}")

    if (opened := st.session_state.get(OPEN_MODEL)) and opened.is_new:
        opened.is_new = False
        go_to("predict")
    with st.popover("Open a saved run", icon=":material/folder_open:", key=f"open-run-{count}"):
        st.file_uploader(
            "A run saved by reglogit (.nc), or an exported model (.json)",
            key=f"saved-run-{count}",
            on_change=arrived,
            width=360,
        )
        st.caption("The runs that you have now are kept.")


def downloads(run: TabRun, stage: "Stage", interval: float) -> None:
    fit = fit_of(run)
    stem = file_stem(run)
    data, needs = _data_code(run, f"{stem}.nc")

    def offer(label: str, text: str, ending: str, make: Callable[[], str | bytes]) -> None:
        button, words = st.container(width=520).columns([3, 7], vertical_alignment="center")
        button.download_button(label, make, stem + ending, on_click="ignore", width="stretch")
        words.caption(literal(text))

    def for_excel(text: str) -> bytes:
        return text.encode("utf-8-sig")

    with st.popover("Download", icon=":material/download:", type="primary"):
        offer(
            "Report",
            "One HTML file with the verdict, table and charts. It works offline.",
            "-report.html",
            lambda: report(fit, run.source.name, interval),
        )
        offer("Replay", ABOUT, "-replay.html", lambda: run_replay(fit, run.source.name))
        offer(
            "Saved run",
            "Reopens here, in Python or in ArviZ, and can go on. It holds your data.",
            ".nc",
            lambda: saved.to_bytes(run.to_save()),
        )
        if posterior_stage(fit) and not fit.model.family.why_no_probabilities:
            named = [own.name for own in fit.design.encoding.group_columns if own.name != EACH_ROW]
            holds = (
                f"It holds no rows, but names the groups of {listed(named)}."
                if named
                else "It holds no rows."
            )
            offer(
                "Model",
                f"A small file that predicts here, in Python or on the command line. {holds}",
                "-model.json",
                lambda: model_file.to_json(portable(fit)),
            )
            if len(fit.design.encoding.columns) <= MOST_FIELDS:
                offer(
                    "Calculator",
                    "The same model as one offline page, on which a person types a case.",
                    "-calculator.html",
                    lambda: calculator(portable(fit), interval=interval),
                )
        offer(
            "Table, CSV",
            f"The table at κ = {stage.kappa:g}, with every digit.",
            "-table.csv",
            lambda: for_excel(exports.table_csv(summary(fit, stage, interval))),
        )
        offer(
            "Table, LaTeX",
            "The same, rounded for print.",
            "-table.tex",
            lambda: exports.table_latex(summary(fit, stage, interval)),
        )
        offer(
            "Draws, CSV",
            "Every kept draw of every stage, on the data's own scale.",
            "-draws.csv",
            lambda: for_excel(exports.draws_csv(fit)),
        )
        offer(
            "Python script",
            f"Makes the same draws again.{needs}",
            ".py",
            lambda: exports.script(fit, data),
        )


def _data_code(run: TabRun, saved_name: str) -> tuple[str, str]:
    """Return Python that gives the run's data, and a sentence on the file that it needs."""
    source, upload = run.source, st.session_state.get("upload")
    named = source.link.get("data")
    if named in SAMPLES:
        return exports.sample_code(named), ""
    if named:
        sizes = (int(source.link[f"data_{size}"]) for size in ("rows", "predictors", "trials", "seed"))
        return exports.synthetic_code(named, *sizes), ""
    if upload and upload.source is source:
        return exports.file_code(source.name, upload.options), f" Put it beside {source.name}."
    name = source.name if source.saved else saved_name
    return exports.saved_code(name), f" Put it beside the saved run, {name}."
