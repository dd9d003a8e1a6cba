"""Which columns the settings name, and which are left to predict from."""

import pandas as pd

from reglogit.errors import InputError
from reglogit.settings import Settings
from reglogit.wording import hint, joined, listed, quoted


def predictor_names(columns: list[str], settings: Settings) -> list[str]:
    """The candidate predictors, once every column that the settings name is known to exist."""
    if settings.response is None:
        raise InputError(f"Name the response, the column to predict. The columns are {listed(columns, 12)}.")
    roles = {role: name for role in ("response", "trials", "weights") if (name := getattr(settings, role))}
    mentions = {role: (name,) for role, name in roles.items()} | {
        "predictors": settings.predictors or (),
        "categorical": settings.categorical,
        "numeric": settings.numeric,
        "baselines": tuple(dict(settings.baselines)),
    }
    known = set(columns)
    for setting, names in mentions.items():
        for name in names:
            if name not in known:
                raise InputError(
                    f"There is no column {quoted(name)}, named in {setting}. {hint(name, columns)}"
                )
    taken = pd.Index([*roles.values(), *(settings.predictors or ())])
    for name in taken[taken.duplicated()]:
        twice = [role for role, names in mentions.items() if name in names][:2]
        raise InputError(f"{quoted(name)} is named in both {joined(twice)}. Give each column one role.")
    for name in set(settings.categorical) & set(settings.numeric):
        raise InputError(f"{quoted(name)} is named as both categorical and numeric. Choose one.")
    if settings.predictors is not None:
        return list(settings.predictors)
    return [name for name in columns if name not in roles.values()]
