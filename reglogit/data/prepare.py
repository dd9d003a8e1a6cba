"""From a table or from arrays to a design, with notes on whatever was left out or looks suspect."""

import dataclasses
import json
from collections.abc import Mapping, Sequence
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from reglogit.data import sparse
from reglogit.data.cells import holds_numbers
from reglogit.data.checks.collinearity import check_collinearity
from reglogit.data.checks.examine import examine
from reglogit.data.checks.matching import check_matching
from reglogit.data.checks.order import check_order
from reglogit.data.checks.separation import check_separation
from reglogit.data.checks.terms import check_terms
from reglogit.data.design.design import Auxiliary, Design, Imputed
from reglogit.data.design.encoding import Encoded, Encoding
from reglogit.data.design.expansion import pairs_of
from reglogit.data.design.inputs import as_frame, as_sparse, default_names
from reglogit.data.design.meanings import run_record, settled, with_columns, with_file_weights
from reglogit.data.design.originals import completions
from reglogit.data.design.predictors import (
    Sources,
    learn_columns,
    predictor_names,
    read_sources,
    refuse_too_wide_at_a_glance,
    stays_sparse,
    varying,
    with_sparse,
)
from reglogit.data.design.response import Response
from reglogit.data.design.rows import choose_rows
from reglogit.data.design.scales import relative_scales
from reglogit.data.design.strata import concordant_sets, informative_sets, within_sets
from reglogit.data.formula import learning
from reglogit.data.formula.binding import BoundFormula, subset, with_row_labels
from reglogit.data.formula.encoding import FormulaEncoding
from reglogit.data.formula.left_side import LeftSide
from reglogit.data.imputation import Context, impute, refuse_too_many
from reglogit.data.imputation.auxiliary import read_auxiliary
from reglogit.data.record import PLAIN, TableRecord, notes_of
from reglogit.errors import InputError
from reglogit.findings import Finding, note
from reglogit.settings import FIELDS, Settings
from reglogit.settings.formula.roles import computed_roles, implied
from reglogit.wording import FILE_ROW, counted, listed, quoted

# The roles of the columns, which are declared first, and three more. The prior is not among them: it changes
# no column, and a simulation itself refuses a flat prior that leaves no posterior.
_SHAPING = (*list(FIELDS)[: list(FIELDS).index("scaling")], "intercept", "sigma", "unpenalised")


def design_changes(before: Settings, after: Settings) -> list[str]:
    """Return the settings that differ and call for another design."""
    names = (*_SHAPING, "seed") if after.impute else _SHAPING
    return [name for name in names if getattr(before, name) != getattr(after, name)]


def prepare(frame: pd.DataFrame, settings: Settings) -> Design:
    """Return the design for a table whose columns get their roles from the settings."""
    # The reader leaves its notes and record in `attrs`, and the generator its coefficients.
    notes = notes_of(frame)
    truth = json.loads(frame.attrs.get("truth", "{}")).get(settings.response, {})
    frame = with_row_labels(as_frame(frame), settings.formula)
    settings = with_file_weights(frame, settings, notes)
    try:
        if left := LeftSide.learn(frame, settings, notes):
            frame = left.added_to(frame)
            settings = left.ordering(frame, settings)
        plan = BoundFormula.of(list(frame.columns), settings, notes) if settings.formula else None
        offered = plan.offered if plan else predictor_names(list(frame.columns), settings)
    except InputError as error:  # a name that is not found may have been misread
        found = settings.response in frame or computed_roles(settings.formula)
        lying = "" if found else _transposing_hint(str(settings.response), frame)
        message, newline, place = str(error).partition("\n")
        raise InputError(" ".join(filter(None, [message, lying, *notes])) + newline + place) from None
    _refuse_empty(len(frame))
    stored = stays_sparse(frame, offered, settings)
    used = plan.columns if plan else pd.Index(offered).difference(stored, sort=False).tolist()
    categories = {*settings.categorical, *(plan.categories if plan else ())}.difference(settings.numeric)
    frame, settings = settled(frame, [*used, *settings.auxiliary], categories, settings, notes)
    if plan:
        design = _formula_design(plan, left, frame, settings, notes)
    else:
        refuse_too_wide_at_a_glance(frame, used, settings)
        sources = read_sources(frame, used, settings, notes)
        if stored:
            sources = with_sparse(frame, offered, stored, sources)
        design = _plain_design(sources, list(frame.columns), frame, settings, notes)
    known = {*design.names, "(intercept)"} if settings.intercept else set(design.names)
    return dataclasses.replace(design, truth={name: value for name, value in truth.items() if name in known})


def from_arrays(
    x: Any, y: Any, settings: Settings, trials: Any = None, weights: Any = None, failures: Any = None
) -> Design:
    """Return the design for an array, a sparse matrix or a table. Rows are matched by position."""
    table = as_sparse(x) if sparse.issparse(x) else as_frame(x)
    names = default_names(table.shape[1]) if sparse.issparse(table) else list(table.columns)
    index = pd.RangeIndex(table.shape[0]) if sparse.issparse(table) else table.index
    _refuse_empty(len(index))
    outcome, stated = pd.DataFrame(index=index), implied(settings.formula)
    computed = {node.text: node.columns for node in computed_roles(settings.formula)}
    roles: dict[str, str | None] = {"trials": None, "weights": None, "failures": None}
    notes: list[Finding] = []
    records = {}
    for role, given in (("response", y), ("trials", trials), ("weights", weights), ("failures", failures)):
        if given is not None or role == "response":
            default = "y" if role == "response" else role
            name = given.name if isinstance(given, pd.Series) and isinstance(given.name, str) else default
            while name in names or name in outcome:
                name += "_"
            name = stated.get(role, name)
            roles[role] = name
            if name in computed:  # the values are those of the expression's column that x lacks
                name = next((column for column in computed[name] if column not in names), name)
            outcome[name] = _one_for_each_row(default, given, len(index))
            if (own := TableRecord.of(given)[getattr(given, "name", "")]) is not PLAIN:
                records[name] = own
            notes += check_order(default, given, x)
    settings = settings.replace(**roles)
    outcome.attrs = TableRecord.of(x).having(records).attrs
    if settings.formula or isinstance(x, pd.DataFrame):
        if sparse.issparse(table):
            raise InputError("A formula needs a table or a dense array, not a sparse matrix.")
        table = with_columns(table, {name: outcome[name] for name in outcome})
        table.attrs = outcome.attrs | {"notes": notes}
        return prepare(table, settings)
    outcome, settings = settled(outcome, [], [], settings, notes)
    offered = predictor_names([*names, *outcome.columns], settings)
    if sparse.issparse(table):
        if settings.categorical:
            raise InputError("A sparse matrix holds numbers only. Give categorical columns in a table.")
        if {*dict(settings.missing_codes), *settings.missing_level}.intersection(offered):
            raise InputError(
                "missing_codes and missing_level need a table. In a sparse matrix, store NaN instead."
            )
        if settings.impute and np.isnan(table.data).any():
            raise InputError("A sparse matrix cannot be imputed. Give a table, or leave impute out.")
        chosen = table if offered == names else table[:, pd.Index(names).get_indexer(offered)]
        sources = Sources(offered, chosen)
    else:
        if np.asarray(x).dtype.kind != "f" or settings.categorical:
            table, _ = settled(table, offered, settings.categorical, settings, notes)
        sources = read_sources(table, offered, settings.replace(predictors=offered), notes)
        if settings.impute:  # which may draw on the other columns
            return _plain_design(sources, [*names, *outcome], outcome.join(table), settings, notes)
    return _plain_design(sources, [*names, *outcome.columns], outcome, settings, notes)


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


def _transposing_hint(name: str, frame: pd.DataFrame) -> str:
    """Say what to do if there is no column of this name, but a row that begins with it."""
    if not frame.shape[1] or holds_numbers(frame.dtypes.iloc[0]) or frame.iloc[:, 0].isin([name]).sum() != 1:
        return ""
    return (
        f"A row begins with {quoted(name)}, though. If each column is a case, read the file with the "
        "transpose option (--transpose)."
    )


def _refuse_empty(rows: int) -> None:
    if not rows:
        raise InputError("The data have no rows. Check that the right file, sheet and header row are chosen.")


def _plain_design(
    sources: Sources, given: list[str], frame: pd.DataFrame, settings: Settings, notes: list[Finding]
) -> Design:
    offered = predictor_names(given, settings, with_excluded=True)  # new rows in an array still have them
    sources, response, counts, used = choose_rows(sources, frame, settings, notes)
    sources = varying(sources, settings, notes)
    if not sources.names:
        raise InputError(" ".join(["No predictor is left. Add a column that varies between rows.", *notes]))
    columns = learn_columns(sources, counts, settings)
    notes += examine(sources, columns, counts, settings)
    check_matching(frame, response, counts, sources.names, settings, notes)
    context = _context(response, frame, used, counts, settings, [sources.names] * settings.interactions)
    imputed = impute(sources.values, columns, context, settings, notes)
    encoding = Encoding(columns, response, tuple(offered), record=run_record(frame, columns, response))
    if settings.interactions:
        pairs, all_zero = pairs_of(sources.values, columns)
        if len(all_zero):
            products = [f"{encoding.names[first]}:{encoding.names[second]}" for first, second in all_zero]
            text = f"Left out {counted(len(all_zero), 'product')}, always zero: {listed(products, 10)}."
            notes.append(note("products-dropped", text, products=len(products)))
        encoding = dataclasses.replace(encoding, pairs=pairs)
    design = _checked(encoding, encoding.build(sources.values), counts, imputed, settings, notes)
    return _with_origin(design, frame, used, _row_ids(frame.index), settings)


def _formula_design(
    plan: BoundFormula, left: LeftSide | None, frame: pd.DataFrame, settings: Settings, notes: list[Finding]
) -> Design:
    plan, sources = plan.read(frame, settings, notes)
    learnt = plan.learn(sources, notes)
    row_ids = _row_ids(frame.index)
    if not (within := plan.rows_with_values(sources, learnt, frame.index, notes)).all():
        frame, sources = frame[within], dataclasses.replace(sources, values=sources.values[within])
    sources, response, counts, used = choose_rows(sources, frame, settings, notes, plan.required)
    strata, plain = None, plan.plain
    if settings.strata:
        labels = np.asarray(subset(sources, list(settings.strata)).values)
        kept, strata = informative_sets(labels, counts, settings.strata, notes)
        sources, counts = dataclasses.replace(sources, values=sources.values[kept]), counts[kept]
        used[used] = kept
        plain = plain.intersection(
            compress(sources.names, np.any(within_sets(sources.values, strata), axis=0))
        )
    plan = plan.varying(sources, settings, notes)
    by, codes = learning.learn_groups(plan, sources, counts, settings)
    sources = subset(sources, plan.predictors)
    releveled = plan.with_baselines(sources, learnt, settings)
    columns = learn_columns(sources, counts, releveled) if sources.names else ()
    if columns:
        notes += examine(sources, columns, counts, releveled, plain)
    check_matching(frame, response, counts, plan.columns, settings, notes)
    values, truths = np.asarray(sources.values), learning.truths_among(columns, frame)
    context = _context(
        response,
        frame,
        used,
        counts,
        settings,
        plan.partners,
        learning.group_indices(plan, codes),
    )
    imputed = impute(values, columns, context, settings, notes)
    record = run_record(frame, [*by.values(), *columns], response)
    encoding = FormulaEncoding(
        columns, response, tuple(plan.offered), record=record, learnt=learnt, truths=truths, left=left
    )
    encoding = learning.learn_terms(plan, encoding, values, by, codes, settings.has_constant)
    encoding, built = learning.build_training(
        encoding, values, codes, frame.index[used], settings.intercept, notes, strata
    )
    notes += check_terms(built, counts)
    design = _checked(encoding, built, counts, imputed, settings, notes, strata)
    return _with_origin(dataclasses.replace(design, values=values), frame, used, row_ids[within], settings)


def _row_ids(index: pd.Index) -> np.ndarray:
    """Number the rows from 0, unless their owner has numbered them, as in a selection from a larger table."""
    is_own = index.dtype.kind in "iu" and index.is_unique and index.name != FILE_ROW and not index.hasnans
    return index.to_numpy(np.int64) if is_own else np.arange(len(index))


def _with_origin(
    design: Design, frame: pd.DataFrame, used: np.ndarray, row_ids: np.ndarray, settings: Settings
) -> Design:
    """Add what cross-validation and comparisons need to know of the table, which a run does not keep."""
    auxiliary = None
    if design.is_imputed:
        taken = {*design.encoding.levels, *design.encoding.response.columns}
        names = [name for name in settings.auxiliary if name not in taken]
        values, columns = read_auxiliary(frame, names, used, settings, [])
        auxiliary = Auxiliary(columns, values) if columns else None
    return dataclasses.replace(design, row_ids=row_ids[used], auxiliary=auxiliary)


def _context(
    response: Response,
    frame: pd.DataFrame,
    used: np.ndarray,
    counts: np.ndarray,
    settings: Settings,
    partners: Sequence[Any],
    groups: Mapping[tuple[str, ...], np.ndarray] = {},
) -> Context:
    if not (settings.impute and response.weights):
        return Context(frame, used, counts, None, groups, partners)
    weights = response.numbers(response.weights, frame, [], settings.numeric)[used] * response.weight_scale
    return Context(frame, used, counts, weights, groups, partners)


def _checked(
    encoding: Encoding,
    built: Encoded,
    counts: np.ndarray,
    imputed: tuple[Imputed, ...],
    settings: Settings,
    notes: list[Finding],
    strata: np.ndarray | None = None,
) -> Design:
    x, taus = built.x, [f"sd({own.name})" for own in built.groups]
    names = pd.Index([*encoding.names, *taus, *(["(intercept)"] if settings.intercept else [])])
    for name in names[names.duplicated()]:
        raise InputError(f"Two coefficients would be named {quoted(name)}. Rename the column with that name.")
    refuse_too_many(len(imputed[0].values) if imputed else 1, x)
    tables = completions(encoding, x, built.values, imputed)
    sigma = relative_scales(encoding, settings, notes)
    free = (np.isinf(sigma) | (not settings.prior_kind.has_nu)) & (settings.intercept_sd is None)
    # Under a flat prior every table needs a posterior. The first speaks for them all otherwise.
    to_check = tables if tables and free.any() else [x]
    for position, table in enumerate(to_check if encoding.names else []):
        telling = table if strata is None else within_sets(table, strata)
        found = [] if strata is None else concordant_sets(telling, strata)
        found += check_collinearity(telling, encoding, free, settings, notes)
        found += check_separation(table, counts, encoding, free, settings, strata)
        if position == 0:
            notes += found
    return Design(
        x,
        counts,
        encoding.names,
        encoding.response.classes,
        sigma,
        encoding,
        tuple(notes),
        offset=built.offset,
        groups=built.groups,
        completions=tables,
        imputed=imputed,
        strata=strata,
    )
