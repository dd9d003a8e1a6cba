"""Each encoded column's relative prior scale σ, from the names and positions in the settings."""

from collections.abc import Callable

import numpy as np

from reglogit.data.design.encoding import Encoding
from reglogit.errors import InputError
from reglogit.findings import Finding, note
from reglogit.settings import Settings
from reglogit.wording import hint, quoted


def relative_scales(encoding: Encoding, settings: Settings, notes: list[Finding]) -> np.ndarray:
    sigma = np.ones(len(encoding.names))
    focus_columns(encoding, settings)  # to refuse a wrong name along with the others
    if not settings.sigma and not settings.unpenalised:
        return sigma
    covered = _finder(encoding, settings)
    # Positions count the columns as given, unless there is exactly one number for each encoded column.
    numbered = sum(isinstance(key, int) for key, _ in settings.sigma)
    encoded = settings.formula or len(encoding.offered) != numbered == len(sigma)
    by_position = encoding.names if encoded else encoding.offered
    if 0 < numbered < len(by_position):
        text = f"σ is given by position for {numbered} of {len(by_position)} predictors; the rest keep 1."
        notes.append(note("sigma-incomplete", text, given=numbered, predictors=len(by_position)))

    for key, value in (*settings.sigma, *((name, np.inf) for name in settings.unpenalised)):
        if isinstance(key, int) and not 0 <= key < len(by_position):
            raise InputError(
                f"sigma has a number for position {key}, counting from 0, but there are {len(by_position)} "
                "predictors. Give one number for each, or give them by name."
            )
        name = by_position[key] if isinstance(key, int) else key
        setting = "unpenalised" if name in settings.unpenalised else "sigma"
        sigma[covered(name, setting)] = value
    return sigma


def focus_columns(encoding: Encoding, settings: Settings) -> list[int]:
    """Return the positions of the design's columns that `focus` names."""
    if not settings.focus:
        return []
    covered = _finder(encoding, settings)
    return [at for name in settings.focus for at in covered(name, "focus")]


def _finder(encoding: Encoding, settings: Settings) -> Callable[[str, str], list[int]]:
    """Return a function from the name of a predictor, a term or a coefficient to its columns."""
    covers: dict[str, list[int]] = {name: [] for name in encoding.offered}  # one left out covers nothing
    covers |= {name: [at] for at, name in enumerate(encoding.names)}
    covers |= {title: list(span) for title, span in encoding.terms.items()}
    covers |= {name: list(encoding.own(name)) or list(encoding.using(name)) for name in encoding.places}
    unspaced = {name.replace(" ", ""): name for name in covers} if settings.formula else {}

    def covered(name: str, setting: str) -> list[int]:
        name = name if name in covers else unspaced.get(name.replace(" ", ""), name)
        if name not in covers:
            raise InputError(
                f"{setting} names {quoted(name)}, which is no predictor. {hint(name, list(covers))}"
            )
        return covers[name]

    return covered
