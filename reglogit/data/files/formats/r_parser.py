"""R's serialisation format, versions 2 and 3, in its portable, native and ASCII forms.

Only vectors and lists are kept. Functions, environments and whatever else a workspace holds are stepped over,
so nothing is run, and no such object can keep a data frame from being read. A vector is decoded only when
it is asked for.
"""

import codecs
import re
import struct
from collections.abc import Callable, Generator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from reglogit import limits
from reglogit.data.cells import label
from reglogit.data.sizes import refuse_too_big

SIGNATURE = rb"(RD[XAB][23]\r?\n)?(X\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n\d{6})"

# R's own numbers for its types.
_SYMBOL, _PAIR, _ENVIRONMENT, _CALL, _CHARACTERS, _BYTECODE, _POINTER, _WEAK = 1, 2, 4, 6, 9, 21, 22, 23
_LOGICAL, _INTEGER, _REAL, _COMPLEX, _TEXT, _LIST, _EXPRESSION, _RAW, _S4 = 10, 13, 14, 15, 16, 19, 20, 24, 25
_ALTREP, _SHARED_USE, _SHARED_DEFINITION, _REFERENCE = 238, 243, 244, 255
_PAIRS, _BUILT_IN, _PAIRS_WITH_ATTRIBUTES = (_PAIR, 3, 5, _CALL, 17), (7, 8), (239, 240)
_BY_NAME, _CONSTANTS = (247, 248, 249), (241, 242, 250, 251, 252, 253, 254)
_HAS_ATTRIBUTES, _HAS_TAG, _LATIN1, _UTF8 = 1 << 9, 1 << 10, 1 << 14, 1 << 15

_NA_INTEGER = -(2**31)
_DEEPEST_KEPT = 12  # lists within lists; the attributes of a column lie about half as deep
_BYTES_AN_OBJECT = 400
_WORD = re.compile(rb"\s*(\S+)")


@dataclass
class RObject:
    """A vector, a list, or anything else, which has no length."""

    kind: str = "other"  # or "numbers", "text", "list" or "pairs"
    length: int = 0
    load: Callable[[], Any] = tuple
    attributes: dict[str, "RObject"] = field(default_factory=dict)

    @cached_property
    def value(self) -> Any:
        """An array that is masked at NA, a list of strings with None for NA, a list, or a dict of pairs."""
        return self.load()

    def attribute(self, name: str) -> Any:
        found = self.attributes.get(name)
        return () if found is None else found.value

    def inherits(self, name: str) -> bool:
        return name in self.attribute("class")

    def holds_a_table(self) -> bool:
        parts = [self, *(self.value if self.kind == "list" else ())]
        return any("dim" in part.attributes or part.inherits("data.frame") for part in parts)


_NOTHING = RObject()
# Each step of parsing yields the steps that it needs, since Python's own stack is too shallow for R's trees.
_Step = Generator["_Step", RObject, RObject]


def parse(data: bytes, keep_bytes: bool, undecoded: set[str]) -> RObject:
    """Return the file's one object. That of a workspace is its objects, as pairs.

    Text of unknown encoding gets a character for each byte, and joins `undecoded` when it is read. With
    `keep_bytes`, so does all text that R has not marked as UTF-8.
    """
    pending, result = [_RParser(data, keep_bytes, undecoded).item(0)], None
    while pending:
        try:
            pending.append(pending[-1].send(result))  # type: ignore[arg-type]
            refuse_too_big(len(pending) * _BYTES_AN_OBJECT, "Unpacked, the file")
            result = None
        except StopIteration as finished:
            pending.pop()
            result = finished.value
    return result or _NOTHING


class _Binary:
    """The numbers and strings of a binary file, one after another."""

    def __init__(self, data: bytes, position: int, order: str = ">") -> None:
        self.data, self.position, self.order = data, position, order
        self._integer = struct.Struct(f"{order}i").unpack_from

    def integer(self) -> int:
        self.position += 4
        return self._integer(self.data, self.position - 4)[0]

    def string(self, length: int) -> bytes:
        self.position += length
        return self.data[self.position - length : self.position]

    def numbers(self, kind: str, length: int) -> np.ndarray:
        if self.position + length * int(kind[1]) > len(self.data):
            raise EOFError("the file ends too soon")
        values = np.frombuffer(self.data, self.order + kind, length, self.position)
        self.position += values.nbytes
        return values


class _Ascii(_Binary):
    """The same in a file that has one on each line."""

    def _word(self) -> bytes:
        if not (found := _WORD.match(self.data, self.position)):
            raise EOFError("the file ends too soon")
        self.position = found.end()
        return found[1]

    def integer(self) -> int:
        word = self._word()
        return _NA_INTEGER if word == b"NA" else int(word)

    def string(self, length: int) -> bytes:
        escaped = self._word().replace(b"\\?", b"\\077") if length else b""
        return escaped.decode("unicode_escape").encode("latin-1")

    def _real(self) -> float:
        word = self._word().decode()
        return np.nan if word == "NA" else float.fromhex(word) if "x" in word else float(word)

    def numbers(self, kind: str, length: int) -> np.ndarray:
        read = {"i4": self.integer, "f8": self._real, "u1": lambda: int(self._word(), 16)}[kind]
        return np.fromiter((read() for _ in range(length)), kind)


class _RParser:
    def __init__(self, data: bytes, keep_bytes: bool, undecoded: set[str]) -> None:
        self.keep_bytes, self.undecoded = keep_bytes, undecoded
        start = re.match(rb"(?:RD.[23]\r?\n)?(.)\r?\n", data)
        assert start  # the signature has matched
        order = "<" if start[1] == b"B" else ">"
        self.file = (_Ascii if start[1] == b"A" else _Binary)(data, start.end(), order)
        version, _, _ = (self.file.integer() for _ in range(3))
        self.native = self.file.string(self.file.integer()).decode() if version == 3 else "utf-8"
        try:
            codecs.lookup(self.native)
        except LookupError:
            self.native = "utf-8"
        self.symbols: list[str] = []  # what a reference can point to; anything but a symbol is ""
        self.kept = 0

    def item(self, depth: int, flags: int | None = None) -> _Step:
        flags = self.file.integer() if flags is None else flags
        kind, file = flags & 0xFF, self.file
        if kind in _CONSTANTS:
            return _NOTHING
        if kind in (_REFERENCE, _SYMBOL):
            name = self._symbol(flags)
            return RObject(load=lambda: name)
        if kind in _PAIRS:
            return (yield self._pairs(flags, depth))
        if kind == _ALTREP:
            return (yield self._compact(depth))
        found = RObject()
        if kind in (_LOGICAL, _INTEGER, _REAL, _TEXT):
            found = self._vector(kind, self._length())
        elif kind in (_LIST, _EXPRESSION):
            length, parts = self._length(), []
            has_room = depth < 2 or length <= 2 or 2 * self.kept * _BYTES_AN_OBJECT < limits.FILE_BYTES
            keep = depth < _DEEPEST_KEPT and length <= 2 * limits.COLUMNS and has_room
            for _ in range(length):
                part = yield self.item(depth + 1 if keep else _DEEPEST_KEPT)
                if keep:
                    parts.append(self._kept(part))
            found = RObject("list", length, lambda: parts)
        elif kind == _COMPLEX:
            file.numbers("f8", 2 * self._length())
        elif kind == _RAW:
            file.numbers("u1", self._length())
        elif kind in (_CHARACTERS, *_BUILT_IN):
            file.string(max(file.integer(), 0))
        elif kind in _BY_NAME:
            file.integer()
            self._vector(_TEXT, self._length())
            self.symbols.append("")
        elif kind in (_ENVIRONMENT, _POINTER, _WEAK):
            self.symbols.append("")
            if kind == _ENVIRONMENT:
                file.integer()  # whether it is locked
            for _ in range({_ENVIRONMENT: 4, _POINTER: 2, _WEAK: 0}[kind]):
                yield self.item(_DEEPEST_KEPT)
        elif kind == _BYTECODE:
            file.integer()
            yield self._bytecode()
        elif kind != _S4:
            raise ValueError(f"it holds an object of the unknown type {kind}")
        if flags & _HAS_ATTRIBUTES:
            found.attributes = dict((yield self.item(depth + 1)).value)
        return found

    def _kept(self, part: RObject) -> RObject:
        self.kept += 1
        refuse_too_big(self.kept * _BYTES_AN_OBJECT, "Unpacked, the file")
        return part

    def _length(self) -> int:
        length = self.file.integer()
        if length == -1:
            length = (self.file.integer() << 32) + self.file.integer() % 2**32
        if not 0 <= length <= len(self.file.data):
            raise EOFError("the file ends too soon")
        return length

    def _symbol(self, flags: int) -> str:
        if flags & 0xFF == _REFERENCE:
            return self.symbols[(flags >> 8 or self.file.integer()) - 1]
        self.symbols.append(self._string() or "")
        return self.symbols[-1]

    def _string(self) -> str | None:
        flags, length = self.file.integer(), self.file.integer()
        if length < 0:
            return None
        raw = self.file.string(length)
        if raw.isascii() or flags & _UTF8:
            return raw.decode(errors="replace")
        for encoding in () if self.keep_bytes else ("cp1252",) if flags & _LATIN1 else ("utf-8", self.native):
            with suppress(UnicodeDecodeError):
                return raw.decode(encoding)
        self.undecoded.add(raw.decode("latin-1"))
        return raw.decode("latin-1")

    def _vector(self, kind: int, length: int) -> RObject:
        file, start = self.file, self.file.position
        if kind != _TEXT:
            stored = file.numbers("f8" if kind == _REAL else "i4", length)
            return RObject("numbers", length, lambda: _numbers(stored, kind))
        for _ in range(length):
            file.integer()
            file.string(max(file.integer(), 0))

        def texts() -> list[str | None]:
            resume, file.position = file.position, start
            found = [self._string() for _ in range(length)]
            file.position = resume
            return found

        return RObject("text", length, texts)

    def _pairs(self, flags: int, depth: int) -> _Step:
        """Read a chain of values, each under its name or else its position."""
        pairs: dict[str | int, RObject] = {}
        inner = depth + 1 if flags & 0xFF == _PAIR else _DEEPEST_KEPT
        while flags & 0xFF in _PAIRS:
            if flags & _HAS_ATTRIBUTES:
                yield self.item(_DEEPEST_KEPT)
            tag = (yield self.item(_DEEPEST_KEPT)).value if flags & _HAS_TAG else None
            before, value = self.kept, (yield self.item(inner))
            if depth == 0 and not value.holds_a_table():  # a workspace's other objects take no room
                self.kept, value = before, _NOTHING
            if inner < _DEEPEST_KEPT:
                pairs[tag if isinstance(tag, str) else len(pairs)] = self._kept(value)
            flags = self.file.integer()
        yield self.item(_DEEPEST_KEPT, flags)
        return RObject("pairs", len(pairs), lambda: pairs)

    def _compact(self, depth: int) -> _Step:
        """Read a vector that R stores as a recipe, such as 1:n as its length, its start and its step."""
        about, state, attributes = (yield self.item(1)), (yield self.item(1)), (yield self.item(depth + 1))
        name = about.value[0].value
        inner = state.value[0] if state.kind in ("pairs", "list") and state.value else _NOTHING
        found = RObject()
        if name in ("compact_intseq", "compact_realseq"):
            length, first, step = map(int, state.value)
            found = RObject("numbers", length, lambda: first + step * np.arange(length))
        elif name == "deferred_string":
            found = RObject("text", inner.length, lambda: _as_character(inner.value))
        elif name.startswith("wrap_"):
            found = RObject(inner.kind, inner.length, inner.load)
        found.attributes = dict(attributes.value)
        return found

    def _bytecode(self) -> _Step:
        yield self.item(_DEEPEST_KEPT)
        for _ in range(self.file.integer()):
            kind = self.file.integer()
            yield self._bytecode() if kind == _BYTECODE else self._language(kind)
        return _NOTHING

    def _language(self, kind: int) -> _Step:
        """Step over a constant of compiled code, whose calls may share their parts."""
        if kind == _SHARED_USE:
            self.file.integer()
            return _NOTHING
        if kind == _SHARED_DEFINITION:
            _, kind = self.file.integer(), self.file.integer()
        if kind in _PAIRS_WITH_ATTRIBUTES:
            yield self.item(_DEEPEST_KEPT)
        yield self.item(_DEEPEST_KEPT)  # the tag of a pair, or else the whole constant
        if kind in (_PAIR, _CALL, *_PAIRS_WITH_ATTRIBUTES):
            yield self._language(self.file.integer())
            yield self._language(self.file.integer())
        return _NOTHING


def _numbers(stored: np.ndarray, kind: int) -> np.ndarray:
    if kind == _REAL:
        return stored.astype(float)
    values, missing = stored.astype(bool if kind == _LOGICAL else np.int32), stored == _NA_INTEGER
    return np.ma.array(values, mask=missing) if missing.any() else values


def _as_character(numbers: np.ndarray) -> list[str | None]:
    values = np.ma.filled(numbers.astype(float), np.nan).tolist()
    return [None if np.isnan(value) else label(float(f"{value:.15g}")) for value in values]
