"""A model's terms as things to select: their columns, which others each needs, and the formula of a few."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from reglogit.data.design.design import Design
from reglogit.data.design.encoding import Encoding
from reglogit.data.design.scales import focus_columns
from reglogit.data.formula import editing
from reglogit.data.formula.encoding import FormulaEncoding
from reglogit.settings import Settings
from reglogit.settings.formula.calls import is_factor
from reglogit.settings.formula.syntax import Node, parse
from reglogit.settings.formula.terms import expand

_POWER = re.compile(r"I\((.+?) ?\^ ?(\d+)\)")


@dataclass(frozen=True, eq=False)
class ModelTerm:
    title: str
    text: str  # as a formula spells it
    columns: np.ndarray  # of the design
    variables: frozenset[str]  # the expressions that it is the product of
    sources: frozenset[str]
    is_plain: bool  # whether every variable is a column as it stands


def model_terms(design: Design, settings: Settings) -> list[ModelTerm]:
    encoding = design.encoding
    terms = (
        _of_formula(encoding, settings) if isinstance(encoding, FormulaEncoding) else _of_columns(encoding)
    )
    return [term for term in terms if len(term.columns)]


def _of_columns(encoding: Encoding) -> list[ModelTerm]:
    spans: dict[tuple[str, ...], Any] = {(name,): encoding.own(name) for name in encoding.places}
    owner = [name for (name,), columns in spans.items() for _ in columns]
    for at, (first, second) in enumerate(encoding.pairs, len(owner)):
        spans.setdefault((owner[first], owner[second]), []).append(at)
    return [
        ModelTerm(
            ":".join(names),
            ":".join(map(editing.name, names)),
            np.array(columns),
            frozenset(names),
            frozenset(names),
            True,
        )
        for names, columns in spans.items()
    ]


def _of_formula(encoding: FormulaEncoding, settings: Settings) -> list[ModelTerm]:
    def key(node: Node) -> str:
        return (node.parts[0].bare if is_factor(node) else node).text

    # The encoding knows factor(x) as the category x, but a new formula must say so again.
    variables = expand(parse(str(settings.formula)).right, list(encoding.places)).variables
    written = {key(node): node.text for node in variables}
    terms = []
    for product in encoding.products:
        nodes = [variable.node for variable, _ in product.factors]
        text = ":".join(written.get(key(node), node.text) for node in nodes)
        is_plain = all(node.kind == "name" for node in nodes)
        columns = encoding.terms[product.title]
        terms.append(
            ModelTerm(product.title, text, columns, frozenset(map(key, nodes)), product.columns, is_plain)
        )
    return terms


def prerequisites(terms: Sequence[ModelTerm]) -> list[frozenset[int]]:
    """Return for each term the positions of those that must be in a model before it.

    They are the factors of a product, lower powers, and a column before any function of it.
    """
    by_first_source = defaultdict(list)
    for at, term in enumerate(terms):
        by_first_source[min(term.sources, default="")].append(at)
    return [
        frozenset(
            at
            for source in term.sources
            for at in by_first_source[source]
            if terms[at] is not term and _comes_before(terms[at], term)
        )
        for term in terms
    ]


def _comes_before(lower: ModelTerm, higher: ModelTerm) -> bool:
    if lower.variables < higher.variables:
        return True
    if lower.is_plain and not higher.is_plain:
        return lower.sources <= higher.sources
    own, other = _powers(lower), _powers(higher)
    return own != other and all(power <= other.get(base, 0) for base, power in own.items())


def _powers(term: ModelTerm) -> dict[str, int]:
    powers: dict[str, int] = defaultdict(int)
    for text in term.variables:
        match = _POWER.fullmatch(text)
        powers[match[1] if match else text] += int(match[2]) if match else 1
    return dict(powers)


def always_kept(
    design: Design, settings: Settings, terms: Sequence[ModelTerm], informed: Sequence[int]
) -> list[int]:
    """Return the terms in focus, those with a random slope, and what they need, in an order that is valid.

    The columns in `informed` have an informative prior, and are kept as if they were in focus.
    """
    focus, sloped = {*focus_columns(design.encoding, settings), *informed}, design.encoding.sloped
    needs = prerequisites(terms)
    kept = {
        at
        for at, term in enumerate(terms)
        if focus.intersection(term.columns.tolist()) or (len(term.sources) == 1 and term.sources <= sloped)
    }
    while more := {other for at in kept for other in needs[at]} - kept:
        kept |= more
    return sorted(kept, key=lambda at: (len(needs[at]), at))


def formula_with(design: Design, settings: Settings, chosen: Sequence[ModelTerm]) -> str:
    """Write the model with only these terms. Its response, offsets, groups and matched sets stay."""
    columns, response = list(design.encoding.places), design.encoding.response
    whole = settings.formula or ""
    left = parse(whole).left if whole else None
    beside = [term.text for term in editing.terms_of(whole, columns) if term.kind in _BESIDE] if whole else []
    parts = [term.text for term in chosen] or ["1"]
    if not settings.has_constant:
        parts.insert(0, "0")
    right = " + ".join([*parts, *beside])
    return (
        f"{left.text} ~ {right}"
        if left
        else editing.with_response(f"~ {right}", response.name, response.failures)
    )


_BESIDE = ("offset", "group", "strata")


def changes_for(
    design: Design, settings: Settings, terms: Sequence[ModelTerm], chosen: Collection[int]
) -> dict[str, Any]:
    """Return the changes of settings that fit the chosen terms, without any that name the other terms."""
    has_product = any(len(terms[at].variables) > 1 for at in chosen)
    kept = [terms[at] for at in (sorted(chosen) if has_product else chosen)]  # the order names a product
    changes = editing.changes_for(settings, formula_with(design, settings, kept))
    scales = {design.names[at]: float(design.sigma[at]) for term in kept for at in term.columns}
    if settings.sigma:
        changes["sigma"] = {name: scale for name, scale in scales.items() if scale not in (1, np.inf)}
    if settings.sigma or settings.unpenalised:
        changes["unpenalised"] = [name for name, scale in scales.items() if scale == np.inf]
    if settings.impute:  # the columns that go still say something about the missing values
        used = {source for term in kept for source in term.sources}
        others = [name for name in design.encoding.places if name not in used]
        if others and any(own.name in used for own in design.imputed):
            changes["auxiliary"] = [*settings.auxiliary, *others]
    return changes
