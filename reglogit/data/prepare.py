"""From a table or from arrays to a design, with notes on whatever was left out or looks doubtful."""

import json
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from reglogit.data.design.design import Design
from reglogit.data.design.encoding import Encoding
from reglogit.data.design.expansion import expand, pairs_of
from reglogit.data.design.inputs import as_frame, as_sparse, default_names
from reglogit.data.design.predictors import Sources, learn_columns, read_sources, varying
from reglogit.data.design.response import Response, learn_response
from reglogit.data.design.roles import predictor_names
from reglogit.data.design.rows import refuse_absent_classes, usable_rows
from reglogit.data.design.scales import relative_scales
from reglogit.data.doubts.collinearity import check_collinearity
from reglogit.data.doubts.separation import check_separation
from reglogit.errors import InputError
from reglogit.settings import FIELDS, Settings
from reglogit.wording import counted, listed, quoted

# The roles of the columns, which are declared first, and three more. The prior is not among them: it changes
# no column, and a simulation itself refuses a flat prior that leaves no posterior.
_SHAPING = (*list(FIELDS)[: list(FIELDS).index("scaling")], "intercept", "sigma", "unpenalised")


def design_changes(before: Settings, after: Settings) -> list[str]:
    """The settings that differ and call for another design."""
    return [name for name in _SHAPING if getattr(before, name) != getattr(after, name)]


def prepare(frame: pd.DataFrame, settings: Settings) -> Design:
    """The design for a table whose columns get their roles from the settings."""
    # The reader leaves its doubts in `attrs`, and the generator its coefficients.
    notes = list(frame.attrs.get("notes", ()))
    truth = json.loads(frame.attrs.get("truth", "{}")).get(settings.response, {})
    frame = as_frame(frame)
    try:
        offered = predictor_names(list(frame.columns), settings)
    except InputError as error:  # a name that is not found may have been misread
        raise InputError(" ".join([str(error), *notes])) from None
    _refuse_empty(len(frame))
    return _design(read_sources(frame, offered, settings, notes), offered, frame, settings, notes, truth)


def from_arrays(x: Any, y: Any, settings: Settings, trials: Any = None, weights: Any = None) -> Design:
    """The design for predictors in an array, a sparse matrix or a table. Rows are matched by position."""
    table = as_sparse(x) if sparse.issparse(x) else as_frame(x)
    names = default_names(table.shape[1]) if sparse.issparse(table) else list(table.columns)
    index = pd.RangeIndex(table.shape[0]) if sparse.issparse(table) else table.index
    _refuse_empty(len(index))
    outcome = pd.DataFrame(index=index)
    roles: dict[str, str | None] = {"trials": None, "weights": None}
    for role, default, given in (
        ("response", "y", y),
        ("trials",) * 2 + (trials,),
        ("weights",) * 2 + (weights,),
    ):
        if given is not None or role == "response":
            name = given.name if isinstance(given, pd.Series) and isinstance(given.name, str) else default
            while name in names or name in outcome:
                name += "_"
            outcome[name], roles[role] = _one_for_each_row(default, given, len(index)), name
    settings = settings.replace(**roles)
    offered = predictor_names([*names, *outcome.columns], settings)
    notes: list[str] = []
    if sparse.issparse(table):
        if settings.categorical:
            raise InputError("A sparse matrix holds numbers only. Give categorical columns in a table.")
        chosen = table if offered == names else table[:, pd.Index(names).get_indexer(offered)]
        sources = Sources(offered, chosen)
    else:
        named = settings if isinstance(x, pd.DataFrame) else settings.replace(predictors=offered)
        sources = read_sources(table, offered, named, notes)
    return _design(sources, offered, outcome, settings, notes, {})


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


def _design(
    sources: Sources,
    offered: list[str],
    frame: pd.DataFrame,
    settings: Settings,
    notes: list[str],
    truth: dict[str, float],
) -> Design:
    name = str(settings.response)
    response = learn_response(name, frame[name], settings, notes)
    counts, missing = response.tally(frame, notes, settings.numeric)
    used = usable_rows(sources, counts, missing, frame.index, notes)
    if not used.all():
        sources, counts = Sources(sources.names, sources.values[used], sources.labels), counts[used]
    refuse_absent_classes(response, counts, frame.index[used], notes)

    sources = varying(sources, settings, notes)
    if not sources.names:
        raise InputError(" ".join(["No predictor is left. Add a column that varies between rows.", *notes]))
    encoding = _encoding(sources, offered, response, counts, settings, notes)
    x = expand(sources.values, encoding.columns, encoding.pairs)

    sigma = relative_scales(encoding, settings, notes)
    free = (np.isinf(sigma) | (not settings.prior_kind.has_nu)) & (settings.intercept_sd is None)
    notes += check_collinearity(x, encoding.names, free, settings.intercept)
    notes += check_separation(x, counts, encoding, free, settings)
    known = {*encoding.names, "(intercept)"} if settings.intercept else set(encoding.names)
    truth = {name: value for name, value in truth.items() if name in known}
    return Design(x, counts, encoding.names, response.classes, sigma, encoding, tuple(notes), truth)


def _encoding(
    sources: Sources,
    offered: list[str],
    response: Response,
    counts: np.ndarray,
    settings: Settings,
    notes: list[str],
) -> Encoding:
    encoding = Encoding(learn_columns(sources, counts, settings), response, tuple(offered))
    if settings.interactions:
        pairs, all_zero = pairs_of(sources.values, encoding.columns)
        if len(all_zero):
            products = (f"{encoding.names[first]}:{encoding.names[second]}" for first, second in all_zero)
            notes.append(
                f"Left out {counted(len(all_zero), 'product')}, always zero: {listed(products, 10)}."
            )
        encoding = Encoding(encoding.columns, response, encoding.offered, pairs)
    names = pd.Index([*encoding.names, *(["(intercept)"] if settings.intercept else [])])
    for name in names[names.duplicated()]:
        raise InputError(f"Two coefficients would be named {quoted(name)}. Rename the column with that name.")
    return encoding
