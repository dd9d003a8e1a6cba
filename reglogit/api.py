"""The ways to begin: from data to a run, and from a file to a table or a run."""

import dataclasses
import numbers
import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from reglogit import parsing
from reglogit.converging import ConvergingSimulation
from reglogit.data import synthetic
from reglogit.data.design.design import Design
from reglogit.data.design.inputs import as_frame
from reglogit.data.files import reading
from reglogit.data.prepare import design_changes, from_arrays, prepare
from reglogit.errors import InputError, SamplerError
from reglogit.run import Run, as_table, warn
from reglogit.settings import Settings, recommended

ROLES = ("trials", "failures", "weights")  # each is a column's name, or its values
_SAME_TABLES = (
    "The imputed tables are those of the earlier run, so this seed changes the chains alone. "
    "To draw new tables, start from the data."
)


def fit(
    data: Any,
    y: Any = None,
    *,
    settings: Settings | None = None,
    threads: int | None = None,
    effects: bool = False,
    sensitivity: bool = False,
    **changes: Any,
) -> Run:
    """Run the sampler to its end, and issue the run's warnings. The arguments are those of `start`.

    `effects` and `sensitivity` add the warnings of the run's methods of those names.
    """
    run = start(data, y, settings=settings, threads=threads, **changes)
    try:
        run.finish()
    except SamplerError as error:
        error.run = run  # type: ignore[attr-defined]
        raise
    warn(run.warnings())
    if effects:
        run.effects()
    if sensitivity:
        run.sensitivity()
    return run


def start(
    data: Any, y: Any = None, *, settings: Settings | None = None, threads: int | None = None, **changes: Any
) -> Run:
    """A run that has made no sweep yet.

    `data` is a DataFrame, a file's path, an array, a sparse matrix, or a run whose data to use again.
    `y` is the response's values or its column's name, and so are `trials`, `failures` and `weights`.
    Every other keyword is a setting, and overrides `settings`.
    """
    if settings is None:
        settings = data.settings if isinstance(data, Run) else Settings()
    if not isinstance(settings, Settings):
        raise InputError("settings must be a reglogit.Settings. Give single settings as keywords.")
    if isinstance(y, str | numbers.Integral):  # a table without a header has numbers for names
        changes["response"], y = str(y), None
    values = {role: changes.pop(role) for role in ROLES if not isinstance(changes.get(role, ""), str)}
    changes |= dict.fromkeys(values)
    if isinstance(data, Run):  # its columns are encoded already, whatever is recommended
        changes.setdefault("baseline_rule", settings.baseline_rule)
    base, settings = settings, settings.replace(**changes)
    values = {role: given for role, given in (values | {"y": y}).items() if given is not None}
    design = (
        _same_design(data, settings, values) if isinstance(data, Run) else _design(data, settings, values)
    )
    if parsing.switch(changes.get("recommended") or False):
        settings = base.replace(**recommended.for_design(settings, design) | changes)
    return Run(ConvergingSimulation(design, settings, _checked(threads)))


def load(source: str | os.PathLike[str] | bytes, *, threads: int | None = None) -> Run:
    """Reopen what `Run.save` wrote. It goes on as if it had never stopped, or says so in its warnings."""
    from reglogit.storage import saved

    return Run(saved.load(source, _checked(threads)))


def read_table(
    source: str | os.PathLike[str] | bytes,
    *,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: int | None = None,
    sheet: str | int | None = None,
    missing: Sequence[str] = (),
    transpose: bool = False,
) -> pd.DataFrame:
    """Text, a spreadsheet or a statistics package's file. The keywords override what the reader finds."""
    given: Any = separator, decimal, encoding, header, sheet, missing, transpose
    source = source if isinstance(source, bytes) else os.fspath(source)
    return reading.read_table(source, options=reading.ReadOptions(*given)).frame


def make_synthetic(
    design: str = "binomial",
    *,
    rows: int | None = None,
    predictors: int | None = None,
    trials: int | None = None,
    seed: int = 1,
) -> pd.DataFrame:
    """The paper's "binomial" or "wide" design: x1, x2, …, successes and trials, with known coefficients."""
    return synthetic.generate(design, rows, predictors, trials, seed).frame


def _design(data: Any, settings: Settings, values: dict[str, Any]) -> Design:
    """`values` holds those of y, trials and weights that were given as values, not as names of columns."""
    data = as_table(data)
    data = pd.DataFrame(data) if isinstance(data, Mapping) else data
    if isinstance(data, pd.DataFrame) and not values:
        return prepare(data, settings)
    notes = data.attrs.get("notes", ()) if isinstance(data, pd.DataFrame) else ()  # the reader's doubts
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


def _same_design(run: Run, settings: Settings, values: dict[str, Any]) -> Design:
    design = run._simulation.fit.design
    for name in (*values, *design_changes(run.settings, settings.replace(seed=run.settings.seed))):
        raise InputError(f"A run's data are already encoded, so {name} cannot change. Start from the table.")
    if design.is_imputed and settings.seed != run.settings.seed and _SAME_TABLES not in design.notes:
        return dataclasses.replace(design, notes=(*design.notes, _SAME_TABLES))
    return design


def _checked(threads: Any) -> int | None:
    try:
        return None if threads is None else parsing.whole(1, 1024)(threads)
    except ValueError as need:
        raise InputError(f"threads must be {need}, not {threads!r}.") from None
