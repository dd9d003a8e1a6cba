"""From data, in any of the forms that `reglogit.fit` takes, to a simulation that is ready to run."""

import dataclasses
import numbers
import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from reglogit import parsing
from reglogit.converging import ConvergingSimulation
from reglogit.data.design.design import Design
from reglogit.data.design.encoding import Encoding
from reglogit.data.design.inputs import as_frame
from reglogit.data.design.meanings import weighted_as_in_file
from reglogit.data.files.reading import read_new_table, read_table
from reglogit.data.prepare import design_changes, from_arrays, prepare
from reglogit.draws.fit import Fit
from reglogit.errors import InputError
from reglogit.findings import note
from reglogit.settings import Settings

ROLES = ("trials", "failures", "weights")  # Each is a column's name, or its values.
_SAME_TABLES = note(
    "imputations-reused",
    "The imputed tables are those of the earlier run, so this seed changes the chains alone. "
    "To draw new tables, start from the data.",
)


def new_simulation(
    data: Any, y: Any = None, *, settings: Settings | None = None, threads: int | None = None, **changes: Any
) -> ConvergingSimulation:
    """Do the work of `reglogit.start`. An earlier run's data are given as its `Fit`."""
    if settings is None:
        settings = data.settings if isinstance(data, Fit) else Settings()
    if not isinstance(settings, Settings):
        raise InputError("settings must be a reglogit.Settings. Give single settings as keywords.")
    if isinstance(y, str | numbers.Integral):  # a table without a header has numbers for names
        changes["response"], y = str(y), None
    values = {role: changes.pop(role) for role in ROLES if not isinstance(changes.get(role, ""), str)}
    changes |= dict.fromkeys(values)
    if isinstance(data, Fit):  # its columns are encoded already, whatever is recommended
        changes.setdefault("baseline_rule", settings.baseline_rule)
    settings = settings.replace(**changes)
    values = {role: given for role, given in (values | {"y": y}).items() if given is not None}
    design = (
        _same_design(data, settings, values) if isinstance(data, Fit) else _design(data, settings, values)
    )
    settings = weighted_as_in_file(settings, design.notes)
    simulation = ConvergingSimulation(design, settings, checked_threads(threads))
    for reason in simulation.fit.model.unused_priors.values():
        raise InputError(reason)
    return simulation


def as_table(data: Any, encoding: Encoding | None = None) -> Any:
    """Read a file's table, or turn another library's table into a DataFrame. Leave anything else as it is.

    A file of rows to predict is read through the model's `encoding`.
    """
    if isinstance(data, str | os.PathLike):
        if encoding:
            return read_new_table(os.fspath(data), encoding.record, encoding.levels).frame
        return read_table(os.fspath(data)).frame
    return data.to_pandas() if hasattr(type(data), "to_pandas") else data


def _design(data: Any, settings: Settings, values: dict[str, Any]) -> Design:
    """`values` holds those of y, trials and weights that were given as values, not as names of columns."""
    data = as_table(data)
    data = pd.DataFrame(data) if isinstance(data, Mapping) else data
    if isinstance(data, pd.DataFrame) and not values:
        return prepare(data, settings)
    notes = data.attrs.get("notes", ()) if isinstance(data, pd.DataFrame) else ()  # the reader's warnings
    names = {"y": settings.response} | {role: getattr(settings, role) for role in ROLES}
    for role, name in names.items():
        if name is None:
            continue
        if not (isinstance(data, pd.DataFrame) and name in (data := as_frame(data))):
            if role == "y" and "y" in values:
                continue
            raise InputError(f"The data have no column {name!r}. Give the values of {role} themselves.")
        values, data = {role: data[name]} | values, data.drop(columns=name)
    if "y" not in values:
        raise InputError("Give the response: its values as y, or its column's name as response.")
    if isinstance(values["y"], pd.Series) and isinstance(data, pd.DataFrame):
        _refuse_own_response(data, values["y"], settings)
    design = from_arrays(data, values.pop("y"), settings, **values)
    return dataclasses.replace(design, notes=(*notes, *design.notes))


def _refuse_own_response(data: pd.DataFrame, y: pd.Series, settings: Settings) -> None:
    if (
        settings.predictors is None
        and y.name in data
        and np.ndim(data[y.name]) == 1
        and y.equals(data[y.name])
    ):
        raise InputError(
            f"The response {y.name!r} is among the predictors too. Drop that column, or give its name as y."
        )


def _same_design(earlier: Fit, settings: Settings, values: dict[str, Any]) -> Design:
    design = earlier.design
    for name in (*values, *design_changes(earlier.settings, settings.replace(seed=earlier.settings.seed))):
        raise InputError(f"A run's data are already encoded, so {name} cannot change. Start from the table.")
    if design.is_imputed and settings.seed != earlier.settings.seed and _SAME_TABLES not in design.notes:
        return dataclasses.replace(design, notes=(*design.notes, _SAME_TABLES))
    return design


def checked_threads(threads: Any) -> int | None:
    try:
        return None if threads is None else parsing.whole(1, 1024)(threads)
    except ValueError as need:
        raise InputError(f"threads must be {need}, not {threads!r}.") from None
