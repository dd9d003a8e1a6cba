"""`scipy.sparse`, imported on first use: that takes a tenth of a second, and most tables are dense.

A module that names its classes in annotations postpones those, with `from __future__ import annotations`.
"""

import sys
from typing import Any

import scipy


def issparse(x: object) -> bool:
    return "scipy.sparse" in sys.modules and scipy.sparse.issparse(x)


def __getattr__(name: str) -> Any:
    if name.startswith("_"):  # Python itself asks every module for such names
        raise AttributeError(name)
    return getattr(scipy.sparse, name)
