"""What several tabs need is worked out once. Whoever gets such a result must leave it unchanged."""

import threading
import weakref
from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit

T = TypeVar("T")


class Slot:
    """One value. Those who ask while it is being worked out wait for it. A failure is not remembered."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._held: list[Any] = []

    def get(self, work: Callable[[], T]) -> T:
        with self._lock:
            if not self._held:
                self._held.append(work())
        return self._held[0]


class Memo:
    """The values that were last asked for, by key."""

    def __init__(self, size: int) -> None:
        self._size, self._lock = size, threading.Lock()
        self._slots: dict[Hashable, Slot] = {}

    def get(self, key: Hashable, work: Callable[[], T]) -> T:
        with self._lock:
            slot = self._slots[key] = self._slots.pop(key, Slot())
            if len(self._slots) > self._size:
                del self._slots[next(iter(self._slots))]
        return slot.get(work)


class Commons:
    """Objects by key, each for as long as somebody holds it."""

    def __init__(self) -> None:
        self._held: weakref.WeakValueDictionary[Hashable, Any] = weakref.WeakValueDictionary()
        self._making: weakref.WeakValueDictionary[Hashable, Slot] = weakref.WeakValueDictionary()
        self._lock = threading.Lock()

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        with self._lock:
            if (found := self._held.get(key)) is not None:
                return found
            slot = self._making.setdefault(key, Slot())
        made = slot.get(make)
        with self._lock:
            self._held[key] = made
        return made


def origin(fit: "Fit") -> "Fit":
    """Return the fit behind a view, which all tabs on a shared run have in common, or else the fit itself."""
    return getattr(fit, "origin", fit)


def memo(holder: object, subject: Hashable, size: int) -> Memo:
    """Return the memo on this subject. It is stored on the holder, to which its values may refer."""
    return vars(holder).setdefault("memos", {}).setdefault(subject, Memo(size))


def forget(holder: object) -> None:
    """Drop the memos that a copy has inherited from its original."""
    vars(holder).pop("memos", None)


def once(
    fit: "Fit", subject: Hashable, work: Callable[[], T], inputs: Hashable = None, moving: bool = False
) -> T:
    """Do `work()` once for all tabs that are at the same sweep of this run, or if `moving` at any sweep."""
    place = None if moving else (fit.sweeps_done, fit.sweeps_total)
    return memo(origin(fit), (subject, moving), 8).get((place, inputs), work)
