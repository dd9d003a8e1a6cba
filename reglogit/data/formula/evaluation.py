"""The values of a formula's variables. Every operation comes from the fixed tables here and in `bases`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from reglogit.data.cells import positions
from reglogit.data.formula.bases import BASES
from reglogit.settings.formula.syntax import COMPARISONS, TRUTHS, Node
from reglogit.settings.formula.terms import is_factor
from reglogit.wording import hint, quoted

_OF_ONE: dict[str, Callable[..., Any]] = {
    **{"I": np.positive, "offset": np.positive, "abs": np.abs, "sqrt": np.sqrt, "exp": np.exp},
    **{"log": np.log, "log1p": np.log1p, "log2": np.log2, "log10": np.log10, "sin": np.sin, "cos": np.cos},
}
_OF_TWO: dict[str, Callable[..., Any]] = {
    "pmin": np.minimum,
    "pmax": np.maximum,
    "log": lambda x, base: np.log(x) / np.log(base),
}
_ARITHMETIC: dict[str, Callable[..., Any]] = {"*": np.multiply, "/": np.divide, "^": np.power}
_TESTS: dict[str, Callable[..., Any]] = {
    **{"==": np.equal, "!=": np.not_equal, "<": np.less, "<=": np.less_equal},
    **{">": np.greater, ">=": np.greater_equal, "&": np.logical_and, "|": np.logical_or},
}
_FUNCTIONS = list(dict.fromkeys([*BASES, "factor", "C", *_OF_ONE, *_OF_TWO]))
_INSTEAD = {
    **dict.fromkeys(["s", "rcs", "cr", "te"], "For a smooth curve, use ns(x, df=4)."),
    **dict.fromkeys(["relevel", "Treatment"], "Choose a baseline with the setting baselines."),
    "ifelse": "A comparison counts as 1 or 0, as in I(x * (x > 5)).",
    "c": "c(…) lists knots, or the values after %in%.",
    "as.numeric": "Name the column in the setting numeric.",
}


def is_test(node: Node) -> bool:
    """Tell whether an expression is logical."""
    if node.kind == "brackets" or (len(node.parts) == 1 and (node.means("call", "I") or is_factor(node))):
        return is_test(node.parts[0])
    return node.means("infix", "%in%", *_TESTS) or node.means("prefix", "!")


@dataclass(frozen=True)
class Scope:
    """Some rows of the source columns, in which NaN is missing and a category holds its levels' positions."""

    rows: int
    column: Callable[[str], np.ndarray]
    levels: Mapping[str, Any]  # of the categories
    learnt: dict[str, list[float]]  # by the text of a call

    def learn(self, variable: Node) -> None:
        """Learn the variable's knots, centres and so on from these rows, unless they are known already."""
        for node in variable.walk():
            if node.means("call", *BASES) and node.text not in self.learnt:
                basis = BASES[node.word]
                given, options = _arguments(node, basis.options)
                x = np.broadcast_to(self.number(given), self.rows)
                constants = {name: _constant(option) for name, option in options.items()}
                if not np.isfinite(x).any():
                    raise given.mistake("This is not a finite number in any row.")
                try:
                    with np.errstate(all="ignore"):
                        learnt = basis.learn(x[np.isfinite(x)], **constants)
                    if not np.isfinite(learnt).all():
                        raise ValueError("the values are too large or too small. Change their units")
                except ValueError as problem:
                    raise node.mistake(f"In {node.word}(), {problem}.") from None
                self.learnt[node.text] = learnt

    def block(self, node: Node) -> np.ndarray:
        """Evaluate a variable as an array of rows × its columns."""
        with np.errstate(all="ignore"):
            values = self._basis(node) if node.means("call", *BASES) else self.number(node)
        return values if np.ndim(values) == 2 else np.broadcast_to(values, self.rows)[:, None]

    def number(self, node: Node) -> Any:
        """Evaluate an expression, which gives one number for each row or one for all."""
        with np.errstate(all="ignore"):
            match node.kind:
                case "name" if node.word in self.levels:
                    raise node.mistake(
                        f"{quoted(node.word)} holds categories, and a number is needed here. Use it as it "
                        "is, compare it with == to a level in quotation marks, or treat it as numeric."
                    )
                case "name":
                    return self.column(node.word)
                case "number" | "truth":
                    return np.float64(TRUTHS.get(node.word, node.word))
                case "brackets":
                    return self.number(node.parts[0])
                case "sum":
                    return sum(map(self.number, node.parts))
                case "prefix":
                    value = self.number(node.parts[0])
                    return {"-": -value, "+": value, "!": _unless_missing(value == 0, value)}[node.word]
                case "infix" if node.word in _ARITHMETIC:
                    return _ARITHMETIC[node.word](*map(self.number, node.parts))
                case "infix" if is_test(node):
                    return self._test(node)
                case "call":
                    return self._call(node)
        raise node.mistake("A number or a column of numbers is needed here.")

    def _call(self, node: Node) -> Any:
        if node.word in BASES:
            values = self._basis(node)
            if values.ndim == 2:
                raise node.mistake(f"{node.word}() makes several columns, so it cannot be calculated with.")
            return values
        parts = [part.parts[0] if part.means("keyword", "base") else part for part in node.parts]
        if function := {1: _OF_ONE, 2: _OF_TWO}.get(len(parts), {}).get(node.word):
            return function(*map(self.number, parts))
        if node.word in ("factor", "C", "as.factor"):
            raise node.mistake(
                f"{node.word}() takes one column, and cannot be calculated with. {_INSTEAD['relevel']}"
            )
        if node.word in _FUNCTIONS:
            raise node.mistake(
                f"{node.word}() takes {'one value' if node.word in _OF_ONE else 'two values'}."
            )
        advice = _INSTEAD.get(node.word) or hint(node.word, _FUNCTIONS)
        raise node.mistake(f"There is no function {quoted(node.word)} in formulas. {advice}")

    def _basis(self, node: Node) -> np.ndarray:
        basis = BASES[node.word]
        x = np.broadcast_to(self.number(_arguments(node, basis.options)[0]), self.rows)
        known = np.isfinite(x)
        values = basis.apply(np.where(known, x, 0.0), self.learnt[node.text])
        values[~known] = np.nan
        return values

    def _test(self, node: Node) -> Any:
        left, right = (part.bare for part in node.parts)
        if node.word in COMPARISONS[:2] and self._is_category(right):
            left, right = right, left
        if node.word == "%in%":
            choices = right.parts if right.means("call", "c") else (right,)
            if self._is_category(left):
                values, among = self.column(left.word), [self._level(left, part) for part in choices]
            else:
                values, among = self.number(left), [_constant(part) for part in choices]
            return _unless_missing(np.isin(values, np.hstack([[], *among])), values)
        if node.word in COMPARISONS[:2] and self._is_category(left):
            sides = [self.column(left.word), self._level(left, right)]
        else:
            sides = [self.number(left), self.number(right)]
        return _unless_missing(_TESTS[node.word](*sides), *sides)

    def _is_category(self, node: Node) -> bool:
        return node.kind == "name" and node.word in self.levels

    def _level(self, column: Node, given: Node) -> int:
        levels = list(self.levels[column.word])
        if given.kind not in ("text", "number", "truth"):
            raise given.mistake(f'A level of {quoted(column.word)} is needed here, such as "{levels[0]}".')
        (found,) = positions([given.word], levels)
        if found < 0:
            raise given.mistake(
                f"No usable row of {quoted(column.word)} has this level. {hint(given.word, levels)}"
            )
        return int(found)


def _unless_missing(truth: Any, *inputs: Any) -> Any:
    return np.where(sum(map(np.isnan, inputs)), np.nan, truth)


def _arguments(call: Node, names: tuple[str, ...]) -> tuple[Node, dict[str, Node]]:
    """Return a call's column and its options, matched by name and then by position as in R."""
    named: dict[str, Node] = {}
    for part in (part for part in call.parts if part.kind == "keyword"):
        if part.word in named:
            raise part.mistake("This option is given twice.")
        if part.word not in ("x", *names):
            raise part.mistake(f"{call.word}() has no option {quoted(part.word)}. {hint(part.word, names)}")
        named[part.word] = part.parts[0]
    unnamed = [part for part in call.parts if part.kind != "keyword"]
    free = [name for name in ("x", *names) if name not in named]
    named |= dict(zip(free, unnamed, strict=False))
    if len(unnamed) > len(free) or "x" not in named:
        raise call.mistake(f"{call.word}() takes a column, and then {', '.join(names)}.")
    return named.pop("x"), named


def _constant(node: Node) -> Any:
    """Evaluate an option, which is TRUE, FALSE, a number or several numbers."""
    if node.kind == "truth":
        return bool(TRUTHS[node.word])
    parts = node.parts if node.means("call", "c") else (node,)
    plain = not node.columns and not any(part.means("call", *BASES) for part in node.walk())
    values = np.array(
        [Scope(1, lambda name: np.zeros(1), {}, {}).number(part) for part in parts] if plain else [], float
    )
    if not len(values) or not np.isfinite(values).all():
        raise node.mistake("A number, TRUE, FALSE or a list such as c(20, 40) is needed here.")
    return values if len(values) > 1 else float(values[0])
