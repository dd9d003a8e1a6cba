"""An uploaded file, and the options for reading it."""

import dataclasses
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from reglogit.data.files.decoding import CODE_PAGES
from reglogit.data.files.delimited import SEPARATORS
from reglogit.data.files.formats.catalogue import sheet_names
from reglogit.data.files.numerals import DECIMALS
from reglogit.data.files.reading import ReadOptions, Table, read_table
from reglogit.errors import InputError
from reglogit.parsing import as_text
from reglogit.ui.shell.workspace import Workspace
from reglogit.ui.widgets.fields import bound, refusal

_ENCODINGS = {"utf-8": "UTF-8", "utf-16": "UTF-16", **CODE_PAGES}


@dataclass
class Upload:
    """A file's bytes outlast the upload widget, so that it can be read again in another way."""

    name: str
    content: bytes
    options: ReadOptions = field(default_factory=ReadOptions)
    table: Table | None = None  # the last reading that worked
    error: str | None = None

    def parsed(self) -> Table:
        return read_table(self.content, self.name, self.options)

    def read(self, tab: Workspace) -> None:
        try:
            self.table, self.error = self.parsed(), None
        except InputError as error:
            self.error = str(error)

    def change(self, tab: Workspace, **options: Any) -> None:
        try:
            self.options = dataclasses.replace(self.options, **options)
        except InputError as error:
            st.session_state["refusal-reading"] = str(error)
        else:
            self.read(tab)


def reading_options(tab: Workspace, upload: Upload) -> None:
    found = upload.table.options if upload.table else ReadOptions()
    sheets = upload.table.sheets if upload.table else sheet_names(upload.content)
    is_text = found.separator is not None if upload.table else not sheets
    is_grid = found.header is not None or not upload.table

    def option(widget: Any, name: str, label: str, help_text: str, **extra: Any) -> None:
        def changed(value: Any) -> None:
            upload.change(tab, **{name: getattr(ReadOptions(), name) if value in (None, "") else value})

        value = getattr(upload.options, name)
        shown = as_text(value) if widget is st.text_input else "" if value is None else value
        bound(widget, f"read-{name}", shown, changed, label=label, help=help_text, width=230, **extra)

    def choice(name: str, label: str, help_text: str, names: dict[str, str]) -> None:
        names = {"": "Automatic", **names}  # the browser reports a choice by its label, so none may change
        option(st.selectbox, name, label, help_text, options=list(names), format_func=names.get)

    with st.container(horizontal=True, vertical_alignment="bottom"):
        if sheets:
            choice(
                "sheet", "Sheet" if is_grid else "Table", "The one to read.", {name: name for name in sheets}
            )
        if is_text:
            choice("separator", "Separator", "What stands between the cells of a row.", SEPARATORS)
        if is_text or found.encoding:
            choice("encoding", "Encoding", "Change this if accented letters look wrong.", _ENCODINGS)
        if is_grid:
            choice("decimal", "Decimal mark", "The other of point and comma groups thousands.", DECIMALS)
            help_text = "The number of the row that holds the names, or 0 if there is none."
            option(st.text_input, "header", "Header row", help_text, placeholder="Automatic")
        help_text = "Cells that mean “missing” in every column, separated by commas."
        option(
            st.text_input, "missing", "Marks for missing values", help_text, placeholder="Such as NA, -999"
        )
        option(st.toggle, "transpose", "Transpose", "Each column is a case, and the first holds the names.")
    refusal("reading")
