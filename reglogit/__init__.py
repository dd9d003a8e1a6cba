"""Bayesian regularised logistic regression by simulation.

The names in `__all__` are the whole public API. Each is imported on first use, so importing this is quick.
"""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.3.0"

if TYPE_CHECKING:
    from reglogit.api import compare, fit, load, make_synthetic, read_table, start
    from reglogit.data.samples import load_sample
    from reglogit.errors import InputError, SamplerError
    from reglogit.estimator import RegLogitClassifier
    from reglogit.exported import ExportedModel
    from reglogit.run import RegLogitWarning, Run
    from reglogit.settings import Settings

__all__ = [
    "ExportedModel",
    "InputError",
    "RegLogitClassifier",
    "RegLogitWarning",
    "Run",
    "SamplerError",
    "Settings",
    "compare",
    "fit",
    "load",
    "load_sample",
    "make_synthetic",
    "read_table",
    "start",
]

_OUTSIDE_API = {
    "ExportedModel": "exported",
    "InputError": "errors",
    "RegLogitClassifier": "estimator",
    "RegLogitWarning": "run",
    "Run": "run",
    "SamplerError": "errors",
    "Settings": "settings",
    "load_sample": "data.samples",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'reglogit' has no attribute {name!r}")
    return getattr(importlib.import_module(f"reglogit.{_OUTSIDE_API.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
