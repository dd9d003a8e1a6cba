"""From a file as people save it to a table, with a record of how it was read."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reglogit import limits, parsing
from reglogit.data.cells import Cells, number
from reglogit.data.facts import Facts
from reglogit.data.files import shortcuts
from reglogit.data.files.decoding import decode
from reglogit.data.files.delimited import SEPARATORS, WHITESPACE, split
from reglogit.data.files.formats import arff
from reglogit.data.files.formats.catalogue import open_binary
from reglogit.data.files.formats.labels import Stored, apply_codings
from reglogit.data.files.formats.sheets import as_text
from reglogit.data.files.grid import Grid
from reglogit.data.files.layout import lay_out, unique_names
from reglogit.data.files.numerals import DECIMALS, typed_columns
from reglogit.data.files.unpacking import bytes_of, reading_as, unpacked
from reglogit.errors import InputError
from reglogit.findings import Finding
from reglogit.wording import FILE_ROW, counted, listed, quoted


@dataclass(frozen=True)
class ReadOptions:
    """Overrides of what the reader would find out by itself; None leaves the choice to it."""

    separator: str | None = None  # one character, "tab" or "whitespace"
    decimal: str | None = None  # "." or ","
    encoding: str | None = None
    header: int | None = None  # the row that holds the names, counting from 1; 0 if there is none
    sheet: str | None = None  # by name, or by number from 1; also a table in an R file
    missing: tuple[str, ...] = ()  # cells that mean "missing" in every column
    transpose: bool = False  # each column is a case, and the first holds the names

    def __post_init__(self) -> None:
        converters: dict[str, parsing.Converter] = {
            "decimal": _decimal_mark,
            "header": parsing.whole(0, limits.ROWS),
            "sheet": str,
            "missing": parsing.names,
            "transpose": parsing.switch,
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
    notes: tuple[Finding, ...] = ()  # also in frame.attrs, from where they reach a design's notes
    sheets: tuple[str, ...] = ()


_NO_OVERRIDES = ReadOptions()


def read_table(
    source: str | Path | bytes, name: str | None = None, options: ReadOptions = _NO_OVERRIDES
) -> Table:
    """Read a table. The file's content decides its format, whatever its name says."""
    name = name or ("data" if isinstance(source, bytes) else Path(source).name)
    reading = _Reading(options)
    frame = reading.of(unpacked(source if isinstance(source, bytes) else bytes_of(Path(source))))
    how, notes = reading.how, tuple(reading.notes)
    if options.missing:
        _blank(frame, options.missing)
        how.append(f"{listed(options.missing)} as missing")
    frame.attrs = ({"notes": notes} if notes else {}) | reading.facts.attrs
    size = f"{counted(len(frame), 'row')} and {counted(frame.shape[1], 'column')}"
    made = ReadOptions(**reading.made, missing=options.missing, transpose=options.transpose)
    return Table(frame, name, f"{', '.join(how)}: {size}.", made, notes, reading.sheets)


@dataclass
class _Reading:
    """What is found out on the way from the bytes to the table."""

    options: ReadOptions
    made: dict[str, Any] = field(default_factory=dict)
    how: list[str] = field(default_factory=list)
    notes: list[Finding] = field(default_factory=list)
    facts: Facts = field(default_factory=Facts)
    sheets: tuple[str, ...] = ()

    def of(self, data: bytes) -> pd.DataFrame:
        opened = open_binary(data, self.options.sheet, self.notes)
        if opened is None:
            frame = self._of_long_text(data)
            return self._of_text(data) if frame is None else frame
        self.how, self.sheets, self.made = [opened.kind], opened.sheets, {"sheet": opened.sheet}
        if isinstance(opened.content, Grid):
            self.how.append(f"sheet {quoted(opened.sheet)}")
            return self._of_grid(opened.content)
        self.how += [f"table {quoted(opened.sheet)}"] if len(opened.sheets) > 1 else []
        return self._of_stored(opened.content)

    def _of_text(self, data: bytes) -> pd.DataFrame:
        text, encoding = decode(data, self.options.encoding, self.notes)
        if arff.SIGNATURE.match(text):
            self.how, self.made = ["ARFF"], {"encoding": encoding}
            with reading_as("ARFF"):
                return self._of_stored(arff.read(text))
        grid, separator = split(text, self.options.separator, self.options.transpose)
        del text
        self.made = {"separator": separator, "encoding": encoding}
        self.how = [f"{encoding.upper()} text", f"{SEPARATORS.get(separator, quoted(separator))}-separated"]
        return self._of_grid(grid)

    def _of_long_text(self, data: bytes) -> pd.DataFrame | None:
        """Read a long file as a program writes it, with one row of names. Any other gives None."""
        if self.options.transpose or not (ends := shortcuts.both_ends(data)):
            return None
        trial = _Reading(self.options)
        try:
            sample = trial._of_text(ends)
        except InputError:  # its message would count rows wrongly
            return None
        found = [trial.made.get(name) for name in ("encoding", "header", "decimal")]
        if found != ["utf-8", 1, "."] or trial.notes or trial.made["separator"] == WHITESPACE:
            return None
        if (columns := shortcuts.long_columns(data, ends, sample, trial.made["separator"])) is None:
            return None
        self.made, self.how = trial.made, trial.how
        rows = len(next(iter(columns.values())))
        return self._typed(columns, pd.Index(np.arange(2, rows + 2), name=FILE_ROW))

    def _of_grid(self, grid: Grid) -> pd.DataFrame:
        turned, separator = self.options.transpose, self.made.get("separator")
        layout = lay_out(grid.transposed() if turned else grid, self.options.header, separator, self.notes)
        rows, width = len(layout.index), len(layout.names)
        wide = width >= shortcuts.WIDE_FROM_COLUMNS and self.options.decimal != ","
        ready = shortcuts.wide_table(layout.cells, layout.names) if wide else pd.DataFrame()
        done = set(ready.columns.tolist())
        columns = {
            name: layout.cells.slice(at * rows, rows)
            for at, name in enumerate(layout.names)
            if name not in done
        }
        fractions = ready.select_dtypes(float).to_numpy()
        frame = self._typed(columns, layout.index, int((fractions > np.floor(fractions)).any(axis=0).sum()))
        if done:
            frame = pd.concat([ready.set_axis(layout.index), frame], axis=1)[layout.names]
        self.made["header"], decimal = layout.header, self.made["decimal"]
        self.how += ["transposed"] if turned else []
        self.how += [f"decimal {DECIMALS[decimal]}"] if separator or decimal == "," else []
        line = "column" if turned else "row"
        self.how += [f"names in {line} {layout.header}" if layout.header else "no header"]
        self.how += (
            [f"{counted(layout.skipped_above, f'title {line}')} skipped"] if layout.skipped_above else []
        )
        return frame

    def _typed(self, columns: dict[str, Any], index: pd.Index, pointed: int = 0) -> pd.DataFrame:
        usual = "," if self.made.get("separator") == ";" else "."
        frame, self.made["decimal"] = typed_columns(
            columns, index, self.options.decimal, usual, self.facts, self.notes, pointed
        )
        return frame

    def _of_stored(self, stored: Stored) -> pd.DataFrame:
        frame = stored.frame
        frame.columns = pd.Index(unique_names(dict(enumerate(map(str, frame.columns))), self.notes))
        apply_codings(frame, stored.codings, self.facts, self.notes)
        if not self.options.transpose:
            return frame.set_axis(pd.RangeIndex(1, len(frame) + 1, name=FILE_ROW))
        self.facts = Facts()
        return self._of_grid(_as_grid(frame))


def _as_grid(frame: pd.DataFrame) -> Grid:
    """Return a typed table as cells again, led by its rows' names if it has any."""
    if frame.index.dtype.kind != "i":
        frame = frame.reset_index(names="case", allow_duplicates=True)
    cells = frame.astype(object).where(frame.notna(), None).to_numpy()
    return Grid.of([as_text(cell) for cell in row] for row in (frame.columns, *cells))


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
