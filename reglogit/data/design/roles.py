"""Which columns the settings name, and which are left to predict from."""

import pandas as pd

from reglogit.errors import InputError
from reglogit.settings import Settings
from reglogit.wording import hint, joined, listed, quoted

ROLES = ("response", "trials", "failures", "weights")


def predictor_names(columns: list[str], settings: Settings, with_excluded: bool = False) -> list[str]:
    """The candidate predictors, once every column that the settings name is known to exist."""
    if settings.response is None:
        raise InputError(f"Name the response, the column to predict. The columns are {listed(columns, 12)}.")
    roles = {role: name for role in ROLES if (name := getattr(settings, role))}
    mentions = {role: (name,) for role, name in roles.items()} | {
        "predictors": settings.predictors or (),
        "exclude": settings.exclude,
        "categorical": settings.categorical,
        "numeric": settings.numeric,
        "baselines": tuple(dict(settings.baselines)),
        "missing_codes": tuple(dict(settings.missing_codes)),
        "missing_level": settings.missing_level,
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
    gone = {*roles.values(), *(() if with_excluded else settings.exclude)}
    named = columns if settings.predictors is None else settings.predictors
    return [name for name in named if name not in gone]
