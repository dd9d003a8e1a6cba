"""From a file as people save it to a table, with a record of how it was read."""

import io
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from reglogit.data.wording import FILE_ROW
from reglogit.errors import InputError


@dataclass(frozen=True)
class ReadOptions:
    """Overrides of what the reader would find out by itself; None leaves the choice to it."""

    separator: str | None = None  # one character, "tab" or "whitespace"
    decimal: str | None = None  # "." or ","
    encoding: str | None = None
    header: int | None = None  # the row that holds the names, counting from 1; 0 if there is none
    sheet: str | None = None
    missing: tuple[str, ...] = ()  # cells that mean "missing" in every column


@dataclass(frozen=True, eq=False)
class Table:
    frame: pd.DataFrame  # indexed by the row numbers of the file
    name: str
    how: str  # how it was read, in plain words
    options: ReadOptions  # the choices that were made
    notes: tuple[str, ...] = ()  # doubts; also in frame.attrs, from where they reach a design's notes
    sheets: tuple[str, ...] = ()


def read_table(
    source: str | Path | bytes, name: str | None = None, options: ReadOptions = ReadOptions()
) -> Table:  # noqa: B008
    try:
        frame = pd.read_csv(
            io.BytesIO(source) if isinstance(source, bytes) else source, sep=options.separator or ","
        )
    except (OSError, ValueError) as error:
        raise InputError(f"The file cannot be read: {error}") from None
    frame.index = pd.RangeIndex(2, len(frame) + 2, name=FILE_ROW)
    return Table(
        frame, name or ("data" if isinstance(source, bytes) else Path(source).name), "Text.", options
    )
