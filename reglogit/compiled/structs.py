"""Mutable records that Python and compiled code share.

Numba's own records are slow to compile and count references at every field access. A `Struct` is one
block of 64-bit words, passed as a pointer: numbers live in the block, and the block points to arrays
that Python keeps alive. Declare fields by annotation, as in a dataclass.
"""

import ctypes
import struct
import typing
import zlib
from typing import Annotated, Any, ClassVar, NamedTuple

import numpy as np


class Array(NamedTuple):
    """The type of a field that holds a C-contiguous array."""

    dtype: str
    ndim: int


Vector = Annotated[np.ndarray, Array("float64", 1)]
Matrix = Annotated[np.ndarray, Array("float64", 2)]
Vector32 = Annotated[np.ndarray, Array("float32", 1)]
Matrix32 = Annotated[np.ndarray, Array("float32", 2)]
Indices = Annotated[np.ndarray, Array("uint32", 1)]  # unsigned, so that indexing needs no test for negatives

_CODES: dict[Any, str] = {float: "d", int: "q"}
_WORDS_A_FIELD = 6


class _Field(NamedTuple):
    word: int
    kind: Any  # float, int, Generator, an Array or a StructLayout
    code: str  # a number's format for `struct`; empty for anything else


class StructLayout:
    def __init__(self, name: str, kinds: dict[str, Any]) -> None:
        self.fields = {
            key: _Field(i * _WORDS_A_FIELD, kind, _CODES.get(kind, ""))
            for i, (key, kind) in enumerate(kinds.items())
        }
        # Numba and the cache know a type by its name, so the name must change with the fields.
        self.name = f"{name}_{zlib.crc32(repr(kinds).encode()):08x}"

    def __repr__(self) -> str:
        return self.name


class Struct:
    """Numbers start at zero and arrays empty. `KEPT` names the fields that a saved run needs."""

    KEPT: ClassVar[tuple[str, ...]] = ()
    _layout_: ClassVar[StructLayout]
    address: int

    def __init_subclass__(cls) -> None:
        hints = typing.get_type_hints(cls, include_extras=True)
        kinds = {name: _kind(hint) for name, hint in hints.items() if name not in Struct.__annotations__}
        cls._layout_ = StructLayout(f"{cls.__module__}.{cls.__name__}", kinds)

    def __init__(self, **values: Any) -> None:
        block = (ctypes.c_int64 * (len(self._layout_.fields) * _WORDS_A_FIELD))()
        vars(self).update(_block=block, address=ctypes.addressof(block))
        for name, value in values.items():
            setattr(self, name, value)

    if not typing.TYPE_CHECKING:  # so that mypy still reports a misspelt field

        def __getattr__(self, name: str) -> Any:
            field = self._layout_.fields.get(name)
            if field is None or not field.code:
                raise AttributeError(f"{type(self).__name__}.{name} is not set")
            return struct.unpack_from(field.code, self._block, 8 * field.word)[0]

        def __setattr__(self, name: str, value: Any) -> None:
            field = self._layout_.fields[name]
            if field.code:
                number = value if field.code == "d" else int(value)
                struct.pack_into(field.code, self._block, 8 * field.word, number)
            else:
                words = _pointers(name, field.kind, value)
                self._block[field.word : field.word + len(words)] = words
                vars(self)[name] = value


def _kind(hint: Any) -> Any:
    if hint in (float, int, np.random.Generator):
        return hint
    return getattr(hint, "_layout_", None) or hint.__metadata__[0]


def _pointers(name: str, kind: Any, value: Any) -> list[int]:
    if isinstance(kind, Array):
        if value.dtype != kind.dtype or value.ndim != kind.ndim or not value.flags.c_contiguous:
            raise TypeError(f"{name} must be {kind}")
        return [value.ctypes.data, *value.shape]
    if kind is np.random.Generator:
        bits = value.bit_generator.ctypes
        functions = (bits.next_uint64, bits.next_uint32, bits.next_double)
        return [bits.state_address, *(ctypes.c_size_t.from_buffer(function).value for function in functions)]
    if value._layout_.name != kind.name:
        raise TypeError(f"{name} must be {kind}")
    return [value.address]
