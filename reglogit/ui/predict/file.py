"""The Predict page for a file: reading it, its predictions, and how well they did."""

import uuid
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import PurePath

import numpy as np
import pandas as pd
import streamlit as st

from reglogit.data.design.encoding import Encoding
from reglogit.data.files.reading import Table, read_new_table
from reglogit.data.formula.binding import EACH_ROW
from reglogit.errors import InputError
from reglogit.findings import Remedy
from reglogit.plots import goodness
from reglogit.results.naming import outcome
from reglogit.results.performance import Performance, on_new_rows
from reglogit.results.prediction import Prediction, predict
from reglogit.results.scores import Scores, held_out
from reglogit.storage.exports import as_csv
from reglogit.ui.predict.seen import repeated_rows
from reglogit.ui.shell.text import literal, message, messages
from reglogit.ui.shell.workspace import TabRun, Workspace
from reglogit.ui.widgets.chart import chart
from reglogit.ui.widgets.findings import show_finding
from reglogit.ui.widgets.performance import curves, measures
from reglogit.ui.widgets.settled import fit_of, remembered
from reglogit.ui.widgets.upload import Upload, reading_options
from reglogit.wording import counted, listed, quoted

_SHOWN_ROWS, _SHOWN_COLUMNS = 1000, 60


@dataclass
class NewRows(Upload):
    """A file to predict. Reading it leaves the tab's data and run alone."""

    reading: uuid.UUID = field(default_factory=uuid.uuid4)
    encoding: Encoding | None = None  # of the run that it was last read for
    holds: dict[str, str] = field(default_factory=dict)  # "codes" or "labels", where the user has chosen

    def parsed(self) -> Table:
        if self.encoding is None:
            return super().parsed()
        record, levels = self.encoding.record, self.encoding.levels
        table = read_new_table(self.content, record, levels, self.name, self.options)
        codes, labels = (
            [name for name in self.holds if self.holds[name] == kind] for kind in ("codes", "labels")
        )
        return replace(table, frame=self.encoding.stating(table.frame, codes, labels))

    def choose(self, tab: Workspace, remedy: Remedy) -> None:
        """Read a labelled column by its codes or by its labels, as a warning's remedy says."""
        self.holds |= {name: kind for kind, names in remedy.changes.items() for name in names}
        self.read(tab)

    def read(self, tab: Workspace) -> None:
        self.reading = uuid.uuid4()
        super().read(tab)


def file_rows(tab: Workspace, run: TabRun, interval: float, method: str) -> None:
    with st.container(border=True):
        chosen = choose_file(tab, fit_of(run).design.encoding, run)
    if chosen is None:
        return
    name, frame, version = chosen
    try:
        made = remembered(
            run,
            "prediction",
            lambda fitted: predict(fitted, frame, interval, method),
            (version, interval, method),
        )
    except InputError as error:
        message(error, "error")
        return
    show_predictions(tab, name, frame, made, outcome(fit_of(run)))
    try:
        scores = held_out(fit_of(run), frame, made)
    except InputError as error:
        message(f"The predictions stand, but cannot be scored. {error}")
        return
    if scores is None:
        columns = listed(fit_of(run).design.encoding.response.columns)
        st.caption(
            literal(f"If the file also has the outcome in {columns}, the predictions are scored here.")
        )
    else:
        seen = remembered(run, "seen", lambda _: _seen(run, frame, scores), version)
        asked = (version, interval, method)
        performance = remembered(run, "held-out", lambda fitted: on_new_rows(fitted, scores, interval), asked)
        show_scores(scores, performance, seen, checked=run.source.frame is not None)


def show_predictions(tab: Workspace, name: str, frame: pd.DataFrame, made: Prediction, of: str) -> None:
    upload: NewRows | None = st.session_state.get("new-rows")
    for finding in made.notes:
        if upload and finding.code == "codes-or-labels":
            with st.container(border=True):
                show_finding(finding, "predict", partial(upload.choose, tab))
        else:
            messages([finding])
    _table(name, frame, made, of)


def _seen(run: TabRun, frame: pd.DataFrame, scores: Scores) -> str:
    """Say why these rows are not held out, if they are not."""
    if np.array_equal(scores.counts, fit_of(run).design.counts):
        return "These look like the rows that the model was fitted to"
    if run.source.frame is not None and (repeated := repeated_rows(frame, run.source.frame)):
        return f"{run.source.name} has {repeated:,} of these {counted(len(frame), 'row')} too"
    return ""


def choose_file(
    tab: Workspace, encoding: Encoding, run: TabRun | None = None
) -> tuple[str, pd.DataFrame, object] | None:
    def arrived() -> None:
        if file := st.session_state["predict-file"]:
            st.session_state["new-rows"] = NewRows(file.name, file.getvalue())

    picker, report = st.columns([5, 9], gap="medium", vertical_alignment="center")
    picker.file_uploader(
        "A file with new rows", key="predict-file", on_change=arrived, label_visibility="collapsed"
    )
    upload: NewRows | None = st.session_state.get("new-rows")
    if upload is None:
        report.markdown(literal(_needs(encoding)))
        if run and run.source.frame is not None and report.toggle("Try it on the training data"):
            return run.source.name, run.source.frame, "training"
        return None
    if upload.encoding is not encoding:
        upload.encoding, upload.holds = encoding, {}
        upload.read(tab)
    with report:
        if upload.error:
            message(f"{upload.name} was not read. {upload.error}", "error")
        elif upload.table:
            st.markdown(f"**{literal(upload.name)}** was read as {literal(upload.table.how)}")
            for name, kind in upload.holds.items():
                st.caption(literal(f"{quoted(name)} is read by its {kind}."))
    with st.expander("Change how the file is read", expanded=bool(upload.error)):
        reading_options(tab, upload)
    return None if upload.error or not upload.table else (upload.name, upload.table.frame, upload.reading)


def _needs(encoding: Encoding) -> str:
    columns, groups = ([column.name for column in own] for own in (encoding.columns, encoding.group_columns))
    text = (
        f"The file needs these columns, in any order: {listed(columns, 12)}."
        if columns
        else "Any file will do."
    )
    if groups := [name for name in groups if name != EACH_ROW]:
        text += f" Without {listed(groups)}, each row is taken to be in a new group."
    return text


def _table(name: str, frame: pd.DataFrame, made: Prediction, of: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.header(f"Predictions for {made.usable.sum():,} of {counted(len(frame), 'row')}", anchor=False)
        st.download_button(
            "Download predictions",
            lambda: as_csv(made.beside(frame), index=False).encode("utf-8-sig"),
            f"{PurePath(name).stem}-predictions.csv",
            "text/csv",
            type="primary",
            icon=":material/download:",
            on_click="ignore",
        )
    answers = made.table.head(_SHOWN_ROWS)
    shown = made.beside(frame.iloc[:, :_SHOWN_COLUMNS]).head(_SHOWN_ROWS)
    bar = st.column_config.ProgressColumn(min_value=0, max_value=1, format="%.3f", color="blue", width=150)
    number = st.column_config.NumberColumn(format="%.3f")
    formats = {
        column: bar if column.startswith("probability") else number
        for column in answers.select_dtypes("float")
    }
    st.dataframe(shown, column_config=formats, height=min(38 + 35 * len(shown), 283), placeholder="")
    caption = f"The probabilities are of {of}."
    if len(frame) > _SHOWN_ROWS:
        caption += f" These are the first {_SHOWN_ROWS:,} rows; the download has them all."
    st.caption(literal(caption))


def show_scores(scores: Scores, performance: Performance, seen: str, checked: bool) -> None:
    """A saved run has no file that the rows could be `checked` against."""
    kind = "held-out " if checked and not seen else ""
    st.header(f"How well it predicts {scores.cases:,.0f} {kind}cases", anchor=False)
    if seen:
        message(
            f"{seen}, so the scores flatter the model. "
            "For fair ones use new rows, or see Validation on the Results page."
        )
    measures(performance)
    messages(performance.warnings)
    curves(performance, "held-out")
    numbers, curve = st.columns(2, gap="large")
    with numbers:
        threshold = 0.5
        if len(scores.shown) == 1:
            label = literal(f"Predict {scores.classes[1]} above a probability of")
            threshold = st.slider(label, 0.01, 0.99, 0.5, key="threshold", persist_state="session")
        st.dataframe(scores.confusion(threshold).rename(columns="predicted {}".format))
        st.caption(f"{scores.accuracy(threshold):.1%} of the cases are on the diagonal.")
    with curve:
        chart(goodness.roc(scores), "roc")
