"""From a table or from arrays to a design, with notes on whatever was left out or looks doubtful."""

import dataclasses
import json
from typing import Any

import numpy as np
import pandas as pd

from reglogit.data import sparse
from reglogit.data.assembly import formula_design, plain_design
from reglogit.data.checks.order import check_order
from reglogit.data.design.design import Design
from reglogit.data.design.inputs import as_frame, as_sparse, default_names
from reglogit.data.design.predictors import Sources, read_sources
from reglogit.data.design.roles import predictor_names
from reglogit.data.design.width import refuse_too_wide_at_a_glance
from reglogit.data.facts import Facts, as_spelt, transposing_hint
from reglogit.data.formula.binding import BoundFormula
from reglogit.errors import InputError
from reglogit.settings import FIELDS, Settings
from reglogit.settings.formula.roles import implied

# The roles of the columns, which are declared first, and three more. The prior is not among them: it changes
# no column, and a simulation itself refuses a flat prior that leaves no posterior.
_SHAPING = (*list(FIELDS)[: list(FIELDS).index("scaling")], "intercept", "sigma", "unpenalised")


def design_changes(before: Settings, after: Settings) -> list[str]:
    """The settings that differ and call for another design."""
    names = (*_SHAPING, "seed") if after.impute else _SHAPING
    return [name for name in names if getattr(before, name) != getattr(after, name)]


def prepare(frame: pd.DataFrame, settings: Settings) -> Design:
    """The design for a table whose columns get their roles from the settings."""
    # The reader leaves its doubts and facts in `attrs`, and the generator its coefficients.
    notes = list(frame.attrs.get("notes", ()))
    truth = json.loads(frame.attrs.get("truth", "{}")).get(settings.response, {})
    frame = as_frame(frame)
    try:
        plan = BoundFormula.of(list(frame.columns), settings, notes) if settings.formula else None
        offered = plan.offered if plan else predictor_names(list(frame.columns), settings)
    except InputError as error:  # a name that is not found may have been misread
        lying = "" if settings.response in frame else transposing_hint(str(settings.response), frame)
        message, newline, place = str(error).partition("\n")
        raise InputError(" ".join(filter(None, [message, lying, *notes])) + newline + place) from None
    _refuse_empty(len(frame))
    frame = as_spelt(frame, [*settings.categorical, *(plan.categories if plan else ())])
    if plan:
        design = formula_design(plan, frame, settings, notes)
    else:
        refuse_too_wide_at_a_glance(frame, offered, settings)
        design = plain_design(
            read_sources(frame, offered, settings, notes), list(frame.columns), frame, settings, notes
        )
    known = {*design.names, "(intercept)"} if settings.intercept else set(design.names)
    return dataclasses.replace(design, truth={name: value for name, value in truth.items() if name in known})


def from_arrays(
    x: Any, y: Any, settings: Settings, trials: Any = None, weights: Any = None, failures: Any = None
) -> Design:
    """The design for predictors in an array, a sparse matrix or a table. Rows are matched by position."""
    table = as_sparse(x) if sparse.issparse(x) else as_frame(x)
    names = default_names(table.shape[1]) if sparse.issparse(table) else list(table.columns)
    index = pd.RangeIndex(table.shape[0]) if sparse.issparse(table) else table.index
    _refuse_empty(len(index))
    outcome, stated = pd.DataFrame(index=index), implied(settings.formula)
    roles: dict[str, str | None] = {"trials": None, "weights": None, "failures": None}
    notes: list[str] = []
    for role, given in (("response", y), ("trials", trials), ("weights", weights), ("failures", failures)):
        if given is not None or role == "response":
            default = "y" if role == "response" else role
            name = given.name if isinstance(given, pd.Series) and isinstance(given.name, str) else default
            while name in names or name in outcome:
                name += "_"
            name = stated.get(role, name)
            outcome[name], roles[role] = _one_for_each_row(default, given, len(index)), name
            notes += check_order(default, given, x)
    settings = settings.replace(**roles)
    facts = Facts.of(x)
    if codes := Facts.of(y).codes.get(getattr(y, "name", "")):
        facts.codes[str(settings.response)] = codes
    outcome.attrs = facts.attrs
    if settings.formula:
        if sparse.issparse(table):
            raise InputError("A formula needs a table or a dense array, not a sparse matrix.")
        table = table.assign(**{name: outcome[name].array for name in outcome})
        table.attrs = facts.attrs | {"notes": notes}
        return prepare(table, settings)
    offered = predictor_names([*names, *outcome.columns], settings)
    if sparse.issparse(table):
        if settings.categorical:
            raise InputError("A sparse matrix holds numbers only. Give categorical columns in a table.")
        if settings.impute and np.isnan(table.data).any():
            raise InputError("Gaps in a sparse matrix cannot be imputed. Give a table, or leave impute out.")
        chosen = table if offered == names else table[:, pd.Index(names).get_indexer(offered)]
        sources = Sources(offered, chosen)
    else:
        named = settings if isinstance(x, pd.DataFrame) else settings.replace(predictors=offered)
        table.attrs = facts.attrs
        sources = read_sources(as_spelt(table, settings.categorical), offered, named, notes)
    return plain_design(sources, [*names, *outcome.columns], outcome, settings, notes)


def _one_for_each_row(name: str, given: Any, rows: int) -> Any:
    if isinstance(given, pd.Series | pd.Categorical):
        values = pd.Series(given).array
    else:
        values = np.full(rows, given) if name != "y" and np.ndim(given) == 0 else np.asarray(given)
        values = values[:, 0] if values.shape[1:] == (1,) else values
    if values.shape != (rows,):
        raise InputError(
            f"{name} needs one value for each of the {rows:,} rows of x, but has shape {values.shape}."
        )
    return values


def _refuse_empty(rows: int) -> None:
    if not rows:
        raise InputError("The data have no rows. Check that the right file, sheet and header row are chosen.")
