"""The terms that could mend what a posterior predictive check has found."""

import itertools
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from reglogit.data.design.originals import values_of
from reglogit.data.formula import editing
from reglogit.errors import InputError
from reglogit.findings import Finding, Remedy
from reglogit.results.averaging import column_of
from reglogit.results.coefficients import strongest_columns
from reglogit.results.replication import Check, conclusion, misfits, suspects

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit

_MOST_REMEDIES, _MOST_PARTNERS = 3, 6


def misfit_warnings(fit: "Fit", checks: list[Check]) -> list[Finding]:
    """Return a warning, with the terms that may mend it, if a posterior predictive check fails."""
    if not (failed := misfits(checks)):
        return []
    facts = {"columns": [check.column for check in failed if check.column is not None]}
    return [Finding("misfit", conclusion(checks), *terms_to_add(fit, checks), facts=facts)]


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
    encoding = fit.design.encoding
    if name is not None and not encoding.columns[encoding.places[name]].levels:
        own = [term for term in terms if term.columns == (name,)]
        values, counts = np.unique(
            column_of(values_of(fit.design), encoding.places[name]), return_counts=True
        )
        single = [term for term in own if term.kind in ("column", "function")]
        if len(values) > 2 and len(single) == 1 and len(encoding.own(name)) == 1:
            label, old = f"Add a curve for {name}", single[0].text
            if len(values) > 5 and counts.max() < counts.sum() / 3:  # or a spline's knots would coincide
                yield label, editing.replace_term(formula, old, f"ns({old}, df=3)")
            else:
                yield label, editing.replace_term(formula, old, f"poly({old}, 2)")
    ranked = strongest_columns(fit)[:_MOST_PARTNERS]
    pairs = itertools.combinations(ranked, 2) if name is None else ((name, other) for other in ranked)
    for first, second in pairs:
        if first != second and not any({first, second} <= set(term.columns) for term in terms):
            product = ":".join(_as_written(terms, each) for each in (first, second))
            yield f"Add {first} × {second}", editing.add_term(formula, product)


def _as_written(terms: list[editing.Term], name: str) -> str:
    """Return the term by which a column enters the formula, such as log(income)."""
    own = (term.text for term in terms if term.columns == (name,) and term.kind in ("column", "function"))
    return next(own, editing.name(name))
