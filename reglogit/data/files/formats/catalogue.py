"""Which format a file has, going by its content, and the table or sheet that is wanted from it."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from reglogit.data.files.formats import arrow, excel, opendocument, r, r_parser, readstat
from reglogit.data.files.formats.sheets import Sheet
from reglogit.data.files.formats.stored import Stored
from reglogit.data.files.grid import Grid
from reglogit.data.files.unpacking import needs_a_password, reading_as, unpacked
from reglogit.errors import InputError
from reglogit.findings import Finding, note
from reglogit.wording import hint, listed, quoted

_ONE_TABLE: dict[bytes, tuple[str, Callable[[bytes, bool], Stored]]] = {
    arrow.PARQUET: ("Parquet", arrow.read_parquet),
    arrow.FEATHER: ("Feather", arrow.read_feather),
    readstat.STATA: ("Stata", readstat.read_stata),
    readstat.SPSS: ("SPSS", readstat.read_spss),
    readstat.SPSS_PORTABLE: ("SPSS portable", readstat.read_spss_portable),
    readstat.SAS: ("SAS", readstat.read_sas),
    readstat.SAS_TRANSPORT: ("SAS transport", readstat.read_sas_transport),
}
_ENCRYPTED = rb"(?s)PARE.*PARE\Z|\x1c\0{7}ENCRYPTED"  # Parquet and SPSS
_NO_TABLE = {
    rb"%PDF": "a PDF",
    rb"\x89HDF": "an HDF5 file, such as a saved run",
    rb"\x89PNG|\xff\xd8\xff": "an image",
    rb"\s*<(!doctype )?html": "a web page",
    rb".{0,5}<\?xml.*(office:spreadsheet|Excel.Sheet|<office:document)": "a spreadsheet as flat XML",
    rb"(\xef\xbb\xbf)?\s*<\?xml": "an XML file",
    rb'\s*(\[\s*)?\{\s*"': "JSON",
    rb"\x80[\x02-\x05][\x95c(\]}]": "a Python pickle, which could run code",
    rb"\*\*COMPRESSED\*\*": "a SAS CPORT file, which only SAS reads",
    rb"\x00{12}\xc2\xea\x81\x63": "a SAS catalogue of formats",
    rb"SQLite format 3|\0\x01\0\0Standard (Jet|ACE) DB": "a database",
    rb"\xff\xff\xff\xff.{4}\x10\0\0\0": "an Arrow stream, and not an Arrow file",
    rb"MATLAB \d\.\d MAT-file": "from MATLAB",
    rb"\x93NUMPY": "a NumPy array",
    rb"ORC[\0-\x08\x0e-\x1f]|Obj\x01": "in the ORC or Avro format",
    rb"\x0b\x0e\x0a(\x0c|\xc1|\xcd)": "from R's qs package",
    rb"\xff\xff\0\0\x07\0\0\0": "a JMP table",
    rb"[\x03\x83\x30\xf5].[\x01-\x0c][\x01-\x1f].{2,3}\0": "a dBase table",
    rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar( {2})?\0": "a 7z, RAR or tar archive, which must be unpacked first",
    rb"\{\\rtf": "an RTF document",
}


@dataclass(frozen=True)
class Opened:
    kind: str
    content: Grid | Stored
    sheet: str | None = None
    sheets: tuple[str, ...] = ()


def open_binary(data: bytes, sheet: str | None, keep_bytes: bool, notes: list[Finding]) -> Opened | None:
    """Open a file in any format but text, for which the result is None.

    With `keep_bytes`, text stays undecoded whatever encoding the file states.
    """
    if re.match(_ENCRYPTED, data):
        raise needs_a_password()
    for signature, (kind, read) in _ONE_TABLE.items():
        if re.match(signature, data):
            with reading_as(kind):
                return Opened(kind, read(data, keep_bytes))
    if several := _several(data, keep_bytes, notes):
        kind, parts = several
        with reading_as(kind):
            name = _chosen(parts, sheet, notes)
            part = parts[name]
            return Opened(kind, part.grid(notes) if isinstance(part, Sheet) else part(), name, tuple(parts))
    for signature, kind in _NO_TABLE.items():
        if re.match(signature, data[:300], re.IGNORECASE | re.DOTALL):
            raise InputError(
                f"The file is {kind}, not a table that can be read. Save the data as CSV or Excel."
            )
    return None


def sheet_names(data: bytes) -> tuple[str, ...]:
    """Return the sheets to choose from when one could not be read; none if the file is no sound workbook."""
    with suppress(InputError):
        if several := _several(unpacked(data), False, []):
            return tuple(several[1])
    return ()


def _several(data: bytes, keep_bytes: bool, notes: list[Finding]) -> tuple[str, Mapping[str, Any]] | None:
    if re.match(r_parser.SIGNATURE, data):
        with reading_as("R data"):
            return "R data", r.tables(data, keep_bytes, notes)
    with reading_as("a workbook"):
        if re.match(excel.OLD, data):
            return "Excel", excel.old_sheets(data)
        if not data.startswith(b"PK\x03\x04"):
            return None
        if opendocument.is_one(data):
            return "OpenDocument", opendocument.sheets(data)
        return "Excel", excel.sheets(data)


def _chosen(parts: Mapping[str, Any], wanted: str | None, notes: list[Finding]) -> str:
    names = list(parts)
    noun, whole = ("sheet", "workbook") if isinstance(parts[names[0]], Sheet) else ("table", "file")
    if wanted is None:
        tables = [name for name in names if noun == "table" or parts[name].holds_a_table()] or names[:1]
        if len(tables) > 1:
            text = f"Read the {noun} {quoted(tables[0])}. The {whole} also has {listed(tables[1:])}."
            notes.append(note("sheet-chosen", text, sheet=tables[0], others=tables[1:]))
        return tables[0]
    if wanted in parts:
        return wanted
    if not (wanted.isdecimal() and 1 <= int(wanted) <= len(names)):
        raise InputError(f"There is no {noun} {quoted(wanted)}. {hint(wanted, names)}")
    return names[int(wanted) - 1]
