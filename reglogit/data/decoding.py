"""From the bytes of a text file to its characters."""

import codecs
import re
import unicodedata

from reglogit.data.wording import quoted
from reglogit.errors import InputError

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
_FOREIGN_WORD = re.compile(r"\w{0,20}[^\x00-\x7f]+\w{0,20}")
# Read as Western, other code pages give long runs of accents, or symbols inside words.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{4}|[A-Za-z][³¹¿¾¼½¯£¥‡ˆ‰‹›„†ƒ¤¦¨¸][A-Za-z]|[a-z][ŠŽŒŸ]")


def decode(data: bytes, encoding: str | None, notes: list[str]) -> tuple[str, str]:
    """The text, and the encoding that gave it."""
    chosen = encoding or _marked(data) or _utf8(data)
    guessed = chosen is None
    chosen = chosen or _code_page(data)
    try:
        text = data.decode(chosen)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"The file is not valid {chosen} text in row {line}. Choose another encoding, or save it as UTF-8."
        ) from None
    except (LookupError, ValueError):
        raise InputError(f"There is no encoding {quoted(chosen)}. Try utf-8, utf-16 or cp1252.") from None
    text = text.rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError(
            "The file is not text, nor an Excel, Parquet or Stata file, or its encoding is not the one chosen. "
            "Save it as CSV."
        )
    if guessed and (word := _FOREIGN_WORD.search(text)):
        notes.append(
            f"The file does not state its encoding, and was read as {chosen} ({CODE_PAGES.get(chosen, 'Western')}). "
            f"If {quoted(word[0])} looks wrong, choose another encoding."
        )
    return (text if text.isascii() else unicodedata.normalize("NFC", _INVISIBLE.sub("", text))), chosen


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark: separators and digits leave every other byte zero.
    even, odd = data[:4096:2], data[1:4096:2]
    if odd.count(0) > max(len(odd) / 4, 8 * even.count(0)):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > max(len(even) / 4, 8 * odd.count(0)) else None


def _utf8(data: bytes) -> str | None:
    try:
        return "utf-8" if data.isascii() or data.decode() else None
    except UnicodeDecodeError:
        return None


def _code_page(data: bytes) -> str:
    """Western unless that reads badly: detectors go astray on a few accents among many numbers."""
    from charset_normalizer import from_bytes

    words = re.findall(rb"[^\x00-\x3f]{0,30}[\x80-\xff][^\x00-\x3f]{0,30}", data[: 2**18])
    sample = b" ".join(list(dict.fromkeys(words))[:500])
    western = not any(byte in data for byte in b"\x81\x8d\x8f\x90\x9d")  # which cp1252 leaves undefined
    if not western or _NOT_WESTERN.search(sample.decode("cp1252")):
        for match in from_bytes(sample, cp_isolation=list(CODE_PAGES)):
            if "\ufffd" not in data.decode(match.encoding, errors="replace"):
                return match.encoding
    return "cp1252" if western else "latin-1"
