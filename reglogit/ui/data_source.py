"""The top of the Data page: a sample, a file with its reading options, or generated data."""

import dataclasses
import weakref
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from reglogit import limits
from reglogit.data.decoding import CODE_PAGES
from reglogit.data.delimited import SEPARATORS
from reglogit.data.formats import sheet_names
from reglogit.data.guessing import Profile, guess_roles, profile
from reglogit.data.numerals import DECIMALS
from reglogit.data.reading import ReadOptions, Table, read_table
from reglogit.data.samples import SAMPLES
from reglogit.data.synthetic import RECIPES
from reglogit.errors import InputError
from reglogit.parsing import as_text
from reglogit.settings import Settings
from reglogit.ui.fields import refusal, show_value
from reglogit.ui.sources import Source, sample_source, synthetic_source
from reglogit.ui.text import literal, message
from reglogit.ui.workspace import Workspace

_WAYS = {
    "sample": ":material/dataset: Samples",
    "upload": ":material/upload_file: Your own file",
    "generate": ":material/casino: Synthetic",
}
_ENCODINGS = {"utf-8": "UTF-8", "utf-16": "UTF-16", **CODE_PAGES}
_PROFILES: "weakref.WeakKeyDictionary[Source, dict[str, Profile]]" = weakref.WeakKeyDictionary()


def profiles_of(source: Source) -> dict[str, Profile]:
    """Worked out once for each source, and forgotten with it."""
    if source not in _PROFILES:
        _PROFILES[source] = {} if source.frame is None else profile(source.frame)
    return _PROFILES[source]


@dataclass
class Upload:
    """A file's bytes outlast the upload widget, so that it can be read again in another way."""

    name: str
    content: bytes
    options: ReadOptions = field(default_factory=ReadOptions)
    table: Table | None = None  # the last reading that worked
    source: Source | None = None
    error: str | None = None

    def read(self, tab: Workspace) -> None:
        try:
            self.table, self.error = read_table(self.content, self.name, self.options), None
        except InputError as error:
            self.error = str(error)
            return
        frame, earlier = self.table.frame, self.source
        profiles = profile(frame)
        self.source = Source(self.name, frame, guess_roles(frame, profiles))
        _PROFILES[self.source] = profiles
        # Another reading of the same columns keeps the choices that were made for them.
        same_columns = earlier is tab.source and list(profiles_of(earlier)) == list(profiles)
        chosen = same_columns and tab.settings != Settings(**tab.source.roles)
        tab.use(self.source, tab.settings if chosen else Settings(**self.source.roles))


def choose_source(tab: Workspace) -> None:
    """Ends the page if a file cannot be read, lest the earlier data below be taken for it."""
    named = tab.source.link.get("data")
    current = "sample" if named in SAMPLES else "generate" if named else "upload"
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        st.title("Data", anchor=False, width="content")
        st.session_state.setdefault("data-way", current)
        way = st.segmented_control(
            "Where the data come from",
            list(_WAYS),
            format_func=_WAYS.__getitem__,
            key="data-way",
            required=True,
            label_visibility="collapsed",
        )
    with st.container(border=True):
        {"sample": _samples, "upload": _upload, "generate": _generator}[way or current](tab)


def _start_with(tab: Workspace, source: Source) -> None:
    tab.use(source, Settings(**source.roles))


def _samples(tab: Workspace) -> None:
    named = tab.source.link.get("data")
    show_value("data-sample", named if named in SAMPLES else None)
    st.pills(
        "Sample",
        list(SAMPLES),
        format_func=lambda name: SAMPLES[name].title,
        key="data-sample",
        required=True,
        label_visibility="collapsed",
        on_change=lambda: _start_with(tab, sample_source(st.session_state["data-sample"])),
    )
    if named in SAMPLES:
        st.caption(f"{SAMPLES[named].description} Source: {SAMPLES[named].credit}.")


def _generator(tab: Workspace) -> None:
    link = tab.source.link

    def make() -> None:
        sizes = (
            st.session_state[f"data-{design}-{size}"] for size in ("rows", "predictors", "trials", "seed")
        )
        try:
            _start_with(tab, synthetic_source(design, *sizes))
        except InputError as error:
            st.session_state["refusal-generate"] = str(error)

    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.session_state.setdefault(
            "data-design", link["data"] if link.get("data") in RECIPES else "binomial"
        )
        design = st.selectbox(
            "Design",
            list(RECIPES),
            format_func=lambda name: RECIPES[name].title,
            key="data-design",
            help="The paper's two simulations. Predictors are uniform between 0 and 1.",
            filter_mode=None,
            width=190,
        )
        recipe, made = RECIPES[design], link if link.get("data") == design else {}
        for size, default, least, most, help_text in (
            ("rows", recipe.rows, 2, limits.ROWS, "Distinct settings of the predictors."),
            ("predictors", recipe.predictors, 1, limits.COLUMNS, "All but the first four have no effect."),
            ("trials", recipe.trials, 1, 1_000_000, "In each row; 1 gives a plain binary response."),
            ("seed", 1, 0, 2**53 - 1, "The same seed and sizes give the same data."),
        ):
            key = f"data-{design}-{size}"
            st.session_state.setdefault(key, int(made.get(f"data_{size}", default)))
            st.number_input(size.capitalize(), least, most, key=key, help=help_text, width=150)
        st.button(
            "Generate", type="secondary" if made else "primary", icon=":material/casino:", on_click=make
        )
    refusal("generate")
    effects = ", ".join(f"{value:g}".replace("-", "−") for value in recipe.coefficients)
    st.caption(f"{recipe.description} The true coefficients, {effects} and then zeros, appear on the charts.")


def _upload(tab: Workspace) -> None:
    def arrived() -> None:
        if file := st.session_state["data-file"]:
            st.session_state["upload"] = Upload(file.name, file.getvalue())
            st.session_state["upload"].read(tab)

    picker, report = st.columns([5, 9], gap="medium", vertical_alignment="center")
    picker.file_uploader(
        "A file with a table", key="data-file", on_change=arrived, label_visibility="collapsed"
    )
    upload: Upload | None = st.session_state.get("upload")
    with report:
        if upload is None:
            st.markdown("Drop a **CSV, TSV, Excel, Parquet or Stata** file here, with one row for each case.")
            st.caption("Separators, decimal commas, titles and encodings are found out for you.")
            return
        if upload.error:
            message(f"{upload.name} was not read. {upload.error}", "error")
        elif upload.table:
            st.markdown(f"**{literal(upload.name)}** was read as {literal(upload.table.how)}")
        if upload.source and upload.source is not tab.source and not upload.error:
            st.button("Use this file again", on_click=_start_with, args=(tab, upload.source))
    with st.expander(
        "Change how the file is read", expanded=bool(upload.error) or upload.options != ReadOptions()
    ):
        _overrides(tab, upload)
    if upload.error:
        st.caption(f"Nothing is lost: {literal(tab.source.name)} stays in use as it was.")
        st.stop()


def _overrides(tab: Workspace, upload: Upload) -> None:
    found = upload.table.options if upload.table else ReadOptions()
    sheets = upload.table.sheets if upload.table else sheet_names(upload.content)
    is_text = found.separator is not None if upload.table else not sheets

    def changed(name: str) -> None:
        try:
            upload.options = dataclasses.replace(upload.options, **{name: st.session_state[f"read-{name}"]})
        except InputError as error:
            st.session_state["refusal-reading"] = str(error)
        else:
            upload.read(tab)

    def option(widget: Any, name: str, label: str, help_text: str, shown: Any = None, **extra: Any) -> None:
        show_value(f"read-{name}", getattr(upload.options, name) if shown is None else shown)
        widget(label, key=f"read-{name}", help=help_text, on_change=changed, args=(name,), width=195, **extra)

    def choice(name: str, label: str, help_text: str, names: dict[str, str]) -> None:
        automatic = names.get(getattr(found, name), getattr(found, name) or "automatic")
        extra = {"options": list(names), "format_func": names.get, "index": None, "placeholder": automatic}
        option(st.selectbox, name, label, help_text, **extra)

    with st.container(horizontal=True):
        if sheets:
            choice("sheet", "Sheet", "The sheet that holds the table.", {name: name for name in sheets})
        if is_text:
            choice("separator", "Separator", "What stands between the cells of a row.", SEPARATORS)
            choice("encoding", "Encoding", "Change this if accented letters look wrong.", _ENCODINGS)
        if is_text or sheets:
            choice("decimal", "Decimal mark", "The other of point and comma groups thousands.", DECIMALS)
            header = {None: "automatic", 0: "none"}.get(found.header, str(found.header))
            help_text = "The row that holds the names, or 0 if there is none."
            extra = {"min_value": 0, "max_value": limits.ROWS, "value": None, "placeholder": header}
            option(st.number_input, "header", "Header row", help_text, **extra)
        help_text = "Cells that mean “missing” in every column, separated by commas."
        marks = as_text(upload.options.missing)
        option(
            st.text_input,
            "missing",
            "Marks for missing values",
            help_text,
            marks,
            placeholder="For example: NA, -999",
        )
    refusal("reading")
