"""Structs as Numba sees them."""

from typing import Any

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
    typeof_impl,
    unbox,
)

from reglogit.compiled.structs import Array, Struct, StructLayout

_GENERATOR = types.NumPyRandomGeneratorType("NumPyRandomGeneratorType")
_PLAIN: dict[Any, Any] = {float: types.float64, int: types.int64, np.random.Generator: _GENERATOR}


class StructType(types.Type):
    def __init__(self, layout: StructLayout) -> None:
        self.layout = layout
        self.fields = {name: _numba_type(field.kind) for name, field in layout.fields.items()}
        super().__init__(layout.name)


def _numba_type(kind: Any) -> Any:
    if isinstance(kind, Array):
        return types.Array(getattr(types, kind.dtype), kind.ndim, "C")
    return StructType(kind) if isinstance(kind, StructLayout) else _PLAIN[kind]


@typeof_impl.register(Struct)
def _type_of(value: Struct, _: Any) -> StructType:
    return StructType(value._layout_)


register_model(StructType)(models.OpaqueModel)


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = StructType

    def generic_resolve(self, owner: StructType, name: str) -> Any:  # type: ignore[override]
        return owner.fields.get(name)


def _slot(context: Any, builder: Any, block: Any, word: int, kind: Any) -> Any:
    return builder.bitcast(
        cgutils.gep_inbounds(builder, block, 8 * word), context.get_value_type(kind).as_pointer()
    )


@lower_getattr_generic(StructType)
def _read(context: Any, builder: Any, owner: StructType, block: Any, name: str) -> Any:
    word, held = owner.layout.fields[name].word, owner.fields[name]

    def load(offset: int, kind: Any) -> Any:
        return builder.load(_slot(context, builder, block, word + offset, kind))

    if isinstance(held, types.Array):
        array = context.make_array(held)(context, builder)
        shape = [load(1 + axis, types.intp) for axis in range(held.ndim)]
        itemsize = context.get_constant(types.intp, held.dtype.bitwidth // 8)
        strides = [builder.mul(length, itemsize) for length in shape[1:]] + [itemsize]
        data = load(0, types.CPointer(held.dtype))
        context.populate_array(
            array, data=data, shape=shape, strides=strides, itemsize=itemsize, meminfo=None
        )
        return array._getvalue()
    if held == _GENERATOR:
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
    return load(0, held)


@lower_setattr_generic(StructType)
def _write(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    (owner, given), (block, value) = signature.args, arguments
    field, held = owner.layout.fields[name], owner.fields[name]
    if not field.code:
        raise TypeError(f"compiled code may fill {name}, but not replace it")
    builder.store(
        context.cast(builder, value, given, held),
        _slot(context, builder, block, field.word, held),
    )


@unbox(StructType)
def _from_python(kind: StructType, value: Any, c: Any) -> NativeValue:
    address = c.pyapi.object_getattr_string(value, "address")
    block = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return NativeValue(block)
