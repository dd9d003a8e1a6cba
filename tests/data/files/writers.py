"""The clean table in each format. R wrote the R files beside this one, and ReadStat the SAS one."""

import gzip
import io
import tempfile
import zipfile
from pathlib import Path

import openpyxl
import pyreadstat

from reglogit.data.design.meanings import settled
from reglogit.settings import Settings
from tests.data.files.test_reading import CLEAN, TEXT, saved, workbook

HERE = Path(__file__).parent
SPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
)
ARFF = """% Visits to a clinic
@RELATION visits
@attribute age integer
@attribute 'income' INTEGER
@attribute visits real
@attribute city string
@attribute ill {yes, no}
@data
""" + CLEAN.to_csv(index=False, header=False, quoting=2, quotechar="'")


def by_readstat(kind, frame=CLEAN, **options):
    with tempfile.TemporaryDirectory() as folder:
        getattr(pyreadstat, f"write_{kind}")(frame, f"{folder}/file", **options)
        return Path(folder, "file").read_bytes()


def warnings_about(frame, names, **changes):
    notes = []
    settled(frame, names, (), Settings(**changes), notes)
    return notes


def zipped(**members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def ods_cell(value, more=""):
    kind = 'value-type="string"' if isinstance(value, str) else f'value-type="float" office:value="{value}"'
    return f"<table:table-cell office:{kind} {more}><text:p>{value}</text:p></table:table-cell>"


def ods_row(cells, times=1):
    padding = '<table:table-cell table:number-columns-repeated="16000"/>'
    return (
        f'<table:table-row table:number-rows-repeated="{times}">{"".join(cells)}{padding}</table:table-row>'
    )


def ods(rows):
    table = f'<table:table table:name="Visits">{"".join(rows)}{ods_row([], 1_048_000)}</table:table>'
    body = f"<office:body><office:spreadsheet>{table}</office:spreadsheet></office:body>"
    return zipped(**{"content.xml": f"<office:document-content {SPACES}>{body}</office:document-content>"})


def merged(rows, *spans):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for span in spans:
        book.active.merge_cells(span)
    return saved(book.save)


FORMATS = {
    "csv": TEXT.encode,
    "zip": lambda: zipped(visits=TEXT),
    "xlsx": lambda: workbook(Visits=CLEAN),
    "xls": (HERE / "visits.xls").read_bytes,
    "ods": lambda: ods(ods_row(map(ods_cell, row)) for row in [CLEAN.columns, *CLEAN.to_numpy()]),
    "parquet": CLEAN.to_parquet,
    "feather": lambda: saved(CLEAN.to_feather),
    "dta": lambda: saved(lambda file: CLEAN.to_stata(file, write_index=False, version=118)),
    "sav": lambda: by_readstat("sav"),
    "zsav": lambda: by_readstat("sav", compress=True),
    "xpt": lambda: by_readstat("xport"),
    "sas7bdat": lambda: gzip.decompress((HERE / "visits.sas7bdat.gz").read_bytes()),
    "rds": (HERE / "visits.rds").read_bytes,
    "arff": ARFF.encode,
}
