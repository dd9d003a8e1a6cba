"""Each run's latest validation, selection and comparison. They are slow, so its report does not redo them."""

import weakref
from typing import Any, TypeVar

from reglogit.draws.fit import Fit

T = TypeVar("T")

_KEPT: "weakref.WeakKeyDictionary[Fit, dict[type, tuple[int, Any]]]" = weakref.WeakKeyDictionary()


def keep(fit: Fit, result: T) -> T:
    _KEPT.setdefault(fit, {})[type(result)] = fit.sweeps_done, result
    return result


def kept(fit: Fit, kind: type[T]) -> T | None:
    """Return the latest result of this kind, unless the run has drawn more since."""
    sweeps, result = _KEPT.get(fit, {}).get(kind, (None, None))
    return result if sweeps == fit.sweeps_done else None
