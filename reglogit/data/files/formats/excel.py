"""Excel workbooks, old and new."""

import datetime
import io
import posixpath
import re
from collections.abc import Iterator
from functools import partial
from typing import Any
from xml.etree.ElementTree import Element, fromstring
from zipfile import ZipFile

from reglogit.data.files.formats.sheets import Merge, Sheet, as_shown
from reglogit.data.files.unpacking import archive_of, needs_a_password
from reglogit.data.sizes import refuse_shape

OLD = rb"\xd0\xcf\x11\xe0"
_STRICT = b"http://purl.oclc.org/ooxml/"
_LAST_DAY = 2_957_000  # in the year 9999
_MERGE = re.compile(rb'mergeCell\s+ref="([A-Z]+\d+:[A-Z]+\d+)"')
_FAR_CELL = re.compile(rb' r="([A-Z]{2,3})\d+"[^>/]*>')  # past column Z, and not empty


def sheets(data: bytes) -> dict[str, Sheet]:
    import openpyxl

    archive = archive_of(data)
    if any(_STRICT in archive.read(name)[:2000] for name in archive.namelist() if name == "_rels/.rels"):
        data = _as_transitional(archive)
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    paths = _sheet_paths(archive)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # the size that a sheet declares is often wrong
    visible_first = sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible")
    return {
        sheet.title: Sheet(partial(_rows, sheet, book.epoch), partial(_merges, archive, paths[sheet.title]))
        for sheet in visible_first
    }


def _rows(sheet: Any, epoch: datetime.datetime) -> Iterator[list[Any]]:
    from openpyxl.utils.datetime import to_excel

    for row in sheet.iter_rows():
        yield [
            as_shown(cell.value, to_excel(cell.value, epoch), cell.number_format)
            if isinstance(cell.value, datetime.datetime)
            else cell.value
            for cell in row
        ]


def _as_transitional(archive: ZipFile) -> bytes:
    """Return a workbook in Strict Open XML in the usual form, which differs only in its namespaces."""
    file = io.BytesIO()
    with ZipFile(file, "w") as copy:
        for name in archive.namelist():
            content = archive.read(name).replace(b' conformance="strict"', b"")
            copy.writestr(
                name, re.sub(_STRICT + rb"(\w+)/", rb"http://schemas.openxmlformats.org/\1/2006/", content)
            )
    return file.getvalue()


def _sheet_paths(archive: ZipFile) -> dict[str, str]:
    """Return where in the archive each sheet lies, by its title."""

    def targets(part: str) -> list[tuple[Element, str]]:
        folder, name = posixpath.split(part)
        links = fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
        return [
            (link, posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"))
            for link in links
        ]

    book = next(path for link, path in targets("") if link.attrib["Type"].endswith("/officeDocument"))
    paths = {link.attrib["Id"]: path for link, path in targets(book)}
    return {
        sheet.attrib["name"]: paths.get(value, "")
        for sheet in fromstring(archive.read(book)).iterfind("{*}sheets/{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id")
    }


def _merges(archive: ZipFile, path: str) -> list[Merge]:
    """Find the merged cells in the XML, since openpyxl tells of them only after loading every cell."""
    from openpyxl.utils import column_index_from_string, range_boundaries

    xml = archive.read(path)
    letters = {found[1] for found in _FAR_CELL.finditer(xml)}
    refuse_shape(
        xml.count(b"</row>") - 1, max((column_index_from_string(c.decode()) for c in letters), default=1)
    )
    corners = (range_boundaries(span.decode()) for span in _MERGE.findall(xml))
    return [Merge(top - 1, bottom, left - 1, right) for left, top, right, bottom in corners]


def old_sheets(data: bytes) -> dict[str, Sheet]:
    import xlrd

    if "EncryptedPackage".encode("utf-16-le") in data:  # a newer workbook, in the older one's container
        raise needs_a_password()
    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), formatting_info=True, on_demand=True)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE and abs(cell.value) < _LAST_DAY:
            number_format = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
            return as_shown(xlrd.xldate_as_datetime(cell.value, book.datemode), cell.value, number_format)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return None
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def sheet(name: str) -> Sheet:
        return Sheet(
            lambda: ([value(cell) for cell in row] for row in book.sheet_by_name(name).get_rows()),
            lambda: [Merge(*span) for span in book.sheet_by_name(name).merged_cells],
        )

    return {name: sheet(name) for name in book.sheet_names()}
