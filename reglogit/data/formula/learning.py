"""Learns a formula's groups, terms and columns from the training rows."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from reglogit import limits
from reglogit.data.cells import label
from reglogit.data.design.columns import Column
from reglogit.data.design.encoding import Encoded
from reglogit.data.design.expansion import extremes
from reglogit.data.design.predictors import LARGEST, SMALLEST, Sources, learn_columns
from reglogit.data.formula.aliasing import pruned, pruned_within_sets
from reglogit.data.formula.binding import BoundFormula, subset
from reglogit.data.formula.coding import CodedTerm, Variable, coded
from reglogit.data.formula.encoding import FormulaEncoding
from reglogit.data.formula.grouping import Groups, combinations
from reglogit.data.sizes import refuse_too_large
from reglogit.errors import InputError
from reglogit.findings import Finding
from reglogit.settings import Settings
from reglogit.settings.formula.calls import makes_factor
from reglogit.settings.formula.syntax import Node
from reglogit.settings.formula.terms import MOST_GROUPS
from reglogit.wording import quoted, rows_at


def learn_groups(
    formula: BoundFormula, sources: Sources, counts: np.ndarray, settings: Settings
) -> tuple[dict[str, Column], dict[str, np.ndarray]]:
    """Return each grouping column's levels, and each row's position among them."""
    names = formula.expansion.grouping_columns
    if not names:
        return {}, {}
    own = subset(sources, names)
    own = replace(own, values=own.values.copy(), labels=dict(own.labels))
    for at, name in enumerate(names):
        if name not in own.labels:  # it is a number elsewhere in the formula
            numbers, own.values[:, at] = np.unique(own.values[:, at], return_inverse=True)
            own.labels[name] = list(map(label, numbers))
    for node in (node for group in formula.expansion.groups for node in group.by):
        if not np.ptp(own.values[:, names.index(node.word)]):
            raise node.mistake(f"{quoted(node.word)} is the same in every usable row, so it makes no groups.")
    columns = learn_columns(own, counts, settings.replace(baselines=(), baseline_rule="sorted"))
    return dict(zip(names, columns, strict=True)), dict(
        zip(names, own.values.T.astype(np.int32), strict=True)
    )


def group_indices(formula: BoundFormula, codes: dict[str, np.ndarray]) -> dict[tuple[str, ...], np.ndarray]:
    """Return each row's group, for each grouping factor."""
    ways = dict.fromkeys(tuple(node.word for node in group.by) for group in formula.expansion.groups)
    return {way: combinations([codes[name] for name in way])[1] for way in ways}


def truths_among(columns: Sequence[Column], frame: pd.DataFrame) -> tuple[str, ...]:
    two_valued = (column.name for column in columns if (column.low, column.high) == (0, 1))
    return tuple(
        name for name in two_valued if str(frame[name].dropna().iloc[0]).casefold() in ("true", "false")
    )


def learn_terms(
    formula: BoundFormula,
    start: FormulaEncoding,
    values: np.ndarray,
    by: dict[str, Column],
    codes: dict[str, np.ndarray],
    intercept: bool,
) -> FormulaEncoding:
    """Add the coded terms to `start`, which has the columns and the knots. This does not build x."""
    scope, expansion = start.scope(values), formula.expansion
    for node in expansion.variables:
        if makes_factor(node) and node.text in scope.learnt.levels:  # as in R, unused levels are dropped
            scope.learnt.levels[node.text] = scope.factor(node).present or ["0"]
    variables = {node.text: Variable.of(node, scope, start.truths) for node in expansion.variables}

    def products(terms: Sequence[Sequence[Node]], intercept: bool) -> tuple[CodedTerm, ...]:
        found = coded([[variables[node.text] for node in term] for term in terms], intercept)
        if (width := sum(product.full_width for product in found)) > limits.COLUMNS:
            widest = max(found, key=lambda product: product.full_width)
            raise widest.factors[0][0].node.mistake(
                f"The formula would make {width:,} columns, and the limit is {limits.COLUMNS:,}. "
                f"{quoted(widest.title)} makes the most. A category with many levels can be a group: (1 | g)."
            )
        refuse_too_large(scope.rows * sum(product.size for product in found))
        return found

    groups: list[Groups] = []
    seen: set[tuple[frozenset[str], str]] = set()
    for term in expansion.groups:
        names = [node.word for node in term.by]
        slopes = products(
            term.slopes, term.intercept or all(_is_truth(variables, own) for own in term.slopes)
        )
        term.refuse_correlated(term.intercept + sum(product.width for product in slopes))
        cells, _ = combinations([codes[name] for name in names])
        groups.append(Groups(tuple(by[name] for name in names), cells, term.intercept, slopes))
        for name in groups[-1].names:
            if (effect := (frozenset(names), name.removesuffix(groups[-1].title))) in seen:
                raise term.written.mistake(
                    f"This repeats the effect {quoted(name)}. A slope alone is written (0 + x | g)."
                )
            seen.add(effect)
        if len(seen) > MOST_GROUPS:
            raise term.written.mistake(f"A formula can have at most {MOST_GROUPS} random effects.")
    fixed = products(expansion.terms, intercept)
    return replace(start, products=fixed, offsets=expansion.offsets, groups=tuple(groups))


def _is_truth(variables: dict[str, Variable], term: Sequence[Node]) -> bool:
    return all(variables[node.text].is_truth for node in term)


def build_training(
    encoding: FormulaEncoding,
    values: np.ndarray,
    codes: dict[str, np.ndarray],
    index: pd.Index,
    intercept: bool,
    notes: list[Finding],
    strata: np.ndarray | None = None,
) -> tuple[FormulaEncoding, Encoded]:
    """Build the training rows' columns, and drop the aliased ones from them and from the encoding."""
    built = encoding.build(values, encoding.groupings(codes))
    if not built.usable.all():
        node, rows = encoding.first_failure(values, np.flatnonzero(~built.usable))
        raise node.mistake(
            f"{quoted(node.text)} is not a finite number in {rows_at(index, rows)}. {_advice(node)}"
        )
    if strata is None:
        products, x = pruned(encoding.products, built.x, intercept, notes)
    else:
        products, x = pruned_within_sets(encoding.products, built.x, strata, notes)
    encoding = replace(encoding, products=products)
    sizes = dict(zip(encoding.names, np.abs(extremes(x)).max(axis=0), strict=True)) if x.shape[1] else {}
    sizes |= {own.name: np.abs(own.slope).max() for own in built.groups if own.slope is not None}
    for name, size in sizes.items():
        if not SMALLEST <= size <= LARGEST:
            raise InputError(
                f"The formula's {quoted(name)} has values of size {size:.3g}, too extreme to work with. "
                "Change the units of its columns, or scale() them first."
            )
    return encoding, replace(built, x=x)


def _advice(node: Node) -> str:
    if node.means("call", "log", "log2", "log10"):
        return "A logarithm needs values above zero. Use log1p() for counts, or correct those rows."
    if node.means("call", "sqrt", "log1p"):
        return "The values there are negative. Correct those rows, or use another function."
    if node.means("infix", "/"):
        return "It divides by zero. Correct those rows, or change the formula."
    return "Correct those rows, or change the formula."
