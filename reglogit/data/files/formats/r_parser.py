"""rdata's parser, held to the limits. It only parses: a function in the file stays a tree of symbols."""

import dataclasses
import struct
from typing import Any

import numpy as np
from rdata.parser import DEFAULT_ALTREP_MAP, CharFlags, RObject, RObjectType
from rdata.parser._xdr import ParserXDR

from reglogit.data.cells import label
from reglogit.data.sizes import refuse_too_big, refuse_too_large, refuse_too_long, refuse_too_many_columns

_TWO_INTEGERS = struct.Struct(">ii")
_LATIN1 = int(CharFlags.LATIN1)


class Parser(ParserXDR):
    """A vector of text becomes a list of strings, with None for NA."""

    def __init__(self, data: memoryview) -> None:
        own = {b"compact_intseq": self._run, b"compact_realseq": self._run, b"deferred_string": self._digits}
        super().__init__(data, expand_altrep=True, altrep_constructor_dict={**DEFAULT_ALTREP_MAP, **own})
        self.implied = 0  # numbers that the file stands for without holding them

    def _parse_vector_value(self, *context: Any, **more: Any) -> list[Any]:
        start = self.file.tell()
        length, first = _TWO_INTEGERS.unpack(self.file.read(8).ljust(8, b"\0"))
        if length > 0 and first & 0xFF == RObjectType.CHAR.value:
            refuse_too_long(length)
            self.file.seek(start + 4)
            return [self._text() for _ in range(length)]
        refuse_too_many_columns(length)
        self.file.seek(start)
        return super()._parse_vector_value(*context, **more)

    def _text(self) -> str | None:
        flags, length = _TWO_INTEGERS.unpack(self.file.read(8))
        if length < 0:
            return None
        raw = self.file.read(length)
        try:
            return raw.decode("cp1252" if flags >> 12 & _LATIN1 else "utf-8")
        except UnicodeDecodeError:
            return raw.decode("cp1252", errors="replace")

    def _run(self, state: RObject) -> tuple[Any, np.ndarray]:
        """R stores 1:n as its length, its start and its step."""
        length, start, step = state.value
        refuse_too_long(int(length))
        self.implied += int(length)
        refuse_too_large(self.implied)
        refuse_too_big(8 * self.implied, "Unpacked, the file")
        return dataclasses.replace(state.info), (start + step * np.arange(length)).astype(np.int64)

    def _digits(self, state: RObject) -> tuple[Any, list[str | None]]:
        """R puts off as.character() on numbers."""
        numbers = state.value[0]
        values = np.ma.filled(numbers.value.astype(float), np.nan).tolist()
        texts = [None if np.isnan(value) else label(float(f"{value:.15g}")) for value in values]
        return dataclasses.replace(numbers.info, type=RObjectType.STR, attributes=False), texts
