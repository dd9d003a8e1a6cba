"""Excel workbooks, old and new."""

import io
import posixpath
import re
from functools import partial
from xml.etree.ElementTree import Element, fromstring
from zipfile import ZipFile

import pandas as pd

from reglogit.data.files.formats.sheets import Merge, Sheet
from reglogit.data.files.unpacking import archive_of
from reglogit.data.sizes import refuse_shape

OLD = rb"\xd0\xcf\x11\xe0"
_MERGE = re.compile(rb'mergeCell\s+ref="([A-Z]+\d+:[A-Z]+\d+)"')
_FAR_CELL = re.compile(rb' r="([A-Z]{2,3})\d+"[^>/]*>')  # past column Z, and not empty


def sheets(data: bytes) -> dict[str, Sheet]:
    import openpyxl

    archive = archive_of(data)
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    paths = _sheet_paths(archive)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # the size that a sheet declares is often wrong
    visible_first = sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible")
    return {
        sheet.title: Sheet(
            partial(sheet.iter_rows, values_only=True), partial(_merges, archive, paths[sheet.title])
        )
        for sheet in visible_first
    }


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
    options = {"logfile": io.StringIO(), "formatting_info": True, "on_demand": True}
    book = pd.ExcelFile(io.BytesIO(data), engine="xlrd", engine_kwargs=options)

    def sheet(name: str) -> Sheet:
        return Sheet(
            lambda: book.parse(name, header=None, dtype=object, na_filter=False).to_numpy(),
            lambda: [Merge(*span) for span in book.book.sheet_by_name(name).merged_cells],
        )

    return {name: sheet(name) for name in book.sheet_names}
