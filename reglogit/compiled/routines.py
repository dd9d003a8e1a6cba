"""Compiled functions of structs that can be put in a list, and called from other compiled code.

A sweep is such a list. Each routine is compiled and cached on its own when it is first used, so a run
pays only for the steps that it takes.
"""

import contextlib
import ctypes
import functools
import pickle
import threading
import typing
from collections.abc import Callable, Sequence
from typing import Any

from reglogit.compiled import jit
from reglogit.compiled.cache import Cache, announce_compiling
from reglogit.compiled.loading import Loaded, load
from reglogit.compiled.stopwatch import untimed
from reglogit.compiled.structs import Struct, StructLayout
from reglogit.compiled.version import USE_FAST_COMPILER

_ARGUMENTS = ("first", "second", "third")
_C_FUNCTION = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * len(_ARGUMENTS))


class _Link(Struct):
    function: int
    first: int
    second: int
    third: int
    next: int


class Call:
    """Routines with their arguments, run in order by `call()` in Python or by a compiled `invoke(call)`."""

    _layout_ = _Link._layout_

    def __init__(self, parts: Sequence[tuple["Routine", tuple[Struct, ...]]]) -> None:
        self.parts = tuple(parts)
        self._links: list[_Link] = []
        self.address = 0
        for routine, structs in reversed(self.parts):
            pointers = {name: struct.address for name, struct in zip(_ARGUMENTS, structs, strict=False)}
            self._links.insert(0, _Link(function=routine.compiled.address, next=self.address, **pointers))
            self.address = self._links[0].address

    @classmethod
    def join(cls, *calls: "Call") -> "Call":
        return cls([part for call in calls for part in call.parts])

    def __call__(self) -> None:
        for link in self._links:
            _C_FUNCTION(link.function)(link.first, link.second, link.third)  # ctypes releases the GIL


class Routine:
    """A function of up to three structs that returns nothing. Its annotations give its signature."""

    def __init__(self, function: Callable[..., None], fastmath: set[str] | bool = False) -> None:
        self._function, self._options = function, {"fastmath": fastmath, "_nrt": False, **jit.OPTIONS}
        self._cache = Cache(function, self._options)
        self._loaded: Loaded | None = None
        self._lock = threading.Lock()

    @functools.cached_property
    def _layouts(self) -> list[StructLayout]:
        hints = typing.get_type_hints(self._function)
        return [hint._layout_ for name, hint in hints.items() if name != "return"]

    @property
    def compiled(self) -> Loaded:
        """Load or compile it once, however many threads ask. `cached_property` has no lock from 3.12."""
        if self._loaded is None:
            with untimed(), self._lock:
                self._loaded = self._loaded or self._load_or_compile()
        return self._loaded

    def on(self, *structs: Struct) -> Call:
        if [struct._layout_.name for struct in structs] != [layout.name for layout in self._layouts]:
            raise TypeError(f"{self._function.__name__} takes {self._layouts}")
        return Call([(self, structs)])

    def _load_or_compile(self) -> Loaded:
        if USE_FAST_COMPILER:
            return self._load() or self._compile()
        return jit.compiler().routine(self._function, self._options, self._layouts, self._cache)

    def _load(self) -> Loaded | None:
        with contextlib.suppress(Exception):
            if payload := self._cache.read(self._layouts):
                code = pickle.loads(payload)
                if loaded := load(code):
                    return loaded
                jit.compiler().start_runtime()  # it may have the missing symbols, as it has Intel's SVML
                return load(code)
        return None

    def _compile(self) -> Loaded:
        announce_compiling()
        compiled, code = jit.compiler().routine(self._function, self._options, self._layouts)
        if code:
            self._cache.write(self._layouts, pickle.dumps(code))
        return compiled


routine = Routine
vectorised_routine = functools.partial(Routine, fastmath=jit.VECTORISE)  # for those with long sums


@jit.intrinsic
def _run_link(typing_context: Any, link: Any) -> Any:
    from llvmlite import ir
    from numba import types

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        function, *pointers, following = (
            context.get_getattr(link, name)(context, builder, link, arguments[0], name)
            for name in link.fields
        )
        kind = ir.FunctionType(ir.VoidType(), [pointer.type for pointer in pointers])
        builder.call(builder.inttoptr(function, kind.as_pointer()), pointers)
        more = builder.icmp_unsigned("!=", following, following.type(0))
        rest = builder.inttoptr(following, arguments[0].type)
        return context.make_tuple(builder, signature.return_type, [rest, more])

    return types.Tuple([link, types.boolean])(link), lower


@jit.inner
def invoke(call: Call) -> None:
    more = True
    while more:
        call, more = _run_link(call)
