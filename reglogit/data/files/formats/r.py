"""R's .rds and .RData files: their data frames, matrices and tables of counts."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from reglogit.data.files.formats.r_parser import RObject, parse
from reglogit.data.files.formats.stored import Declared, Stored, categories, dates
from reglogit.data.sizes import refuse_shape, refuse_too_big
from reglogit.errors import InputError
from reglogit.findings import Finding, note
from reglogit.wording import listed

_VECTORS = ("numbers", "text")
_SECONDS = {"Date": 86400, "POSIXct": 1}
_PERIOD = {"year": 31_557_600, "month": 2_629_800, "day": 86_400, "hour": 3600, "minute": 60}
_UNITS = {"secs": "seconds", "mins": "minutes"}


def tables(data: bytes, keep_bytes: bool, notes: list[Finding]) -> dict[str, Callable[[], Stored]]:
    """Return each table by its name, data frames first. None is converted until it is asked for."""
    undecoded: set[str] = set()
    is_workspace, top = data.startswith(b"RD"), parse(data, keep_bytes, undecoded)
    objects: dict[str, RObject] = dict(top.value) if is_workspace else {"data": top}
    for name, value in list(objects.items()):
        if value.kind == "list" and not value.inherits("data.frame"):
            parts = zip(value.attribute("names"), value.value, strict=False)
            objects |= {f"{name}${key}" if is_workspace else key: part for key, part in parts}
    lists = {name: x for name, x in objects.items() if x.kind == "list" and _has_rows(x)}
    frames = {name: partial(_frame, x, notes) for name, x in lists.items() if x.inherits("data.frame")}
    arrays = {name: x for name, x in objects.items() if x.kind in _VECTORS}
    counts = {name: partial(_counts, x) for name, x in arrays.items() if x.inherits("table")}
    matrices = {
        name: partial(_matrix, x)
        for name, x in arrays.items()
        if len(x.attribute("dim")) == 2 and name not in counts
    }
    if not (frames or counts or matrices):
        raise InputError(
            "The R file holds no data frame with rows, and no matrix or table. Save one with saveRDS()."
        )

    def read(name: str) -> Stored:
        return replace({**frames, **counts, **matrices}[name](), undecoded=undecoded)

    return {name: partial(read, name) for name in (*frames, *counts, *matrices)}


def _has_rows(node: RObject) -> bool:
    return node.length > 0 and (not node.value or any(part.length for part in node.value))


def _frame(node: RObject, notes: list[Finding]) -> Stored:
    refuse_shape(0, node.length)
    columns = list(zip(node.attribute("names") or [""] * node.length, node.value, strict=True))
    if nested := [name for name, part in columns if part.kind not in _VECTORS]:
        text = f"Left out as neither numbers nor text: {listed(nested)}."
        notes.append(note("columns-dropped", text, reason="nested", columns=nested))
    columns = [(name, part) for name, part in columns if part.kind in _VECTORS]
    refuse_shape(min((part.length for _, part in columns), default=0), len(columns))
    refuse_too_big(4 * sum(part.length for _, part in columns), "Unpacked, the file")
    flat = [(*each, part) for name, part in columns for each in _columns(name or "", part)]
    frame = pd.DataFrame({at: values for at, (_, values, _) in enumerate(flat)})
    frame.columns = pd.Index([name for name, _, _ in flat])
    if (row_names := node.attributes.get("row.names")) and row_names.kind == "text":
        frame.index = pd.Index(row_names.value)
    declared = (replace(_declared(part), title=_title(part)) for *_, part in flat)
    return Stored(frame, {at: own for at, own in enumerate(declared) if own != Declared()})


def _title(node: RObject) -> str:
    """Return the variable label that haven, Hmisc and labelled keep in an attribute."""
    label = node.attributes.get("label")
    return (label.value[0] or "") if label and label.kind == "text" and label.length == 1 else ""


def _columns(name: str, node: RObject) -> Iterator[tuple[str, Any]]:
    """Yield a column, or each of its parts if it is a matrix, as scale() and cbind() leave it."""
    if len(node.attribute("dim")) != 2:
        yield name, _values(node)
        return
    matrix = _matrix(node).frame
    for part, column in matrix.items():
        yield name if matrix.shape[1] == 1 else f"{name}.{part}", column.to_numpy()


def _values(node: RObject) -> Any:
    values = node.value
    if node.kind == "text":
        return np.array(values, dtype=object)
    if node.inherits("factor"):
        levels = [_missing_label(node) if level is None else level for level in node.attribute("levels")]
        return categories(np.ma.filled(values, 0) - 1, levels, node.inherits("ordered"))
    if node.inherits("integer64"):
        values = np.ma.masked_equal(values.view(np.int64), np.iinfo(np.int64).min)
        if np.ma.is_masked(values) and abs(values).max() >= 2**53:  # a float would round them
            return pd.arrays.IntegerArray(values.filled(0), values.mask)
    if node.inherits("Period"):  # lubridate keeps each unit apart
        values = values + sum(seconds * node.attribute(unit) for unit, seconds in _PERIOD.items())
    values = np.ma.filled(values.astype(float), np.nan) if np.ma.is_masked(values) else np.asarray(values)
    if values.dtype.kind == "f":
        values = np.where(np.isnan(values), np.nan, values)  # R's NA is a NaN that makes NumPy warn
    for kind, seconds in _SECONDS.items():
        if node.inherits(kind):
            return dates(values, seconds)
    return values


def _missing_label(node: RObject) -> str:
    """Return a name for the level that addNA() gives to a factor's missing values, if it has one."""
    levels = node.attribute("levels")
    return "" if None not in levels else "NA" if "NA" not in levels else "(NA)"


def _declared(node: RObject) -> Declared:
    """Return a duration's unit, or the labels and missing values that haven brings from SPSS or Stata."""
    if node.inherits("factor"):
        return Declared(missing_label=_missing_label(node))
    if node.inherits("difftime"):
        (unit,) = node.attribute("units") or ["secs"]
        return Declared(unit=_UNITS.get(unit, unit))
    if any(map(node.inherits, ("Duration", "Period", "ITime"))):
        return Declared(unit="seconds")
    if not (node.inherits("haven_labelled") or node.inherits("labelled")):
        return Declared()
    labels = node.attributes.get("labels", RObject())
    named = zip(_plain(labels.value), labels.attribute("names"), strict=False)
    missing = [(value, value) for value in _plain(node.attribute("na_values"))]
    if span := _plain(node.attribute("na_range")):
        missing.append((span[0], span[1]))
    return Declared({code: text for code, text in named if not pd.isna(code)}, missing)


def _plain(values: Any) -> list[Any]:
    return values.tolist() if isinstance(values, np.ndarray) else list(values)


def _matrix(node: RObject) -> Stored:
    rows, columns = map(int, node.attribute("dim"))
    refuse_shape(rows, columns)
    refuse_too_big(4 * node.length, "Unpacked, the file")
    row_names, names = [part.value or None for part in node.attribute("dimnames")] or (None, None)
    cells = np.asarray(_values(node)).reshape((rows, columns), order="F")
    return Stored(pd.DataFrame(cells, row_names, names or [f"V{at + 1}" for at in range(columns)]))


def _counts(node: RObject) -> Stored:
    """Return one row for each cell of a table of counts, as R's as.data.frame() does."""
    margins = node.attributes["dimnames"]
    given = margins.attribute("names") or [""] * margins.length
    refuse_shape(node.length, len(given) + 1)
    places = np.unravel_index(np.arange(node.length), tuple(node.attribute("dim")), order="F")
    columns = [categories(place, part.value) for place, part in zip(places, margins.value, strict=True)]
    names = [name or f"Var{at + 1}" for at, name in enumerate(given)]
    return Stored(pd.DataFrame(dict(enumerate([*columns, _values(node)]))).set_axis([*names, "Freq"], axis=1))
