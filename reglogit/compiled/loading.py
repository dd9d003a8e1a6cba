"""A routine's machine code, made ready to run by LLVM alone: importing Numba takes longer than most fits."""

import builtins
import functools
from typing import NamedTuple

import llvmlite.binding as llvm

from reglogit.compiled.extensions import extension


class MachineCode(NamedTuple):
    object_file: bytes
    entry: str
    needs: list[str]  # the symbols that it leaves for the process to supply
    maths: tuple[str, ...]  # the C library's functions that Numba takes from its own helpers


class Loaded(NamedTuple):
    address: int
    owner: object  # of the memory at that address


def load(code: MachineCode) -> Loaded | None:
    """Return None if the process lacks a symbol that the code needs, for which LLVM would abort."""
    _prepare(code.maths)
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    if not all(map(llvm.address_of_symbol, code.needs)):
        return None
    engine.add_object_file(llvm.ObjectFileRef.from_data(code.object_file))
    engine.finalize_object()
    address = engine.get_function_address(code.entry)
    return Loaded(address, engine) if address else None


@functools.cache
def _prepare(maths: tuple[str, ...]) -> None:
    """Give LLVM the symbols that Numba gives it, with the same meanings."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    helpers = extension("numba._helperlib").c_helpers
    symbols = {f"numba_{name}": address for name, address in helpers.items()}
    symbols |= {name: helpers[name] for name in maths}
    for kind in vars(builtins).values():
        if isinstance(kind, type) and issubclass(kind, BaseException):
            symbols[f"PyExc_{kind.__name__}"] = id(kind)
    for name, address in symbols.items():
        llvm.add_symbol(name, address)
