"""Opening and unpacking a file within the limit on its size, and saying why it cannot be read."""

import bz2
import gzip
import io
import lzma
import re
import struct
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa

from reglogit.data.sizes import refuse_too_big
from reglogit.errors import InputError
from reglogit.wording import listed, quoted

_PACKINGS: dict[bytes, tuple[str, Callable[[io.BytesIO], Any]]] = {
    rb"\x1f\x8b": ("gzip", gzip.open),
    rb"BZh[1-9]1AY&SY": ("bzip2", bz2.open),
    rb"\xfd7zXZ\x00": ("xz", lzma.open),
    rb"\x28\xb5\x2f\xfd": ("Zstandard", lambda file: pa.CompressedInputStream(file, "zstd")),
}
_NO_WORKBOOK = {
    "xl/workbook.bin": "a binary Excel workbook (.xlsb)",
    "Index/Document.iwa": "from Apple's Numbers or Pages",
    "word/": "a Word document",
    "ppt/": "a PowerPoint presentation",
}


@contextmanager
def reading_as(kind: str) -> Iterator[None]:
    """Turn the many ways in which a library can fail on a file into one InputError."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except ModuleNotFoundError as error:
        raise InputError(f"Reading {kind} needs the package {error.name}. Install it.") from None
    except MemoryError:
        raise out_of_memory(kind) from None
    except Exception as error:
        if re.search("is encrypted", str(error)):  # so say both zipfile and xlrd
            raise needs_a_password() from None
        if isinstance(error, EOFError | struct.error | zipfile.BadZipFile) or "not found in footer" in str(
            error
        ):
            cause = "It is incomplete or damaged, so copy it again."
        else:
            cause = (
                f"The reader stopped with {quoted(error)}, so the file is either damaged or uses a feature "
                "that the reader lacks. Open it in its own program, and save it as CSV."
            )
        raise InputError(f"The file cannot be read as {kind}. {cause}") from None


def out_of_memory(kind: str) -> InputError:
    return InputError(
        f"The computer ran out of memory while reading {kind}. Keep fewer rows or columns, "
        "or free some memory."
    )


def needs_a_password() -> InputError:
    return InputError(
        "The file is protected by a password. Open it in its own program, and save it without one."
    )


def bytes_of(path: Path) -> bytes:
    try:
        refuse_too_big(path.stat().st_size)
        with path.open("rb") as file:
            return file.read() if path.is_file() else _read_to_limit(file)  # a pipe has no size to ask for
    except OSError as error:
        raise InputError(f"The file “{path}” cannot be opened: {error.strerror}. Check its path.") from None


def unpacked(data: bytes) -> bytes:
    """Unpack a compressed file or a zip archive of one file. Anything else, such as a workbook, stays."""
    refuse_too_big(len(data))
    for signature, (kind, opened) in _PACKINGS.items():
        if re.match(signature, data):
            with reading_as(kind), opened(io.BytesIO(data)) as file:
                return _read_to_limit(file)
    return _only_member(data) if data.startswith(b"PK\x03\x04") else data


def _only_member(data: bytes) -> bytes:
    with reading_as("a workbook or a zip archive"), archive_of(data) as archive:
        names = [name for name in archive.namelist() if not name.endswith("/") and "__MACOSX/" not in name]
        for part, kind in _NO_WORKBOOK.items():
            if any(name.startswith(part) for name in names):
                raise InputError(f"The file is {kind}, which is not read. Save the data as .xlsx or CSV.")
        if (
            "content.xml" in names
            or "encrypted-package" in names
            or any(name.startswith("xl/") for name in names)
        ):
            return data
        if len(names) != 1:
            raise InputError(
                f"The file is a zip archive but no workbook, and holds {listed(names, 3) or 'nothing'}. "
                "Unpack it, and choose one table."
            )
        with archive.open(names[0]) as file:
            return _read_to_limit(file)


def archive_of(data: bytes) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(data))
    refuse_too_big(sum(part.file_size for part in archive.infolist()), "Unpacked, the file")
    return archive


def _read_to_limit(file: Any) -> bytes:
    content = io.BytesIO()
    while piece := file.read(2**22):
        content.write(piece)
        refuse_too_big(content.tell(), "Before its end, the content")
    return content.getvalue()
