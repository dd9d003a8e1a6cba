"""From the bytes of a text file to its characters."""

import codecs
import re
from collections.abc import Collection
from contextlib import suppress

from reglogit.errors import InputError
from reglogit.findings import Finding, note
from reglogit.wording import quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark begins it
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
CODE_PAGES = {
    "cp1252": "Windows, Western",
    "cp1250": "Windows, Central European",
    "cp1251": "Windows, Cyrillic",
    "cp1253": "Windows, Greek",
    "cp1254": "Windows, Turkish",
    "cp1255": "Windows, Hebrew",
    "cp1256": "Windows, Arabic",
    "cp1257": "Windows, Baltic",
    "cp932": "Windows, Japanese",
    "gb18030": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp949": "Windows, Korean",
    "mac_roman": "Mac, Western",
    "cp850": "DOS, Western",
}
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060]")
_CONTROL = re.compile("[\x01-\x08\x0e-\x19]")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_FOREIGN_WORD = re.compile(r"\w{0,20}[^\x00-\x7f]+\w{0,20}")
# Read as Western, other code pages give long runs of accents, or symbols inside words.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{4}|[A-Za-z][³¹¿¾¼½¯£¥‡ˆ‰‹›„†ƒ¤¦¨¸][A-Za-z]|[a-z][ŠŽŒŸ]")


def decode(
    data: bytes, encoding: str | None, notes: list[Finding], usual: str | None = None
) -> tuple[str, str]:
    """Return the text, and the encoding that gave it. `usual` takes the place of a guess."""
    encoding = encoding or _marked(data)
    text, encoding = (_decoded(data, encoding), encoding) if encoding else _guessed(data, notes, usual)
    text = text.rstrip("\x1a")
    if "\x00" in text and _CONTROL.search(text):  # a null alone is only an export's padding
        raise InputError(
            "The file is not text in the expected encoding, nor a table in another known format. "
            "Choose another encoding, or save it as CSV."
        )
    text = text.replace("\x00", "")
    return (text if text.isascii() else _INVISIBLE.sub("", text)), encoding


def spellings(
    texts: Collection[str], encoding: str | None, notes: list[Finding], usual: str | None = None
) -> tuple[dict[str, str], str]:
    """Decode texts that have a character for each byte. Return what each spells, and the encoding."""
    raw = {text: text.encode("latin-1", errors="replace") for text in sorted(texts)}
    if encoding is None:
        found: list[Finding] = []
        encoding = _guessed(b"\n".join(raw.values()), found, usual)[1]
        notes += [each for each in found if each.code == "encoding-guessed"]

    else:
        _decoded(b"\0" * 4, encoding)  # to refuse a name that is no encoding
    return {text: _leniently(data, encoding) for text, data in raw.items()}, encoding


def _leniently(data: bytes, encoding: str) -> str:
    """A field of fixed width may end within a character."""
    return data.decode(encoding, errors="replace").encode(errors="replace").decode()


def _decoded(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding).encode().decode()  # some codecs let half a surrogate pair through
    except UnicodeDecodeError as error:
        row = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"Row {row} of the file is not valid {encoding}. Choose another encoding, or save it as UTF-8."
        ) from None
    except (LookupError, ValueError):
        raise InputError(f"{quoted(encoding)} is no usable encoding. Try utf-8, utf-16 or cp1252.") from None


def _guessed(data: bytes, notes: list[Finding], usual: str | None) -> tuple[str, str]:
    text = data.decode(errors="surrogateescape")
    stray = None if text.isascii() else _STRAY_BYTE.search(text)
    if stray is None:
        return text, "utf-8"
    if usual and not usual.lower().startswith("utf"):
        with suppress(InputError):
            return _decoded(data, usual), usual
    around = text[max(stray.start() - 2**16, 0) : stray.start() + 2**16]
    if 3 * len(_STRAY_BYTE.findall(around)) < len(around) - len(around.encode("ascii", "ignore")):
        row = text.count("\n", 0, stray.start()) + 1
        said = f"The file is UTF-8 but for some letters, first in row {row}, which were read as cp1252."
        notes.append(note("encoding-mixed", said, row=row))
        return _STRAY_BYTE.sub(_as_western, text), "utf-8"
    encoding = _code_page(data)
    text = _decoded(data, encoding)
    if word := _FOREIGN_WORD.search(text):
        said = (
            f"The file does not state its encoding, and was read as {encoding}. "
            f"If {quoted(word[0])} looks wrong, choose another encoding."
        )
        notes.append(note("encoding-guessed", said, encoding=encoding, example=word[0]))
    return text, encoding


def _as_western(stray: re.Match[str]) -> str:
    return stray[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark: separators and digits leave every other byte zero.
    even, odd = data[:4096:2], data[1:4096:2]
    if odd.count(0) > max(len(odd) / 4, 8 * even.count(0)):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > max(len(even) / 4, 8 * odd.count(0)) else None


def _code_page(data: bytes) -> str:
    """Prefer the Western code page, since detectors go astray on a few accents among many numbers."""
    from charset_normalizer import from_bytes

    words = re.findall(rb"[^\x00-\x3f]{0,30}[\x80-\xff][^\x00-\x3f]{0,30}", data[: 2**18])
    sample = b" ".join(list(dict.fromkeys(words))[:500])
    western = not any(byte in data for byte in b"\x81\x8d\x8f\x90\x9d")  # which cp1252 leaves undefined
    if not western or _NOT_WESTERN.search(sample.decode("cp1252")):
        for match in from_bytes(sample, cp_isolation=list(CODE_PAGES)):
            if "\ufffd" not in data.decode(match.encoding, errors="replace"):
                return match.encoding
    return "cp1252" if western else "latin-1"
