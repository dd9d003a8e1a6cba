"""C functions from libraries that take far longer to import than their extension modules do."""

import ctypes
import functools
import importlib.machinery
import importlib.util
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

import scipy  # noqa: F401  (on Windows it says where its OpenBLAS lies)

_capsule_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
_capsule_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


def folder_of(library: str) -> Path:
    spec: Any = importlib.util.find_spec(library)
    return Path(spec.origin).parent


@functools.cache
def extension(name: str) -> ModuleType:
    """Import an extension module, without the packages around it unless it turns out to need them."""
    library, *packages, _ = name.split(".")
    spec: Any = importlib.machinery.PathFinder.find_spec(name, [str(folder_of(library).joinpath(*packages))])
    if spec is None or spec.parent in sys.modules:
        return importlib.import_module(name)
    try:
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
    except (ImportError, AttributeError):  # another version may need its packages first
        sys.modules.pop(name, None)
        return importlib.import_module(name)
    if spec.parent not in sys.modules:
        sys.modules.pop(name, None)  # or a later import would not make it an attribute of its package
    return module


def fortran_address(library: str, name: str) -> int:
    """Return the address of a function in SciPy's Cython interface to "blas" or "lapack"."""
    capsule = extension(f"scipy.linalg.cython_{library}").__pyx_capi__[name]
    return _capsule_pointer(capsule, _capsule_name(capsule))
