"""The top of the Data page: a sample, a file with its reading options, or generated data."""

import weakref
from dataclasses import dataclass

import streamlit as st

from reglogit import limits
from reglogit.data.design.guessing import Profile, looks_transposed, profile
from reglogit.data.design.safe_guess import safe_roles
from reglogit.data.files.reading import ReadOptions
from reglogit.data.samples import SAMPLES
from reglogit.data.synthetic import RECIPES
from reglogit.errors import InputError
from reglogit.settings import Settings
from reglogit.ui.shell.sources import Source, sample_source, synthetic_source
from reglogit.ui.shell.text import literal, message
from reglogit.ui.shell.workspace import Workspace
from reglogit.ui.widgets.fields import bound, refusal
from reglogit.ui.widgets.upload import Upload, reading_options

_WAYS = {
    "sample": ":material/dataset: Samples",
    "upload": ":material/upload_file: Your own file",
    "generate": ":material/casino: Synthetic",
}
_PROFILES: "weakref.WeakKeyDictionary[Source, dict[str, Profile]]" = weakref.WeakKeyDictionary()


def profiles_of(source: Source) -> dict[str, Profile]:
    """Profile the source's columns. This is done once, and forgotten with the source."""
    if source not in _PROFILES:
        _PROFILES[source] = {} if source.frame is None else profile(source.frame)
    return _PROFILES[source]


@dataclass
class DataFile(Upload):
    """Reading it makes it the tab's data."""

    source: Source | None = None
    start: Settings | None = None

    def read(self, tab: Workspace) -> None:
        super().read(tab)
        if self.error or self.table is None:
            return
        frame, earlier = self.table.frame, self.source
        profiles = profile(frame)
        self.source = Source(self.name, frame, safe_roles(frame, profiles))
        _PROFILES[self.source] = profiles
        # Another reading of the same columns keeps the choices that were made for them.
        same_columns = earlier is tab.source and list(profiles_of(earlier)) == list(profiles)
        chosen = same_columns and tab.settings != self.start
        self.start = Settings(**self.source.roles, recommended=True)
        self.use(tab, tab.settings if chosen else self.start)

    def use(self, tab: Workspace, settings: Settings | None = None) -> None:
        if self.source and (settings := settings or self.start):
            tab.use(self.source, settings, pace="full")  # its owner wants the answer, not the show


def choose_source(tab: Workspace) -> None:
    """End the page if a file cannot be read, so that the earlier data are not taken for it."""
    named = tab.source.link.get("data")
    current = "sample" if named in SAMPLES else "generate" if named else "upload"
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        st.title("Data", anchor=False, width="content")
        way = st.segmented_control(
            "Where the data come from",
            list(_WAYS),
            format_func=_WAYS.__getitem__,
            default=current,
            key="data-way",
            required=True,
            label_visibility="collapsed",
        )
    with st.container(border=True):
        {"sample": _samples, "upload": _upload, "generate": _generator}[way or current](tab)


def _start_with(tab: Workspace, source: Source) -> None:
    if not tab.source.link and tab.pace == "full":
        tab.pace = "normal"
    tab.use(source, Settings(**source.roles))


def _samples(tab: Workspace) -> None:
    named = tab.source.link.get("data")
    bound(
        st.pills,
        "data-sample",
        named if named in SAMPLES else None,
        lambda name: _start_with(tab, sample_source(name)),
        label="Sample",
        options=list(SAMPLES),
        format_func=lambda name: SAMPLES[name].title,
        required=True,
        label_visibility="collapsed",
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
        design = st.selectbox(
            "Design",
            list(RECIPES),
            format_func=lambda name: RECIPES[name].title,
            index=int(link.get("data") == "wide"),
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
            key, value = f"data-{design}-{size}", int(made.get(f"data_{size}", default))
            st.number_input(size.capitalize(), least, most, value, key=key, help=help_text, width=150)
        st.button(
            "Generate", type="secondary" if made else "primary", icon=":material/casino:", on_click=make
        )
    refusal("generate")
    effects = ", ".join(f"{value:g}".replace("-", "−") for value in recipe.coefficients)
    st.caption(f"{recipe.description} The true coefficients, {effects} and then zeros, appear on the charts.")


def _upload(tab: Workspace) -> None:
    def arrived() -> None:
        if file := st.session_state["data-file"]:
            st.session_state["upload"] = DataFile(file.name, file.getvalue())
            st.session_state["upload"].read(tab)

    picker, report = st.columns([5, 9], gap="medium", vertical_alignment="center")
    picker.file_uploader(
        "A file with a table", key="data-file", on_change=arrived, label_visibility="collapsed"
    )
    upload: DataFile | None = st.session_state.get("upload")
    with report:
        if upload is None:
            st.markdown("Drop a **CSV, Excel, SPSS, Stata, SAS or R** file here, with one row for each case.")
            st.caption("OpenDocument, Parquet, Feather and ARFF work too. The layout is found out for you.")
            return
        if upload.error:
            message(f"{upload.name} was not read. {upload.error}", "error")
        elif upload.table:
            st.markdown(f"**{literal(upload.name)}** was read as {literal(upload.table.how)}")
        if upload.source and upload.source is not tab.source and not upload.error:
            st.button("Use this file again", on_click=upload.use, args=(tab,))
        elif upload.source and not upload.options.transpose and looks_transposed(profiles_of(upload.source)):
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown(":orange[:material/warning:] It looks as if each column is a case.")
                st.button("Transpose it", on_click=upload.change, args=(tab,), kwargs={"transpose": True})
    with st.expander(
        "Change how the file is read", expanded=bool(upload.error) or upload.options != ReadOptions()
    ):
        reading_options(tab, upload)
    if upload.error:
        st.caption(f"Nothing is lost: {literal(tab.source.name)} stays in use as it was.")
        st.stop()
