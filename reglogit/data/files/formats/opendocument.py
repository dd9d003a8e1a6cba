"""OpenDocument spreadsheets. One element may stand for a million cells, so repeats are counted first."""

from dataclasses import dataclass, field
from typing import Any
from xml.etree.ElementTree import Element, iterparse

from reglogit.data.files.formats.sheets import Merge, Sheet
from reglogit.data.files.unpacking import archive_of, needs_a_password
from reglogit.data.sizes import refuse_shape, refuse_too_big, refuse_too_many_columns
from reglogit.errors import InputError

_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text")
)
_CELLS = (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell")


@dataclass
class _SheetRows:
    runs: list[tuple[int, int, list[Any]]] = field(default_factory=list)  # where, how often and what
    merges: list[Merge] = field(default_factory=list)
    seen: int = 0  # rows, the empty ones too
    filled: int = 0
    width: int = 0
    letters: int = 0

    def add(self, row: Element) -> None:
        cells: list[Any] = []
        position, times = 0, _count(row, "rows-repeated")
        for cell in (cell for cell in row if cell.tag in _CELLS):
            repeats = _count(cell, "columns-repeated")
            if (value := _value(cell) if cell.tag == _CELLS[0] else None) not in (None, ""):
                refuse_too_many_columns(position + repeats)
                cells += [None] * (position - len(cells)) + [value] * repeats
                self.letters += len(value) * repeats * times if isinstance(value, str) else 0
                down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
                if down * across > 1:
                    self.merges.append(Merge(self.seen, self.seen + down, position, position + across))
            position += repeats
        if cells:
            self.runs.append((self.seen, times, cells))
            self.filled, self.width = self.filled + times, max(self.width, len(cells))
            refuse_shape(self.filled - 1, self.width)
            refuse_shape(self.seen - self.filled, 0)
            refuse_too_big(self.letters, "Unpacked, the file's text")
        self.seen += times

    def __call__(self) -> Any:
        done = 0
        for start, times, cells in self.runs:
            yield from [[]] * (start - done) + [cells] * times
            done = start + times


def is_one(data: bytes) -> bool:
    with archive_of(data) as archive:
        manifest = "META-INF/manifest.xml"
        if manifest in archive.namelist() and b"encryption-data" in archive.read(manifest):
            raise needs_a_password()
        return "content.xml" in archive.namelist()


def sheets(data: bytes) -> dict[str, Sheet]:
    found, rows = {}, _SheetRows()
    with archive_of(data) as archive, archive.open("content.xml") as content:
        for _, element in iterparse(content):
            if element.tag == f"{_TABLE}table-row":
                rows.add(element)
                element.clear()
            elif element.tag == f"{_TABLE}table":
                found[element.get(f"{_TABLE}name", "")], rows = Sheet(rows, rows.merges.copy), _SheetRows()
    if not found:
        raise InputError("The OpenDocument file holds no table. Save the data as a spreadsheet or as CSV.")
    return found


def _count(element: Element, what: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{what}", 1)), 1)


def _value(cell: Element) -> Any:
    """Return the stored value, which for a formula is its last result."""
    kind = cell.get(f"{_OFFICE}value-type")
    shown = " ".join(map(_text, cell.findall(f"{_TEXT}p")))
    if kind in ("float", "percentage", "currency") and not shown.startswith("#"):
        return float(cell.attrib[f"{_OFFICE}value"])
    if kind == "time":
        return cell.get(f"{_OFFICE}time-value", shown)
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value") == "true"
    return cell.attrib[f"{_OFFICE}date-value"].replace("T", " ") if kind == "date" else shown


def _text(element: Element) -> str:
    inner = "".join((_text(part) or " ") + (part.tail or "") for part in element)  # an empty one is a space
    return (element.text or "") + inner
