"""The changes of settings that several warnings offer."""

from collections.abc import Iterable, Sequence
from typing import Any

from reglogit.errors import InputError
from reglogit.findings import Remedy
from reglogit.settings import Settings
from reglogit.wording import listed


def adding(settings: Settings, label: str, **more: Iterable[Any]) -> Remedy:
    """Return a remedy that adds items to settings that are lists."""
    lists = {name: (*getattr(settings, name), *items) for name, items in more.items()}
    return Remedy(label, {name: tuple(dict.fromkeys(items)) for name, items in lists.items()})


def leaving_out(settings: Settings, names: Sequence[str]) -> Remedy:
    return adding(settings, f"Leave out {listed(names, 2)}", exclude=names)


def as_failures(trials: str | None) -> Remedy:
    return Remedy("They are failures", {"failures": trials, "trials": None})


def as_missing(settings: Settings, pairs: Sequence[tuple[str, str]]) -> Remedy:
    """Return a remedy that reads codes as missing. `pairs` holds columns with their codes."""
    codes = dict.fromkeys(code for _, code in pairs)
    return adding(settings, f"Read {listed(codes, 2)} as missing", missing_codes=pairs)


def possible(settings: Settings, *remedies: Remedy) -> list[Remedy]:
    """Return the remedies that the other settings allow, and that would change something."""

    def allowed(remedy: Remedy) -> bool:
        try:
            return settings.replace(**remedy.changes) != settings
        except InputError:
            return False

    return list(filter(allowed, remedies))
