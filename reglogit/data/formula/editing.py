"""Changing a formula a term at a time, while the rest stays as its author wrote it."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from reglogit.settings import Settings
from reglogit.settings.formula.roles import computed_roles, implied
from reglogit.settings.formula.syntax import LONGEST, Node, name, parse, parse_term
from reglogit.settings.formula.terms import expand, is_group, is_strata, summands

__all__ = [
    "Term",
    "add_term",
    "as_group",
    "as_strata",
    "changes_for",
    "formula_of",
    "name",
    "remove_term",
    "replace_term",
    "terms_of",
    "with_response",
    "without_column",
]


@dataclass(frozen=True)
class Term:
    text: str
    kind: str  # column, function, interaction, offset, strata or group
    columns: tuple[str, ...]
    function: str | None = None  # the outermost, of a term of the kind "function"


def formula_of(settings: Settings, predictors: Sequence[str] | None = None) -> str:
    """Return the settings' formula, or write their model as one. Without `predictors` it may use a dot."""
    if settings.formula is not None:
        return settings.formula
    chosen = settings.predictors if predictors is None else predictors
    right = " + ".join(name(column) for column in chosen or () if column not in settings.exclude) or "1"
    if chosen is None or (len(right) > LONGEST / 2 and settings.predictors is None):
        right = "."
    if settings.interactions and (chosen is None or len(chosen) > 1):
        right = f"({right})^2"
    left = "" if settings.response is None else _left(settings.response, settings.failures)
    return _joined(left, [right if settings.intercept else f"0 + {right}".removesuffix(" + 1")])


def changes_for(settings: Settings, formula: str) -> dict[str, Any]:
    """Return the changes of settings that put a formula in place, in a form that a remedy can hold."""
    cleared = {"predictors": (), "interactions": False}
    return {"formula": formula} | {key: value for key, value in cleared.items() if getattr(settings, key)}


def terms_of(formula: str, columns: Sequence[str] = ()) -> list[Term]:
    """List the terms. A dot stands for `columns`, and a random effect is listed as it is written."""
    right = parse(formula).right
    expansion = expand(right, columns)
    terms = [_described(term) for term in expansion.terms]
    terms += [Term(node.text, "offset", node.columns) for node in expansion.offsets]
    terms += [Term(node.text, "strata", node.columns) for node in summands(right) if is_strata(node)]
    return terms + [Term(node.text, "group", node.columns) for node in summands(right) if is_group(node)]


def add_term(formula: str, term: str) -> str:
    left, parts = _taken_apart(formula)
    new = parse_term(term)
    parts = [part for part in parts if not (_subtracts(part) and _same(part.parts[0], new))]
    if not _holds(parts, new):
        parts = [] if [part.text for part in parts] == ["1"] else parts
        at = len(parts) if _labels_rows(new) else _before_groups(parts)
        parts[at:at] = summands(new)
    return _written(left, parts)


def remove_term(formula: str, term: str) -> str:
    left, parts = _taken_apart(formula)
    old = parse_term(term)
    parts = [part for part in parts if not _same(part, old)]
    if not _labels_rows(old) and not old.means("call", "offset") and _holds(parts, old, old.columns):
        parts.insert(_before_groups(parts), Node("prefix", "-", (_enclosed(old),)))
    return _written(left, parts)


def replace_term(formula: str, old: str, new: str) -> str:
    """Replace one term by another. A single variable is replaced in its interactions too."""
    left, parts = _taken_apart(formula)
    before, after = parse_term(old), parse_term(new)
    if before.kind not in ("name", "call") or is_group(after) or "offset" in (before.word, after.word):
        return add_term(remove_term(formula, old), new)
    from_dot = before.kind == "name" and any(node.kind == "dot" for part in parts for node in part.walk())
    instead_of_dot = parse_term(f". - {before.text} + {after.text}")

    def swapped(node: Node, alone: bool = False) -> Node:
        if node == before or (from_dot and node.kind == "dot"):
            found = after if node == before else instead_of_dot
            return found if alone else _enclosed(found)
        if node.kind == "call" or is_group(node):
            return node
        within_sum = node.kind in ("sum", "brackets")
        return dataclasses.replace(node, parts=tuple(swapped(part, within_sum) for part in node.parts))

    changed = _written(left, [piece for part in parts for piece in summands(swapped(part, alone=True))])
    return changed if changed != _written(left, parts) else add_term(formula, new)


def without_column(formula: str, column: str) -> str:
    """Remove every term that uses the column."""
    left, parts = _taken_apart(formula)

    def pruned(node: Node) -> Node | None:
        if node.kind == "dot":
            return parse_term(f"(. - {name(column)})")
        if is_group(node):
            slopes, by = node.bare.parts
            if column not in node.columns:
                return node
            kept, within = pruned(slopes) or parse_term("1"), pruned(by)
            if within is None or not (expand(kept).terms or expand(kept).intercept is not False):
                return None
            return parse_term(f"({kept.text} {node.bare.word} {within.text})")
        if node.kind in ("name", "call"):
            return None if column in node.columns else node
        rest = list(filter(None, map(pruned, node.parts)))
        if node.means("infix", "^") and len(rest) == 2 and rest[0].bare.kind in ("name", "call"):
            return rest[0].bare
        if len(rest) == len(node.parts) or (node.kind == "sum" and len(rest) > 1):
            return dataclasses.replace(node, parts=tuple(rest))
        outer_stays = node.means("infix", "/") and pruned(node.parts[0])
        return rest[0] if rest and (node.kind == "sum" or node.means("infix", "*") or outer_stays) else None

    remaining: list[Node] = []
    for part in parts:
        if kept := pruned(part):
            remaining += summands(kept.bare) if part.kind == "dot" and not remaining else [kept]
    return _written(left, remaining)


def as_group(formula: str, column: str) -> str:
    """Replace the column's terms by a random intercept for it."""
    return add_term(without_column(formula, column), f"(1 | {name(column)})")


def as_strata(formula: str, column: str) -> str:
    """Replace the column's terms, and any groups, by matched sets. Those leave no intercept to turn off."""
    left, parts = _taken_apart(without_column(formula, column))
    parts = [part for part in parts if not (is_group(part) or part.text in ("0", "-1"))]
    return add_term(_written(left, parts), f"strata({name(column)})")


def with_response(formula: str, response: str, failures: str | None = None) -> str:
    """Put another response on the left. An expression that gives this one already stays."""
    stated = implied(formula)
    if computed_roles(formula) and (stated["response"], stated.get("failures")) == (response, failures):
        return formula
    return _written(_left(response, failures), _taken_apart(formula)[1])


def _described(term: tuple[Node, ...]) -> Term:
    text = ":".join(node.text for node in term)
    columns = tuple(dict.fromkeys(column for node in term for column in node.columns))
    if len(term) > 1:
        return Term(text, "interaction", columns)
    return (
        Term(text, "column", columns)
        if term[0].kind == "name"
        else Term(text, "function", columns, term[0].word)
    )


def _left(response: str, failures: str | None) -> str:
    return name(response) if failures is None else f"cbind({name(response)}, {name(failures)})"


def _taken_apart(formula: str) -> tuple[str, list[Node]]:
    left, right = parse(formula)
    return left.text if left else "", summands(right)


def _written(left: str, parts: list[Node]) -> str:
    if parts and _subtracts(parts[0]) and parts[0].parts[0].kind != "number":
        return _written(left, parts[1:])  # there is nothing left to subtract it from
    return _joined(left, [Node("sum", "", tuple(parts)).text] if parts else [])


def _joined(left: str, parts: list[str]) -> str:
    return f"{left} ~ {' + '.join(parts) or '1'}".strip()


def _subtracts(node: Node) -> bool:
    return node.means("prefix", "-")


def _enclosed(node: Node) -> Node:
    return (
        node
        if node.kind in ("name", "call", "brackets") or node.word == ":"
        else Node("brackets", "", (node,))
    )


def _labels_rows(node: Node) -> bool:
    return is_group(node) or is_strata(node)


def _before_groups(parts: list[Node]) -> int:
    return max((at + 1 for at, part in enumerate(parts) if not _labels_rows(part)), default=0)


def _meaning(node: Node, dot: Sequence[str] = ()) -> set[Any]:
    expansion = expand(node, dot)
    effects = (
        (frozenset(group.by), frozenset(slope))
        for group in expansion.groups
        for slope in (((), *group.slopes) if group.intercept else group.slopes)
    )
    return {*map(frozenset, expansion.terms), *expansion.offsets, *effects, *expansion.strata}


def _same(first: Node, second: Node) -> bool:
    return first == second or (first.word == second.word == ":" and _meaning(first) == _meaning(second))


def _holds(parts: list[Node], term: Node, dot: Sequence[str] = ()) -> bool:
    return bool(wanted := _meaning(term)) and wanted <= _meaning(Node("sum", "", tuple(parts)), dot)
