"""A sound file is read, or refused by its name. Any other refusal gives the true cause."""

import io
import zipfile

import pandas as pd
import pytest

from reglogit import limits
from reglogit.data.files import reading
from reglogit.data.files.formats import readstat
from reglogit.data.record import TableRecord
from reglogit.errors import InputError
from tests.data.files.test_formats import shown
from tests.data.files.test_reading import CLEAN, TEXT, cells, read, workbook
from tests.data.files.writers import FORMATS, HERE, by_readstat, zipped


@pytest.mark.parametrize("name", ["crowded.RData", "ascii.RData", "native.rds"])
def test_r_s_data_frame_is_read_in_any_form_whatever_is_beside_it(monkeypatch, name):
    monkeypatch.setattr(limits, "FILE_BYTES", 4 * 2**20)
    frame = read((HERE / name).read_bytes()).frame
    assert {name: shown(column) for name, column in frame.items()} == {
        "x": [1.5, None, 3],
        "g": ["b", "a", "b"],
        "s": ["a b", "", "Zürich?\n"],
        "ok": [1, None, 0],
    }


def test_a_portable_spss_file():
    frame = pd.DataFrame({"Y": [0, 1], "N": [3, 4.5], "TOWN": ["a", "b"]})
    file = by_readstat("por", frame)
    assert cells(read(file).frame) == cells(frame)
    text = file.replace(b"\r", b"").replace(b"\n", b"")
    start = text.index(b"70/1/Y")
    text = text[:start] + b"61/N" + text[start:]
    weighted = b"".join(text[at : at + 80].ljust(80, b"Z") + b"\r\n" for at in range(0, len(text), 80))
    assert TableRecord.of(read(weighted).frame).weights == "N"


def test_a_workbook_in_strict_open_xml():
    with zipfile.ZipFile(io.BytesIO(workbook(Visits=CLEAN))) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    for part in ("spreadsheetml", "officeDocument", "drawingml"):
        usual, strict = (
            f"http://schemas.openxmlformats.org/{part}/2006/",
            f"http://purl.oclc.org/ooxml/{part}/",
        )
        parts = {name: text.replace(usual, strict) for name, text in parts.items()}
    parts["xl/workbook.xml"] = parts["xl/workbook.xml"].replace(
        "<workbook ", '<workbook conformance="strict" '
    )
    assert cells(read(zipped(**parts)).frame) == cells(CLEAN)


def locked_zip():
    file = bytearray(zipped(visits=TEXT))
    file[file.index(b"PK\1\2") + 8] |= 1
    return bytes(file)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (zipped(**{"xl/workbook.bin": "", "xl/styles.bin": ""}), ".xlsb"),
        (zipped(**{"Index/Document.iwa": "", "preview.jpg": ""}), "Numbers"),
        (zipped(**{"word/document.xml": "", "_rels/.rels": ""}), "Word"),
        (b'<?xml version="1.0"?>\n<?mso-application progid="Excel.Sheet"?>', "flat XML"),
        (b"MATLAB 5.0 MAT-file, Platform", "MATLAB"),
        (b"\x93NUMPY\1\0", "NumPy"),
        (b"7z\xbc\xaf\x27\x1c", "7z"),
        (b"<stata_dta><header><release>120</release><byteorder>LSF</byteorder><K>\1\0</K>", "format 120"),
        (locked_zip(), "password"),
        (zipped(**{"content.xml": "", "META-INF/manifest.xml": "<manifest:encryption-data>"}), "password"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
        (b"\x1c" + bytes(7) + b"ENCRYPTEDSAV", "password"),
        (FORMATS["xlsx"]()[:900], "incomplete"),
        (FORMATS["parquet"]()[:900], "incomplete"),
        ((HERE / "native.rds").read_bytes()[:100], "incomplete"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_cause_is_named(content, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        read(content)
    assert ("password" in str(refusal.value), "damaged" in str(refusal.value)) == (
        cause == "password",
        cause == "incomplete",
    )


@pytest.mark.parametrize(("kind", "module", "step"), [("sav", readstat, "_read"), ("csv", reading, "split")])
def test_running_out_of_memory_is_not_the_file_s_fault(monkeypatch, kind, module, step):
    def exhausted(*_, **__):
        raise MemoryError

    monkeypatch.setattr(module, step, exhausted)
    with pytest.raises(InputError, match="ran out of memory"):
        read(FORMATS[kind]())


def test_a_number_that_sas_has_cut_short_is_the_decimal_that_was_typed():
    file = bytearray(
        by_readstat("xport", pd.DataFrame({"dose": [0.2, 1.7, -36.6, 3]}), file_format_version=5)
    )
    start, body = file.index(b"NAMESTR HEADER") + 60, file.index(b"OBS     HEADER") + 60
    file[start + 4 : start + 6] = (4).to_bytes(2, "big")
    file[body:] = b"".join(file[at : at + 4] for at in range(body, body + 32, 8)).ljust(80)
    assert read(bytes(file)).frame["dose"].tolist() == [0.2, 1.7, -36.6, 3]
