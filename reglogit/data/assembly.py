"""The steps from source columns to a design, without a formula and with one."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from reglogit.data.checks.collinearity import check_collinearity
from reglogit.data.checks.examine import examine
from reglogit.data.checks.separation import check_separation
from reglogit.data.checks.terms import check_terms
from reglogit.data.design.design import Design, Imputed
from reglogit.data.design.encoded import Encoded
from reglogit.data.design.encoding import Encoding
from reglogit.data.design.expansion import pairs_of
from reglogit.data.design.originals import completions
from reglogit.data.design.predictors import Sources, learn_columns, varying
from reglogit.data.design.response import Response
from reglogit.data.design.roles import predictor_names
from reglogit.data.design.rows import choose_rows
from reglogit.data.design.scales import relative_scales
from reglogit.data.facts import reading_doubts
from reglogit.data.formula import learning
from reglogit.data.formula.binding import BoundFormula, subset
from reglogit.data.formula.encoding import FormulaEncoding
from reglogit.data.imputation import Context, impute, refuse_too_many
from reglogit.errors import InputError
from reglogit.settings import Settings
from reglogit.wording import counted, listed, quoted


def plain_design(
    sources: Sources, given: list[str], frame: pd.DataFrame, settings: Settings, notes: list[str]
) -> Design:
    offered = predictor_names(given, settings, with_excluded=True)  # new rows in an array still have them
    sources, response, counts, used = choose_rows(sources, frame, settings, notes)
    sources = varying(sources, settings, notes)
    if not sources.names:
        raise InputError(" ".join(["No predictor is left. Add a column that varies between rows.", *notes]))
    columns = learn_columns(sources, counts, settings)
    notes += reading_doubts(frame, sources.names, settings) + examine(sources, columns, counts, settings)
    context = _context(response, frame, used, counts, settings, [sources.names] * settings.interactions)
    imputed = impute(sources.values, columns, context, settings, notes)
    encoding = Encoding(columns, response, tuple(offered))
    if settings.interactions:
        pairs, all_zero = pairs_of(sources.values, columns)
        if len(all_zero):
            products = (f"{encoding.names[first]}:{encoding.names[second]}" for first, second in all_zero)
            notes.append(
                f"Left out {counted(len(all_zero), 'product')}, always zero: {listed(products, 10)}."
            )
        encoding = dataclasses.replace(encoding, pairs=pairs)
    return _checked(encoding, encoding.build(sources.values), counts, imputed, settings, notes)


def formula_design(plan: BoundFormula, frame: pd.DataFrame, settings: Settings, notes: list[str]) -> Design:
    plan, sources = plan.read(frame, settings, notes)
    knots = plan.knots(sources)
    sources, response, counts, used = choose_rows(sources, frame, settings, notes, plan.required)
    plan = plan.varying(sources, settings, notes)
    by, codes = learning.learn_groups(plan, sources, counts, settings)
    sources = subset(sources, plan.predictors)
    columns = learn_columns(sources, counts, settings) if sources.names else ()
    if columns:
        notes += reading_doubts(frame, plan.plain, settings)
        notes += examine(sources, columns, counts, settings, plan.plain)
    values, truths = np.asarray(sources.values), learning.truths_among(columns, frame)
    context = _context(
        response, frame, used, counts, settings, plan.partners, learning.group_indices(plan, codes)
    )
    imputed = impute(values, columns, context, settings, notes)
    encoding = FormulaEncoding(columns, response, tuple(plan.offered), learnt=knots, truths=truths)
    encoding = learning.learn_terms(plan, encoding, values, by, codes, settings.intercept)
    encoding, built = learning.build_training(
        encoding, values, codes, frame.index[used], settings.intercept, notes
    )
    notes += check_terms(built, counts)
    return dataclasses.replace(_checked(encoding, built, counts, imputed, settings, notes), values=values)


def _context(
    response: Response,
    frame: pd.DataFrame,
    used: np.ndarray,
    counts: np.ndarray,
    settings: Settings,
    partners: Sequence[Any],
    groups: Sequence[np.ndarray] = (),
) -> Context:
    if not (settings.impute and response.weights):
        return Context(counts, None, groups, partners)
    weights = response.amounts(response.weights, frame, [], settings.numeric)[used] * response.weight_scale
    return Context(counts, weights, groups, partners)


def _checked(
    encoding: Encoding,
    built: Encoded,
    counts: np.ndarray,
    imputed: tuple[Imputed, ...],
    settings: Settings,
    notes: list[str],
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
    for position, table in enumerate(tables if tables and free.any() else [x] * bool(encoding.names)):
        found = check_collinearity(table, encoding, free, settings, notes)
        found += check_separation(table, counts, encoding, free, settings)
        notes += [] if position else found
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
    )
