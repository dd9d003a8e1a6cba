"""From a file as people save it to a table, with a record of how it was read."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reglogit import limits, parsing
from reglogit.data.files import shortcuts
from reglogit.data.files.decoding import decode, spellings
from reglogit.data.files.delimited import SEPARATORS, WHITESPACE, split
from reglogit.data.files.formats import arff
from reglogit.data.files.formats.catalogue import open_binary, sheet_names
from reglogit.data.files.formats.sheets import texts_of
from reglogit.data.files.formats.stored import Stored
from reglogit.data.files.grid import Grid
from reglogit.data.files.layout import lay_out, unique_names
from reglogit.data.files.numerals import DECIMALS, Expected, typed_columns
from reglogit.data.files.unpacking import bytes_of, out_of_memory, reading_as, unpacked
from reglogit.data.record import PLAIN, ColumnRecord, TableRecord
from reglogit.data.sizes import refuse_too_large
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
    return _Reading(options).table(_content(source), _name(source, name))


def read_new_table(
    source: str | Path | bytes,
    training: TableRecord | None,
    levels: Mapping[str, Sequence[str]],
    name: str | None = None,
    options: ReadOptions = _NO_OVERRIDES,
) -> Table:
    """Read rows to predict. What the file leaves in doubt is taken to be as in the `training` file.

    `levels` has an entry for each column that the model uses.
    """
    if training is None:
        return read_table(source, name, options)
    data, earlier = _content(source), training.options
    if options.sheet is None and earlier.get("sheet") and earlier["sheet"] in sheet_names(data)[1:]:
        options = replace(options, sheet=earlier["sheet"])
    layout: dict[str, Any] = {
        key: getattr(options, key) or earlier.get(key) for key in ("separator", "header", "transpose")
    }
    attempts = [options]
    if options.header is None:  # a few rows may not show where the header is
        attempts += [replace(options, header=1), replace(options, **layout)]
    wanted, results = {column.strip().casefold() for column in levels}, list[tuple[int, Table | InputError]]()
    for attempt in dict.fromkeys(attempts):
        try:
            table = _Reading(attempt, training, levels).table(data, _name(source, name))
        except InputError as error:
            results.append((0, error))
            continue
        if (found := len(wanted & {column.casefold() for column in table.frame})) == len(wanted):
            return table
        results.append((found, table))
        if found:  # the names are in place, and some columns are simply absent
            break
    _, best = max(results, key=lambda result: result[0])
    if isinstance(best, InputError):
        raise best
    return best


def _content(source: str | Path | bytes) -> bytes:
    return unpacked(source if isinstance(source, bytes) else bytes_of(Path(source)))


def _name(source: str | Path | bytes, name: str | None) -> str:
    return name or ("data" if isinstance(source, bytes) else Path(source).name)


@dataclass
class _Reading:
    """What is found out on the way from the bytes to the table."""

    options: ReadOptions
    training: TableRecord = field(default_factory=TableRecord)
    levels: Mapping[str, Sequence[str]] = field(default_factory=dict)
    made: dict[str, Any] = field(default_factory=dict)
    how: list[str] = field(default_factory=list)
    notes: list[Finding] = field(default_factory=list)
    records: dict[str, ColumnRecord] = field(default_factory=dict)
    weights: str | None = None
    sheets: tuple[str, ...] = ()

    def table(self, data: bytes, name: str) -> Table:
        try:
            frame = self._frame(data)
        except MemoryError:
            raise out_of_memory("the file") from None
        if marks := self.options.missing:
            for column in frame:
                if (marked := self.records.get(column, PLAIN).is_missing(frame[column], marks)).any():
                    frame[column] = frame[column].mask(marked).infer_objects()
            self.how.append(f"{listed(marks)} as missing")
        made, notes = (
            ReadOptions(**self.made, missing=marks, transpose=self.options.transpose),
            tuple(self.notes),
        )
        frame.attrs = TableRecord(self.records, asdict(made), self.weights).attrs | (
            {"notes": notes} if notes else {}
        )
        size = f"{counted(len(frame), 'row')} and {counted(frame.shape[1], 'column')}"
        return Table(frame, name, f"{', '.join(self.how)}: {size}.", made, notes, self.sheets)

    @property
    def _texts(self) -> dict[str, Sequence[str]]:
        """The columns that were text in training, with their levels."""
        return {
            name: self.levels.get(name, ())
            for name, own in self.training.columns.items()
            if own.kind == "text" and self.levels.get(name)
        }

    def _frame(self, data: bytes) -> pd.DataFrame:
        opened = open_binary(data, self.options.sheet, self.options.encoding is not None, self.notes)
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
        text, encoding = decode(
            data, self.options.encoding, self.notes, self.training.options.get("encoding")
        )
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
        trial = _Reading(self.options, self.training, self.levels)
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
        ready = ready.drop(columns=list(self._texts), errors="ignore")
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
        earlier = self.training.options
        same_kind = self.made.get("separator") == earlier.get("separator")
        expected = Expected(self._texts, earlier.get("decimal") if same_kind else None)
        frame, self.made["decimal"] = typed_columns(
            columns, index, self.options.decimal, usual, self.records, self.notes, pointed, expected
        )
        return frame

    def _of_stored(self, stored: Stored) -> pd.DataFrame:
        if stored.undecoded:
            usual = self.training.options.get("encoding")
            spelt, self.made["encoding"] = spellings(
                stored.undecoded, self.options.encoding, self.notes, usual
            )
            stored.respell(spelt)
            self.how.append(f"{self.made['encoding'].upper()} text")
        elif stored.undecoded is not None:
            self.made["encoding"] = self.options.encoding or "utf-8"
        frame = stored.frame
        frame.columns = pd.Index(unique_names(dict(enumerate(map(str, frame.columns))), self.notes))
        stored.without_impossible_dates(self.notes)
        records = stored.records(self.notes)
        if self.options.transpose:
            return self._of_grid(_as_grid(frame))
        self.records, self.weights = (
            records,
            None if stored.weights is None else frame.columns[stored.weights],
        )
        frame.index = pd.RangeIndex(1, len(frame) + 1, name=FILE_ROW)
        return frame


def _as_grid(frame: pd.DataFrame) -> Grid:
    """Return a typed table as cells again, led by its rows' names if it has any."""
    refuse_too_large(frame.size)
    if frame.index.dtype.kind != "i":
        frame = frame.reset_index(names="case", allow_duplicates=True)
    cells = frame.astype(object).where(frame.notna(), None).to_numpy()
    return Grid.of(texts_of((frame.columns, *cells)))
