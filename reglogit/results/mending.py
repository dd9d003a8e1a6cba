"""The terms that could mend what a posterior predictive check has found."""

import itertools
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from reglogit.data.design.originals import values_of
from reglogit.data.formula import editing
from reglogit.errors import InputError
from reglogit.findings import Remedy
from reglogit.results.averaging import column_of
from reglogit.results.coefficients import strongest_columns
from reglogit.results.replication import Check, suspects
from reglogit.wording import joined

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit

_MOST_REMEDIES, _MOST_PARTNERS = 3, 6


def curves_for(fit: "Fit", names: list[str]) -> list[Remedy]:
    """Offer one model that has a curve for each of these numbers."""
    columns = [column.name for column in fit.design.encoding.columns]
    try:
        formula, curved = editing.formula_of(fit.settings, columns), list[str]()
        for name in names:
            if changed := _with_curve(fit, formula, editing.terms_of(formula, columns), name):
                formula, curved = changed, [*curved, name]
    except InputError:  # the model is too large for a formula
        return []
    label = f"Add a curve for {joined(curved, 3)}"
    return [Remedy(label, editing.changes_for(fit.settings, formula))] if curved else []


def terms_to_add(fit: "Fit", checks: list[Check]) -> list[Remedy]:
    """Offer a curve where a number still enters as a straight line, and otherwise an interaction."""
    columns = [column.name for column in fit.design.encoding.columns]
    remedies: dict[str, Remedy] = {}
    try:
        formula = editing.formula_of(fit.settings, columns)
        terms = editing.terms_of(formula, columns)
        for check in suspects(checks):
            for label, changed in itertools.islice(_offers(fit, formula, terms, check.column), 1):
                remedies[label] = Remedy(label, editing.changes_for(fit.settings, changed))
    except InputError:  # the model is too large for a formula
        return []
    return list(remedies.values())[:_MOST_REMEDIES]


def _offers(
    fit: "Fit", formula: str, terms: list[editing.Term], name: str | None
) -> Iterator[tuple[str, str]]:
    if name is not None and (curved := _with_curve(fit, formula, terms, name)):
        yield f"Add a curve for {name}", curved
    ranked = strongest_columns(fit)[:_MOST_PARTNERS]
    pairs = itertools.combinations(ranked, 2) if name is None else ((name, other) for other in ranked)
    for first, second in pairs:
        if first != second and not any({first, second} <= set(term.columns) for term in terms):
            product = ":".join(_as_written(terms, each) for each in (first, second))
            yield f"Add {first} × {second}", editing.add_term(formula, product)


def _with_curve(fit: "Fit", formula: str, terms: list[editing.Term], name: str) -> str | None:
    """Return the formula with a curve for this predictor, if it is a number that enters as a line."""
    encoding, place = fit.design.encoding, fit.design.encoding.places[name]
    single = [term.text for term in terms if term.columns == (name,) and term.kind in ("column", "function")]
    values, counts = np.unique(column_of(values_of(fit.design), place), return_counts=True)
    if encoding.columns[place].levels or len(values) <= 2 or len(single) != 1 or len(encoding.own(name)) != 1:
        return None
    spread_out = len(values) > 5 and counts.max() < counts.sum() / 3  # or a spline's knots would coincide
    curve = f"ns({single[0]}, df=3)" if spread_out else f"poly({single[0]}, 2)"
    return editing.replace_term(formula, single[0], curve)


def _as_written(terms: list[editing.Term], name: str) -> str:
    """Return the term by which a column enters the formula, such as log(income)."""
    own = (term.text for term in terms if term.columns == (name,) and term.kind in ("column", "function"))
    return next(own, editing.name(name))
