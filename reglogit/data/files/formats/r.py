"""R's .rds and .RData files: their data frames, matrices and tables of counts."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from reglogit.data.files.formats.labels import Coding, Stored, categories
from reglogit.data.sizes import refuse_shape
from reglogit.errors import InputError
from reglogit.findings import Finding, note
from reglogit.wording import listed

SIGNATURE = rb"(RDX[23]\n)?X\n\0\0\0[\x02\x03]"
_VECTORS = ("LGL", "INT", "REAL", "STR")
_SECONDS = {"Date": 86400, "POSIXct": 1}


def tables(data: bytes, notes: list[Finding]) -> dict[str, Callable[[], Stored]]:
    """Each table by its name, data frames first, converted only when asked for."""
    from reglogit.data.files.formats.r_parser import Parser

    is_workspace = data.startswith(b"RDX")
    top = Parser(memoryview(data)[7 if is_workspace else 2 :]).parse_all().object
    objects = _pairs(top) if is_workspace else {"data": top}
    for name, value in list(objects.items()):
        if value.info.type.name == "VEC" and not _is(value, "data.frame"):
            parts = zip(_attribute(value, "names"), value.value, strict=False)
            objects |= {f"{name}${key}" if is_workspace else key: part for key, part in parts}
    frames = {name: partial(_frame, x, notes) for name, x in objects.items() if _is(x, "data.frame")}
    arrays = {name: x for name, x in objects.items() if x.info.type.name in _VECTORS}
    counts = {name: partial(_counts, x) for name, x in arrays.items() if _is(x, "table")}
    matrices = {
        name: partial(_matrix, x)
        for name, x in arrays.items()
        if len(_attribute(x, "dim")) == 2 and name not in counts
    }
    if not (frames or counts or matrices):
        raise InputError("The R file holds no data frame, matrix or table. Save one with saveRDS().")
    return {**frames, **counts, **matrices}


def _pairs(node: Any) -> dict[str, Any]:
    found = {}
    while node is not None and node.info.type.name == "LIST":
        symbol = node.tag.referenced_object or node.tag
        found[symbol.value.value.decode(errors="replace")], node = node.value
    return found


def _attribute(node: Any, name: str) -> Any:
    found = _pairs(node.attributes).get(name)
    return () if found is None else found.value


def _is(node: Any, kind: str) -> bool:
    return kind in _attribute(node, "class")


def _frame(node: Any, notes: list[Finding]) -> Stored:
    columns = list(zip(_attribute(node, "names"), node.value, strict=True))
    if nested := [name for name, part in columns if part.info.type.name not in _VECTORS]:
        text = f"Left out as neither numbers nor text: {listed(nested)}."
        notes.append(note("columns-dropped", text, reason="nested", columns=nested))
    columns = [(name, part) for name, part in columns if part.info.type.name in _VECTORS]
    refuse_shape(min((len(part.value) for _, part in columns), default=0), len(columns))
    flat = [(*each, part) for name, part in columns for each in _columns(name or "", part)]
    frame = pd.DataFrame({at: values for at, (_, values, _) in enumerate(flat)})
    frame.columns = pd.Index([name for name, _, _ in flat])
    if isinstance(row_names := _attribute(node, "row.names"), list):
        frame.index = pd.Index(row_names)
    return Stored(
        frame, {at: _coding(part) for at, (*_, part) in enumerate(flat) if _is(part, "haven_labelled")}
    )


def _columns(name: str, node: Any) -> Iterator[tuple[str, Any]]:
    """A column may itself be a matrix, as scale() and cbind() leave it."""
    if len(_attribute(node, "dim")) != 2:
        yield name, _values(node)
        return
    matrix = _matrix(node).frame
    for part, column in matrix.items():
        yield name if matrix.shape[1] == 1 else f"{name}.{part}", column.to_numpy()


def _values(node: Any) -> Any:
    values = node.value
    if isinstance(values, list):
        return np.array(values, dtype=object)
    if _is(node, "factor"):
        return categories(np.ma.filled(values, 0) - 1, _attribute(node, "levels"), _is(node, "ordered"))
    if _is(node, "integer64"):
        values = np.ma.masked_equal(values.view(np.int64), np.iinfo(np.int64).min)
    values = np.ma.filled(values.astype(float), np.nan) if np.ma.is_masked(values) else np.asarray(values)
    if values.dtype.kind == "f":
        values = np.where(np.isnan(values), np.nan, values)  # R's NA is a NaN that makes NumPy warn
    for kind, seconds in _SECONDS.items():
        if _is(node, kind):
            return pd.to_datetime(values * float(seconds), unit="s", errors="coerce").to_numpy()
    return values


def _coding(node: Any) -> Coding:
    """Labels and missing values as the haven package brings them from SPSS or Stata."""
    labels = _pairs(node.attributes).get("labels")
    named = zip(list(labels.value), _attribute(labels, "names"), strict=False) if labels else ()
    missing = [(value, value) for value in _attribute(node, "na_values")]
    span = _attribute(node, "na_range")
    return Coding(dict(named), missing + ([(span[0], span[1])] if len(span) else []))


def _matrix(node: Any) -> Stored:
    rows, columns = map(int, _attribute(node, "dim"))
    refuse_shape(rows, columns)
    row_names, names = [part.value for part in _attribute(node, "dimnames")] or (None, None)
    cells = np.asarray(_values(node)).reshape((rows, columns), order="F")
    return Stored(pd.DataFrame(cells, row_names, names or [f"V{at + 1}" for at in range(columns)]))


def _counts(node: Any) -> Stored:
    """One row for each cell, as R's as.data.frame() gives."""
    margins = _pairs(node.attributes)["dimnames"]
    given = _attribute(margins, "names") or [""] * len(margins.value)
    refuse_shape(len(node.value), len(given) + 1)
    places = np.unravel_index(np.arange(len(node.value)), tuple(_attribute(node, "dim")), order="F")
    columns = [categories(place, part.value) for place, part in zip(places, margins.value, strict=True)]
    names = [name or f"Var{at + 1}" for at, name in enumerate(given)]
    return Stored(pd.DataFrame(dict(enumerate([*columns, _values(node)]))).set_axis([*names, "Freq"], axis=1))
