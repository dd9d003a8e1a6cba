"""A formula's encoding as plain data, and back. Its variables are read by the formulas' own parser."""

import dataclasses
import functools
from typing import Any

import numpy as np

from reglogit.data.design.columns import Column
from reglogit.data.design.encoding import Encoding
from reglogit.data.formula.coding import CodedTerm, Variable
from reglogit.data.formula.encoding import FormulaEncoding
from reglogit.data.formula.evaluation import Learnt
from reglogit.data.formula.grouping import Groups
from reglogit.data.formula.left_side import LeftSide
from reglogit.data.sizes import refuse_too_wide
from reglogit.settings.formula.syntax import Node, parse_term, with_constants
from reglogit.settings.formula.terms import MOST_GROUPS


def to_record(encoding: FormulaEncoding) -> dict[str, Any]:
    def term(product: CodedTerm) -> dict[str, Any]:
        factors = [
            {"variable": _spelt(variable.node), "baseline": full} for variable, full in product.factors
        ]
        return {"factors": factors, "dropped": sorted(product.dropped)}

    groups = [
        {
            "by": [column.name for column in own.by],
            "cells": own.cells.tolist() if len(own.by) > 1 else None,
            "intercept": own.intercept,
            "slopes": list(map(term, own.slopes)),
        }
        for own in encoding.groups
    ]
    return {
        "terms": list(map(term, encoding.products)),
        "offsets": list(map(_spelt, encoding.offsets)),
        **encoding.learnt.to_record(),
        "left": encoding.left and encoding.left.to_record(),
        "truths": encoding.truths,
        "group_columns": [vars(column) for column in encoding.group_columns],
        "groups": groups,
    }


def from_record(record: dict[str, Any], plain: Encoding) -> FormulaEncoding:
    """Read what `to_record` wrote. A damaged record raises ValueError or LookupError, here or in use."""
    encoding = FormulaEncoding(
        plain.columns,
        plain.response,
        plain.offered,
        record=plain.record,
        learnt=Learnt.from_record(record),
        truths=tuple(record["truths"]),
        left=LeftSide.from_record(record["left"]) if record.get("left") else None,
    )
    scope = encoding.scope(np.zeros((0, len(plain.columns))))

    def expression(text: str) -> Node:
        return with_constants(parse_term(text), encoding.places)

    by_name = {column.name: column for column in map(Column.from_record, record["group_columns"])}

    @functools.cache
    def variable(text: str) -> Variable:
        return Variable.of(expression(text), scope, encoding.truths)

    def products(terms: list[dict[str, Any]]) -> tuple[CodedTerm, ...]:
        found = tuple(
            CodedTerm(
                tuple((variable(factor["variable"]), bool(factor["baseline"])) for factor in term["factors"]),
                frozenset(map(int, term["dropped"])),
            )
            for term in terms
        )
        refuse_too_wide(sum(product.full_width for product in found))
        if not all(own.factors and all(0 <= at < own.full_width for at in own.dropped) for own in found):
            raise ValueError("a term does not fit its columns")
        return found

    def groups(stored: dict[str, Any]) -> Groups:
        by = tuple(by_name[name] for name in stored["by"])
        sizes = [len(column.levels) for column in by]
        cells = np.arange(sizes[0])[:, None] if len(by) == 1 else np.array(stored["cells"], np.intp)
        if cells.shape[1:] != (len(by),) or (cells < 0).any() or (cells >= sizes).any():
            raise ValueError("the groups do not fit their columns")
        if len(np.unique(cells, axis=0)) < len(cells):
            raise ValueError("a group occurs twice")
        return Groups(by, cells, bool(stored["intercept"]), products(stored["slopes"]))

    if len(record["groups"]) > MOST_GROUPS:
        raise ValueError("there are too many groups")
    return dataclasses.replace(
        encoding,
        products=products(record["terms"]),
        offsets=tuple(map(expression, record["offsets"])),
        groups=tuple(map(groups, record["groups"])),
    )


def _spelt(node: Node) -> str:
    """Spell a variable as it was typed if that is shorter, to stay within the limit on a formula's length."""
    typed = node.source[node.start : node.end]
    return typed if len(typed) < len(node.text) and parse_term(typed) == node else node.text
