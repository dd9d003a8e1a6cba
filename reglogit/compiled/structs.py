"""Mutable records that Python and compiled code share.

Numba's own records are slow to compile and count references at every field access. A `Struct` is one
block of 64-bit words, passed as a pointer: numbers live in the block, and the block points to arrays
that Python keeps alive. Declare fields by annotation, as in a dataclass.
"""

import ctypes
import functools
import struct
import typing
import zlib
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

import numpy as np
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    unbox,
)

Vector = Annotated[np.ndarray, types.float64[::1]]
Matrix = Annotated[np.ndarray, types.float64[:, ::1]]
Vector32 = Annotated[np.ndarray, types.float32[::1]]
Matrix32 = Annotated[np.ndarray, types.float32[:, ::1]]
Indices = Annotated[np.ndarray, types.uint32[::1]]  # unsigned, so that indexing needs no test for negatives

_GENERATOR = types.NumPyRandomGeneratorType("NumPyRandomGeneratorType")
_NUMBERS = {float: types.float64, int: types.int64}
_CODES: dict[Any, str] = {types.float64: "d", types.int64: "q"}
_WORDS_A_FIELD = 6


@dataclass(frozen=True)
class _Field:
    word: int
    type: Any

    @functools.cached_property
    def code(self) -> str:
        """A number's format for `struct`; empty for anything else."""
        return _CODES.get(self.type, "")


class Struct:
    """Base class. Numbers start at zero and arrays empty. `KEPT` names the fields that a saved run needs."""

    KEPT: ClassVar[tuple[str, ...]] = ()
    _numba_type_: ClassVar["StructType"]
    address: int

    def __init_subclass__(cls) -> None:
        hints = typing.get_type_hints(cls, include_extras=True)
        names = [name for name in hints if name not in Struct.__annotations__]
        fields = {name: _Field(i * _WORDS_A_FIELD, _numba_type(hints[name])) for i, name in enumerate(names)}
        cls._numba_type_ = StructType(f"{cls.__module__}.{cls.__name__}", fields)

    def __init__(self, **values: Any) -> None:
        block = (ctypes.c_int64 * (len(self._numba_type_.fields) * _WORDS_A_FIELD))()
        vars(self).update(_block=block, address=ctypes.addressof(block))
        for name, value in values.items():
            setattr(self, name, value)

    if not typing.TYPE_CHECKING:  # so that mypy still reports a misspelt field

        def __getattr__(self, name: str) -> Any:
            field = self._numba_type_.fields.get(name)
            if field is None or not field.code:
                raise AttributeError(f"{type(self).__name__}.{name} is not set")
            return struct.unpack_from(field.code, self._block, 8 * field.word)[0]

        def __setattr__(self, name: str, value: Any) -> None:
            field = self._numba_type_.fields[name]
            if field.code:
                number = value if field.code == "d" else int(value)
                struct.pack_into(field.code, self._block, 8 * field.word, number)
            else:
                words = _pointers(name, field.type, value)
                self._block[field.word : field.word + len(words)] = words
                vars(self)[name] = value


def _numba_type(hint: Any) -> Any:
    if hint is np.random.Generator:
        return _GENERATOR
    return _NUMBERS.get(hint) or getattr(hint, "_numba_type_", None) or hint.__metadata__[0]


def _pointers(name: str, kind: Any, value: Any) -> list[int]:
    if isinstance(kind, types.Array):
        if value.dtype != kind.dtype.name or value.ndim != kind.ndim or not value.flags.c_contiguous:
            raise TypeError(f"{name} must be {kind}")
        return [value.ctypes.data, *value.shape]
    if kind == _GENERATOR:
        bits = value.bit_generator.ctypes
        functions = (bits.next_uint64, bits.next_uint32, bits.next_double)
        return [bits.state_address, *(ctypes.c_size_t.from_buffer(function).value for function in functions)]
    if value._numba_type_ != kind:
        raise TypeError(f"{name} must be {kind}")
    return [value.address]


class StructType(types.Type):
    def __init__(self, name: str, fields: dict[str, _Field]) -> None:
        self.fields = fields
        # Numba and the cache know a type by its name, so the name must change with the layout.
        layout = zlib.crc32(repr([(key, str(field.type)) for key, field in fields.items()]).encode())
        super().__init__(f"{name}_{layout:08x}")


register_model(StructType)(models.OpaqueModel)


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = StructType

    def generic_resolve(self, owner: StructType, name: str) -> Any:  # type: ignore[override]
        return owner.fields[name].type if name in owner.fields else None


def _slot(context: Any, builder: Any, block: Any, word: int, kind: Any) -> Any:
    return builder.bitcast(
        cgutils.gep_inbounds(builder, block, 8 * word), context.get_value_type(kind).as_pointer()
    )


@lower_getattr_generic(StructType)
def _read(context: Any, builder: Any, owner: StructType, block: Any, name: str) -> Any:
    field = owner.fields[name]

    def load(offset: int, kind: Any) -> Any:
        return builder.load(_slot(context, builder, block, field.word + offset, kind))

    if isinstance(field.type, types.Array):
        array = context.make_array(field.type)(context, builder)
        shape = [load(1 + axis, types.intp) for axis in range(field.type.ndim)]
        itemsize = context.get_constant(types.intp, field.type.dtype.bitwidth // 8)
        strides = [builder.mul(length, itemsize) for length in shape[1:]] + [itemsize]
        data = load(0, types.CPointer(field.type.dtype))
        context.populate_array(
            array, data=data, shape=shape, strides=strides, itemsize=itemsize, meminfo=None
        )
        return array._getvalue()
    if field.type == _GENERATOR:
        generator = cgutils.create_struct_proxy(_GENERATOR)(context, builder)
        bits = cgutils.create_struct_proxy(types.NumPyRandomBitGeneratorType("bit_generator"))(
            context, builder
        )
        bits.state = bits.state_address = load(0, types.uintp)
        bits.fnptr_next_uint64, bits.fnptr_next_uint32, bits.fnptr_next_double = (
            load(offset, types.uintp) for offset in (1, 2, 3)
        )
        generator.bit_generator = bits._getvalue()
        return generator._getvalue()
    return load(0, field.type)


@lower_setattr_generic(StructType)
def _write(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    (owner, given), (block, value) = signature.args, arguments
    field = owner.fields[name]
    if not field.code:
        raise TypeError(f"compiled code may fill {name}, but not replace it")
    builder.store(
        context.cast(builder, value, given, field.type),
        _slot(context, builder, block, field.word, field.type),
    )


@unbox(StructType)
def _from_python(kind: StructType, value: Any, c: Any) -> NativeValue:
    address = c.pyapi.object_getattr_string(value, "address")
    block = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return NativeValue(block)
