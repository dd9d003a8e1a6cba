"""Stata, SPSS and SAS files. ReadStat takes quadratic time over the columns, so they are counted first."""

import io
import re
import struct
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from reglogit import limits
from reglogit.data.cells import holds_numbers
from reglogit.data.files.formats import display_formats
from reglogit.data.files.formats.stored import Declared, Stored
from reglogit.data.sizes import refuse_shape, refuse_too_big
from reglogit.errors import InputError

STATA = rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01"  # up to Stata 12: the version, the byte order and a 1
SPSS = rb"\$FL[23]@\(#\)"
SPSS_PORTABLE = rb"(?s).{0,100}SPSS PORT FILE.{0,500}SPSSPORT"
SAS = rb"\x00{12}\xc2\xea\x81\x60\xb3\x14\x11\xcf"
SAS_TRANSPORT = rb"HEADER RECORD\*{7}LIB"
_STATA_HEADER = re.compile(rb"(?s)<release>(\d+)</release><byteorder>(.)SF</byteorder><K>(.{2}|.{4})</K>")
_STATA_WIDTHS = {32768: 8, 65526: 8, 65527: 4, 65528: 4, 65529: 2, 65530: 1}  # any other type is its width
_STATA_LONG_TEXT = 32768
_SPSS_VARIABLE = re.compile(rb"\x02\0\0\0[\0-\xff]\0\0\0[\0\x01]\0\0\0")
_PORTABLE_WEIGHTS = re.compile(rb"4[0-9A-T]+/(?:5[0-9A-T]+/)?6([0-9A-T]+)/")
_TRANSPORT_COLUMNS = re.compile(rb"NAM(?:ESTR|STV8 ) HEADER RECORD!{7}(\d{10})")
_COLUMNS_AT_ONCE = 250  # when the rows are not counted, the library takes room for 100,000 in each column


def read_stata(data: bytes, keep_bytes: bool) -> Stored:
    """With `keep_bytes`, here and below, text stays undecoded whatever encoding the file states."""
    version = data[0]
    if header := _STATA_HEADER.search(data[:200]):
        version, order = int(header[1]), "<" if header[2] == b"L" else ">"
        if version > 119:
            raise InputError(
                f"The file is in Stata's format {version}, for alias variables, which is not read. "
                "In Stata, use frunalias and save it again."
            )
        (columns,) = struct.unpack(order + ("H" if len(header[3]) == 2 else "I"), header[3])
        refuse_shape(0, columns)
        refuse_too_big(_long_text_size(data, version, order, columns), "Unpacked, the file's text")
    stored, about = _read("read_dta", data, keep_bytes or version < 118, display_formats.of_stata)
    for at, name in enumerate(stored.frame):
        if about.readstat_variable_types[name] == "float" and holds_numbers(stored.frame[name].dtype):
            stored.frame[name] = stored.frame[name].astype(np.float32)
        if at in stored.declared:
            stored.declared[at].ordered = True
    return stored


def _long_text_size(data: bytes, version: int, order: str, columns: int) -> int:
    """Return the bytes that Stata's long strings take once each row has its own copy."""
    sections = struct.unpack_from(f"{order}14Q", data, data.index(b"</timestamp></header><map>") + 26)
    types = np.frombuffer(data, f"{order}u2", columns, sections[2] + len("<variable_types>")).tolist()
    if _STATA_LONG_TEXT not in types:
        return 0
    ends = np.cumsum([_STATA_WIDTHS.get(kind, kind) for kind in types])
    cells = data[sections[9] + len("<data>") : sections[10] - len("</data>")]
    rows = np.frombuffer(cells, np.uint8).reshape(-1, ends[-1])
    keys = np.concatenate([rows[:, end - 8 : end] for end in ends[np.equal(types, _STATA_LONG_TEXT)]])
    uses = pd.Series(np.ascontiguousarray(keys).view(np.uint64).ravel()).value_counts().to_dict()
    entry = struct.Struct(f"{order}3sI{'I' if version == 117 else 'Q'}BI")
    split, endian = {117: 4, 118: 2, 119: 3}[version], "little" if order == "<" else "big"
    position, total = sections[10] + len("<strls>"), 0
    while data.startswith(b"GSO", position):
        _, column, row, _, length = entry.unpack_from(data, position)
        key = column.to_bytes(split, endian) + row.to_bytes(8 - split, endian)
        total += length * uses.get(int(np.frombuffer(key, np.uint64)[0]), 0)
        position += entry.size + length
    return total


def read_spss(data: bytes, keep_bytes: bool) -> Stored:
    order = "<" if data[64] else ">"
    slots, _, weights, rows = struct.unpack_from(f"{order}4i", data, 68)
    if slots > limits.COLUMNS or slots * rows > limits.CELLS:  # long text takes several slots
        refuse_shape(rows, len(_SPSS_VARIABLE.findall(data, 176, 176 + 300 * slots)))
    if data.startswith(b"$FL3"):  # zipped in blocks, whose list ends the file
        start, _, size, _ = struct.unpack(f"{order}qqii", data[-24:])
        refuse_too_big(max(start + size, 8 * slots * rows), "Unpacked, the file")
    stored, about = _read("read_sav", data, keep_bytes, display_formats.of_spss, user_missing=True)
    for at, name in enumerate(stored.frame):
        if at in stored.declared:
            stored.declared[at].ordered = about.variable_measure.get(name) == "ordinal"
    if weights > 0:
        stored.weights = _spss_column(data, order, weights)
    return stored


def _spss_column(data: bytes, order: str, slot: int) -> int:
    """Return the position of the column in a slot, counting from 1. Each 8 bytes of a row are one slot."""
    position, names = 176, []
    for _ in range(slot):
        _, width, has_label, missing, _, _, name = struct.unpack_from(f"{order}6i8s", data, position)
        position += 32
        if has_label:
            position += 4 + (struct.unpack_from(f"{order}i", data, position)[0] + 3) // 4 * 4
        position += 8 * abs(missing)
        if width >= 0:
            names.append(name.rstrip())
    # Very long text takes several names, but only one entry in the list of long names.
    if (start := data.find(struct.pack(f"{order}3i", 7, 13, 1), position)) > 0:
        (length,) = struct.unpack_from(f"{order}i", data, start + 12)
        listed = [pair.partition(b"=")[0] for pair in data[start + 16 : start + 16 + length].split(b"\t")]
        if names[-1] in listed:
            return listed.index(names[-1])
    return len(names) - 1


def read_spss_portable(data: bytes, keep_bytes: bool) -> Stored:
    stored, _ = _read("read_por", data, None, display_formats.of_spss)
    header = re.sub(rb"[\r\n]", b"", data[:2000])[464:]
    if found := _PORTABLE_WEIGHTS.search(header):
        name = header[found.end() :][: int(found[1], 30)].decode("latin-1")
        stored.weights = list(stored.frame).index(name) if name in stored.frame else None
    return stored


def read_sas(data: bytes, keep_bytes: bool) -> Stored:
    rows = columns = row_bytes = 0
    with suppress(Exception), pd.read_sas(io.BytesIO(data), format="sas7bdat", iterator=True) as header:
        rows, columns, row_bytes = header.row_count, header.column_count, header.row_length
    refuse_shape(rows, columns)
    refuse_too_big(rows * row_bytes, "Unpacked, the file")
    return _with_short_numbers(*_read("read_sas7bdat", data, keep_bytes, display_formats.of_sas))


def read_sas_transport(data: bytes, keep_bytes: bool) -> Stored:
    if columns := _TRANSPORT_COLUMNS.search(data[:1000]):
        refuse_shape(0, int(columns[1]))
    if len(re.findall(rb"HEADER RECORD\*{7}MEMB", data)) > 1:
        raise InputError("The SAS transport file holds several tables. Export the one that you need alone.")
    return _with_short_numbers(*_read("read_xport", data, True, display_formats.of_sas))


def _with_short_numbers(stored: Stored, about: Any) -> Stored:
    """SAS cuts a number off after its column's length, so 0.2 in four bytes is 0.19999993. Undo that."""
    for name, width in about.variable_storage_width.items():
        if 2 < width < 8 and stored.frame[name].dtype == float:
            step = 2.0 ** (12 - 8 * width)  # the sign and the exponent take up to 12 bits
            positions, values = pd.factorize(stored.frame[name])
            stored.frame[name] = np.array([*(_shortest(value, step) for value in values), np.nan])[positions]
    return stored


def _shortest(value: float, step: float) -> float:
    """Return the shortest decimal that lies within a relative `step` beyond a value."""
    candidates = (float(f"{value:.{digits}g}") for digits in range(1, 16) if value % 1)
    return next((each for each in candidates if 0 <= each / value - 1 < step), value)


def _read(
    function: str,
    data: bytes,
    keep_bytes: bool | None,
    meaning: Callable[[str], display_formats.Time | None],
    **options: Any,
) -> tuple[Stored, Any]:
    """`keep_bytes` is None for a format that has no encodings. `meaning` interprets its display formats."""
    import pyreadstat

    def read(**more: Any) -> tuple[pd.DataFrame, Any]:
        more |= {"encoding": "ISO-8859-1"} if keep_bytes else {}
        reader = getattr(pyreadstat, function)
        return reader(io.BytesIO(data), disable_datetime_conversion=True, **options, **more)

    try:
        frame, about = _within_limits(read)
    except (UnicodeDecodeError, pyreadstat.ReadstatError) as error:
        if "allocate memory" in str(error):
            raise MemoryError from None
        if keep_bytes is not False:
            raise
        keep_bytes = True  # the file does not state its encoding, or states it wrongly
        frame, about = _within_limits(read)
    stored = Stored(frame, undecoded=None if keep_bytes is None else ())
    for at, (name, kind) in enumerate((name, about.readstat_variable_types[name]) for name in frame):
        if kind == "string":
            frame[name] = frame[name].mask(frame[name] == "")
        elif frame[name].dtype == object:  # whole numbers, some of them missing
            frame[name] = frame[name].astype(float)
        labels = about.variable_value_labels.get(name, {})
        own = Declared(
            {
                code: text
                for code, text in labels.items()
                if isinstance(code, str) == (kind == "string") and code == code
            },
            tuple((span["lo"], span["hi"]) for span in about.missing_ranges.get(name, ())),
        )
        if kind != "string" and (shown_as := meaning(about.original_variable_types.get(name) or "")):
            frame[name], own = display_formats.converted(frame[name].to_numpy(float), shown_as, own)
        if (title := about.column_names_to_labels.get(name)) and title != name:
            own.title = title
        if own != Declared():
            stored.declared[at] = own
    if keep_bytes:
        stored.undecoded = {text for text in stored.texts() if isinstance(text, str) and not text.isascii()}
    return stored, about


def _within_limits(read: Callable[..., tuple[pd.DataFrame, Any]]) -> tuple[pd.DataFrame, Any]:
    about = read(metadataonly=True)[1]
    names = about.column_names
    refuse_shape(about.number_rows or 0, len(names))
    if about.number_rows:
        return read()[0], about
    parts = []
    for start in range(0, len(names), _COLUMNS_AT_ONCE):
        most = min(limits.ROWS, limits.CELLS // len(names)) + 1
        parts.append(read(usecols=names[start : start + _COLUMNS_AT_ONCE], row_limit=most)[0].copy())
        refuse_shape(len(parts[0]), len(names))
    return pd.concat(parts, axis=1), about
