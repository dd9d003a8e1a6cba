"""From a file as people save it to a table, with a record of how it was read."""

import dataclasses
import gzip
import io
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reglogit import limits, parsing
from reglogit.data.cells import Cells, number
from reglogit.data.files import formats
from reglogit.data.files.decoding import decode
from reglogit.data.files.delimited import SEPARATORS, split
from reglogit.data.files.grid import Grid
from reglogit.data.files.layout import lay_out, unique_names
from reglogit.data.files.numerals import DECIMALS, typed_columns
from reglogit.errors import InputError
from reglogit.wording import FILE_ROW, counted, listed, quoted

_OTHER_FORMATS = {
    b"%PDF": "a PDF",
    b"$FL": "an SPSS file",
    b"\x89HDF": "an HDF5 file, such as a saved run",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"<!doctype html": "a web page",
    b"<html": "a web page",
    b"<?xml": "an XML file",
    b'[{"': "JSON",
    b'{"': "JSON",
}


@dataclass(frozen=True)
class ReadOptions:
    """Overrides of what the reader would find out by itself; None leaves the choice to it."""

    separator: str | None = None  # one character, "tab" or "whitespace"
    decimal: str | None = None  # "." or ","
    encoding: str | None = None
    header: int | None = None  # the row that holds the names, counting from 1; 0 if there is none
    sheet: str | None = None  # by name, or by number from 1
    missing: tuple[str, ...] = ()  # cells that mean "missing" in every column

    def __post_init__(self) -> None:
        converters: dict[str, parsing.Converter] = {
            "decimal": _decimal_mark,
            "header": parsing.whole(0, limits.ROWS),
            "sheet": str,
            "missing": parsing.names,
        }
        for name, convert in converters.items():
            if (value := getattr(self, name)) is not None:
                try:
                    object.__setattr__(self, name, convert(value))
                except ValueError as need:
                    raise InputError(f"{name} must be {need}, not {quoted(value)}.") from None


def _decimal_mark(value: Any) -> str:
    for mark, word in DECIMALS.items():
        if value in (mark, word):
            return mark
    raise ValueError("a point or a comma")


@dataclass(frozen=True, eq=False)
class Table:
    frame: pd.DataFrame  # indexed by the row numbers of the file
    name: str
    how: str  # how it was read, in plain words
    options: ReadOptions  # the choices that were made; None for what does not apply to the format
    notes: tuple[str, ...] = ()  # doubts; also in frame.attrs, from where they reach a design's notes
    sheets: tuple[str, ...] = ()


_NO_OVERRIDES = ReadOptions()


def read_table(
    source: str | Path | bytes, name: str | None = None, options: ReadOptions = _NO_OVERRIDES
) -> Table:
    """Read a text, Excel, Parquet or Stata file. Its content decides which it is, whatever its name says."""
    name = name or ("data" if isinstance(source, bytes) else Path(source).name)
    data = _unpacked(source if isinstance(source, bytes) else _bytes_of(Path(source)))
    notes: list[str] = []
    sheets: tuple[str, ...] = ()
    made = ReadOptions(missing=options.missing)
    if data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\x00" in data):
        frame, how = _renumbered(formats.read_parquet(data), notes), ["Parquet"]
    elif data.startswith(b"<stata_dta>") or _is_old_stata(data):
        frame, how = _renumbered(formats.read_stata(data), notes), ["Stata"]
    elif data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        grid, sheet, sheets = formats.read_excel(data, options.sheet, notes)
        frame, made, layout = _from_grid(grid, options, dataclasses.replace(made, sheet=sheet), notes)
        how = ["Excel", f"sheet {quoted(sheet)}", *layout]
    else:
        _refuse_other_formats(data)
        text, encoding = decode(data, options.encoding, notes)
        grid, separator = split(text, options.separator)
        made = dataclasses.replace(made, separator=separator, encoding=encoding)
        frame, made, layout = _from_grid(grid, options, made, notes)
        how = [
            f"{encoding.upper()} text",
            f"{SEPARATORS.get(separator, quoted(separator))}-separated",
            *layout,
        ]
    if options.missing:
        _blank(frame, options.missing)
        how.append(f"{listed(options.missing)} as missing")
    frame.attrs = {"notes": tuple(notes)} if notes else {}
    size = f"{counted(len(frame), 'row')} and {counted(frame.shape[1], 'column')}"
    return Table(frame, name, f"{', '.join(how)}: {size}.", made, tuple(notes), sheets)


def _bytes_of(path: Path) -> bytes:
    try:
        formats.refuse_too_big(path.stat().st_size)
        with path.open("rb") as file:
            return _read_to_limit(file)  # a pipe has no size to ask for
    except OSError as error:
        raise InputError(f"The file “{path}” cannot be opened: {error.strerror}. Check its path.") from None


def _read_to_limit(file: io.BufferedIOBase) -> bytes:
    content = io.BytesIO()
    while piece := file.read(2**22):
        content.write(piece)
        formats.refuse_too_big(content.tell(), "Before its end, the content")
    return content.getvalue()


def _unpacked(data: bytes) -> bytes:
    formats.refuse_too_big(len(data))
    if not data.startswith(b"\x1f\x8b"):
        return data
    with formats.reading_as("gzip"), gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
        return _read_to_limit(file)


def _is_old_stata(data: bytes) -> bool:
    """Up to Stata 12 a file begins with its version, its byte order and a 1."""
    return len(data) > 3 and 102 <= data[0] <= 115 and data[1:3] in (b"\x01\x01", b"\x02\x01")


def _refuse_other_formats(data: bytes) -> None:
    start = b"".join(data[:64].lower().split(b"\n")).replace(b"  ", b"")
    for signature, kind in _OTHER_FORMATS.items():
        if start.startswith(signature.lower()):
            raise InputError(
                f"The file is {kind}, not a table. Save the data as CSV, Excel, Parquet or Stata."
            )


def _from_grid(
    grid: Grid, options: ReadOptions, made: ReadOptions, notes: list[str]
) -> tuple[pd.DataFrame, ReadOptions, list[str]]:
    layout = lay_out(grid, options.header, made.separator, notes)
    usual = "," if made.separator == ";" else "."
    columns, decimal = typed_columns(layout.columns, options.decimal, usual, notes)
    how = [f"decimal {DECIMALS[decimal]}"] if made.separator or decimal == "," else []
    how += [f"names in row {layout.header}" if layout.header else "no header"]
    how += [f"{counted(layout.skipped_above, 'title row')} skipped"] if layout.skipped_above else []
    frame = pd.DataFrame(columns).set_axis(layout.index)
    return frame, dataclasses.replace(made, decimal=decimal, header=layout.header), how


def _renumbered(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    frame.columns = pd.Index(unique_names(dict(enumerate(map(str, frame.columns))), notes))
    return frame.set_axis(pd.RangeIndex(1, len(frame) + 1, name=FILE_ROW))


def _blank(frame: pd.DataFrame, marks: tuple[str, ...]) -> None:
    """Empty the cells that match a mark, as text or as a number."""
    values = [value for mark in marks if not np.isnan(value := number(mark.replace(",", ".")))]
    for name in frame:
        if frame[name].dtype.kind in "iuf":
            marked = frame[name].isin(values).to_numpy()
        else:
            cells = Cells.of(frame[name])
            marked = cells.by_row(np.isin(cells.labels, marks) | np.isin(cells.numbers, values), False)
        if marked.any():
            frame[name] = frame[name].mask(marked).infer_objects()
