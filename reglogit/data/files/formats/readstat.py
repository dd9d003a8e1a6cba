"""Stata, SPSS and SAS files. ReadStat takes quadratic time over the columns, so they are counted first."""

import io
import re
import struct
from contextlib import suppress
from typing import Any

import pandas as pd

from reglogit import limits
from reglogit.data.files.formats.labels import Coding, Stored
from reglogit.data.sizes import refuse_shape, refuse_too_big
from reglogit.errors import InputError

STATA = rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01"  # up to Stata 12: the version, the byte order and a 1
SPSS = rb"\$FL[23]@\(#\)"
SAS = rb"\x00{12}\xc2\xea\x81\x60\xb3\x14\x11\xcf"
SAS_TRANSPORT = rb"HEADER RECORD\*{7}LIB"
_STATA_COLUMNS = re.compile(rb"<byteorder>(.)SF</byteorder><K>(.{4})</K>", re.DOTALL)
_SPSS_VARIABLE = re.compile(rb"\x02\0\0\0[\0-\xff]\0\0\0[\0\x01]\0\0\0")
_TRANSPORT_COLUMNS = re.compile(rb"NAM(?:ESTR|STV8 ) HEADER RECORD!{7}(\d{10})")
_COLUMNS_AT_ONCE = 250  # when the rows are not counted, the library takes room for 100,000 in each column


def read_stata(data: bytes) -> Stored:
    if many := _STATA_COLUMNS.search(data[:200]):  # only the newest format can pass the limit on columns
        refuse_shape(0, int.from_bytes(many[2], "little" if many[1] == b"L" else "big"))
    frame, about = _read("read_dta", data)
    labels = about.variable_value_labels
    return Stored(
        frame, {at: Coding(labels[name], ordered=True) for at, name in enumerate(frame) if name in labels}
    )


def read_spss(data: bytes) -> Stored:
    order = "<" if data[64] else ">"
    slots, _, _, rows = struct.unpack_from(f"{order}4i", data, 68)
    if slots > limits.COLUMNS or slots * rows > limits.CELLS:  # long text takes several slots
        refuse_shape(rows, len(_SPSS_VARIABLE.findall(data, 176, 176 + 300 * slots)))
    if data.startswith(b"$FL3"):  # zipped in blocks, whose list ends the file
        start, _, size, _ = struct.unpack(f"{order}qqii", data[-24:])
        refuse_too_big(start + size, "Unpacked, the file")
    frame, about = _read("read_sav", data, user_missing=True)
    codings = {
        at: Coding(
            about.variable_value_labels.get(name, {}),
            [(span["lo"], span["hi"]) for span in about.missing_ranges.get(name, ())],
            about.variable_measure.get(name) == "ordinal",
        )
        for at, name in enumerate(frame)
        if name in about.variable_value_labels or name in about.missing_ranges
    }
    return Stored(frame, codings)


def read_sas(data: bytes) -> Stored:
    rows = columns = row_bytes = 0
    with suppress(Exception), pd.read_sas(io.BytesIO(data), format="sas7bdat", iterator=True) as header:
        rows, columns, row_bytes = header.row_count, header.column_count, header.row_length
    refuse_shape(rows, columns)
    refuse_too_big(rows * row_bytes, "Unpacked, the file")
    return Stored(_read("read_sas7bdat", data)[0])


def read_sas_transport(data: bytes) -> Stored:
    if columns := _TRANSPORT_COLUMNS.search(data[:1000]):
        refuse_shape(0, int(columns[1]))
    if len(re.findall(rb"HEADER RECORD\*{7}MEMB", data)) > 1:
        raise InputError("The SAS transport file holds several tables. Export the one that you need alone.")
    return Stored(_read("read_xport", data)[0])


def _read(function: str, data: bytes, **options: Any) -> tuple[pd.DataFrame, Any]:
    import pyreadstat

    def read(**more: Any) -> tuple[pd.DataFrame, Any]:
        reader = getattr(pyreadstat, function)
        try:
            return reader(io.BytesIO(data), **options, **more)
        except (UnicodeDecodeError, pyreadstat.ReadstatError):  # older files do not state their encoding
            return reader(io.BytesIO(data), encoding="WINDOWS-1252", **options, **more)

    about = read(metadataonly=True)[1]
    names = about.column_names
    refuse_shape(about.number_rows or 0, len(names))
    if about.number_rows:
        frame = read()[0]
    else:
        parts = []
        for start in range(0, len(names), _COLUMNS_AT_ONCE):
            most = min(limits.ROWS, limits.CELLS // len(names)) + 1
            parts.append(read(usecols=names[start : start + _COLUMNS_AT_ONCE], row_limit=most)[0].copy())
            refuse_shape(len(parts[0]), len(names))
        frame = pd.concat(parts, axis=1)
    for name, kind in about.readstat_variable_types.items():
        if kind == "string":
            frame[name] = frame[name].mask(frame[name] == "")
        elif kind.startswith("int") and frame[name].dtype == object:  # some are missing
            frame[name] = frame[name].astype(float)
    return frame, about
