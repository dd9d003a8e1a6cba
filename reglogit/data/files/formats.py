"""Excel, Parquet and Stata files, each measured against the limits before it is unpacked."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from reglogit import limits
from reglogit.data.cells import label
from reglogit.data.design.expansion import refuse_too_large, refuse_too_long
from reglogit.data.files.grid import SPARE_ROWS, Grid, refuse_too_many_columns
from reglogit.errors import InputError
from reglogit.wording import hint, listed, quoted

Sheets = dict[str, Callable[[], Iterable[Iterable[Any]]]]  # each sheet's rows, read only when asked for


def refuse_too_big(size: int, what: str = "The file") -> None:
    if size > limits.FILE_BYTES:
        raise InputError(
            f"{what} takes {size / 2**20:,.0f} MB, and the limit is {limits.FILE_BYTES / 2**20:,.0f} MB. "
            "Keep fewer rows or columns."
        )


@contextmanager
def reading_as(kind: str) -> Iterator[None]:
    """Libraries fail on a damaged file in every conceivable way; all of them mean the same to its owner."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"The file cannot be read as {kind}: it is damaged, protected by a password, or of another kind "
            f"({quoted(error)}). Save it again, or as CSV."
        ) from None


def read_excel(data: bytes, sheet: str | None, notes: list[str]) -> tuple[Grid, str, tuple[str, ...]]:
    """The cells of one sheet, its name, and the names of all."""
    with reading_as("an Excel workbook"):
        sheets = _sheets(data)
        if sheet is None:
            tables = [name for name, rows in sheets.items() if _holds_a_table(rows())]
            sheet = (tables or list(sheets))[0]
            if len(tables) > 1:
                notes.append(f"Read the sheet {quoted(sheet)}. The workbook also has {listed(tables[1:])}.")
        elif sheet not in sheets:
            if not (sheet.isdecimal() and 1 <= int(sheet) <= len(sheets)):
                raise InputError(f"There is no sheet {quoted(sheet)}. {hint(sheet, list(sheets))}")
            sheet = list(sheets)[int(sheet) - 1]
        return Grid.of([_text(cell) for cell in row] for row in sheets[sheet]()), sheet, tuple(sheets)


def sheet_names(data: bytes) -> tuple[str, ...]:
    """The sheets to choose from when one could not be read; none if the file is no sound workbook."""
    with suppress(InputError), reading_as("an Excel workbook"):
        return tuple(_sheets(data))
    return ()


def _sheets(data: bytes) -> Sheets:
    return _xlsx_sheets(data) if data.startswith(b"PK") else _xls_sheets(data)


def _xlsx_sheets(data: bytes) -> Sheets:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        refuse_too_big(sum(part.file_size for part in archive.infolist()), "Unpacked, the workbook")
        if not any(name.startswith("xl/") for name in archive.namelist()):
            raise InputError(
                "The file is a zip archive but no Excel workbook. Unpack it, or save it as CSV or xlsx."
            )
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # the size that a sheet declares is often wrong
    visible_first = sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible")
    return {sheet.title: lambda sheet=sheet: sheet.values for sheet in visible_first}  # type: ignore[misc]


def _xls_sheets(data: bytes) -> Sheets:
    book = pd.ExcelFile(io.BytesIO(data), engine="xlrd", engine_kwargs={"logfile": io.StringIO()})

    def rows_of(name: str) -> Callable[[], Any]:
        return lambda: book.parse(name, header=None, dtype=object, na_filter=False).to_numpy()

    return {name: rows_of(name) for name in book.sheet_names}


def _holds_a_table(rows: Iterable[Iterable[Any]]) -> bool:
    wide = (row for row in islice(rows, SPARE_ROWS) if sum(cell not in (None, "") for cell in row) > 1)
    return len(list(islice(wide, 3))) == 3


def _text(cell: Any) -> str:
    if isinstance(cell, datetime.datetime):
        return str(cell).removesuffix(" 00:00:00")
    text = "" if cell is None else label(cell)
    # A stored 1.234 gains a zero, so that it cannot be taken for a thousand.
    return text + "0" if isinstance(cell, float) and text[-4:-3] == "." and "e" not in text else text


def read_parquet(data: bytes) -> pd.DataFrame:
    import pyarrow.parquet as pq

    with reading_as("Parquet"):
        about = pq.read_metadata(pa.BufferReader(data))
        refuse_too_long(about.num_rows)
        refuse_too_many_columns(about.num_columns)
        groups = [about.row_group(at) for at in range(about.num_row_groups)]
        parts = [group.column(at) for group in groups for at in range(about.num_columns)]
        refuse_too_large(sum(part.num_values for part in parts))
        texts = [part for part in parts if part.physical_type == "BYTE_ARRAY"]
        refuse_too_big(sum(part.total_uncompressed_size for part in texts), "Unpacked, the file's text")

        # Text stays in its dictionaries until it is known how much room its repeats would take.
        schema = about.schema.to_arrow_schema()
        plain = [
            field.name for field in schema if field.type in (pa.string(), pa.large_string(), pa.binary())
        ]
        table = pq.ParquetFile(pa.BufferReader(data), read_dictionary=plain).read()
        chunks = [chunk for name in plain for chunk in table[name].chunks]
        sizes = (pc.sum(pc.binary_length(chunk.dictionary).take(chunk.indices)).as_py() for chunk in chunks)
        refuse_too_big(sum(filter(None, sizes)), "Unpacked, the file's text")
        return table.cast(schema).to_pandas(ignore_metadata=True).filter(regex=r"^(?!__index_level_\d+__$)")


def read_stata(data: bytes) -> pd.DataFrame:
    with reading_as("Stata"):
        with pd.read_stata(io.BytesIO(data), iterator=True) as reader:
            columns = len(reader.variable_labels())  # reads the header
            rows = getattr(reader, "_nobs", 0)
        refuse_too_long(rows)
        refuse_too_many_columns(columns)
        refuse_too_large(rows * columns)
        try:
            return pd.read_stata(io.BytesIO(data))
        except ValueError:  # value labels that repeat cannot be categories
            return pd.read_stata(io.BytesIO(data), convert_categoricals=False)
