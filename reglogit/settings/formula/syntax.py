"""From a formula's text to a tree, by R's grammar, and back."""

import functools
import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from reglogit.errors import InputError

LONGEST, DEEPEST = 10_000, 40  # characters, and operations within operations
COMPARISONS = ("==", "!=", "<=", ">=", "<", ">")
TRUTHS = {"TRUE": 1.0, "FALSE": 0.0, "True": 1.0, "False": 0.0}
CONSTANTS = {"pi": math.pi, "Inf": math.inf, "NA": math.nan}  # a column of the same name wins
_SHORT_TRUTHS = {"T": "TRUE", "F": "FALSE"}  # so does it over these, except as the value of an option
_DATA_ARGUMENTS = ("x", "base", "test", "yes", "no")

_BARE = r"(?:[^\W\d]|\.[^\W\d])[\w.]*"
_TOKEN = re.compile(
    rf"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?L?(?![\w.]))
    |(?P<package>{_BARE}:::?(?={_BARE}\s*\())|(?P<name>{_BARE})
    |(?P<quoted>`(?:[^`\\]|\\.)*`)|(?P<text>"[^"]*"|'[^']*')
    |(?P<sign>%in%|%%|%/%|\*\*|\|\||[=!<>]=|[-+*/:^|&!<>=~(),.])|(?P<stray>\w+|\S)""",
    re.VERBOSE | re.DOTALL,
)
_BINDING = {"|": 1, "||": 1, "&": 2, **dict.fromkeys(COMPARISONS, 4), "+": 5, "-": 5}
_BINDING |= {"*": 6, "/": 6, "%in%": 7, "%%": 7, "%/%": 7, ":": 8, "^": 10}
_PREFIXES = {"!": 3, "-": 9, "+": 9}
_SHOWN = 36  # characters on either side of a mistake's start


@dataclass(frozen=True)
class Node:
    """A node of the syntax tree. Two nodes are equal if they read the same, wherever they stand."""

    kind: str  # name, number, truth, constant, text, dot, call, keyword, brackets, sum, prefix or infix
    word: str = ""  # the name, the function or the sign
    parts: tuple["Node", ...] = ()  # in a sum, what is subtracted has the prefix -
    source: str = field(default="", compare=False, repr=False)
    start: int = field(default=0, compare=False)
    end: int = field(default=0, compare=False)
    depth: int = field(default=0, compare=False)

    def means(self, kind: str, *words: str) -> bool:
        return self.kind == kind and self.word in words

    def walk(self) -> Iterator["Node"]:
        """Yield every node, each after its parts."""
        for part in self.parts:
            yield from part.walk()
        yield self

    @functools.cached_property
    def columns(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(node.word for node in self.walk() if node.kind == "name"))

    @property
    def bare(self) -> "Node":
        """The node without the brackets around it."""
        return self.parts[0].bare if self.kind == "brackets" else self

    @functools.cached_property
    def text(self) -> str:
        texts = [part.text for part in self.parts]
        match self.kind:
            case "name":
                return name(self.word)
            case "text":
                return f"'{self.word}'" if '"' in self.word else f'"{self.word}"'
            case "call" | "brackets":
                return f"{self.word}({', '.join(texts)})"
            case "keyword":
                return f"{self.word}={texts[0]}"
            case "prefix":
                return self.word + texts[0]
            case "infix":
                return (self.word if self.word in ":^/" else f" {self.word} ").join(texts)
            case "sum":
                rest = (
                    f" - {part.parts[0].text}" if part.means("prefix", "-") else f" + {part.text}"
                    for part in self.parts[1:]
                )
                return texts[0] + "".join(rest)
        return self.word

    def mistake(self, message: str) -> InputError:
        return _mistake(message, self.source, self.start, self.end)


class Sides(NamedTuple):
    left: Node | None
    right: Node


def name(column: str) -> str:
    """Spell a column's name for a formula, in backticks if it needs them."""
    if re.fullmatch(_BARE, column) and column not in TRUTHS:
        return column
    return "`" + column.replace("\\", "\\\\").replace("`", "\\`") + "`"


@functools.lru_cache(maxsize=64)
def parse(formula: str) -> Sides:
    parser = _Parser(formula)
    if not any(token.means("sign", "~") for token in parser.tokens):
        raise _mistake("A formula needs ~ after the response, as in y ~ x + z.", formula, 0, len(formula))
    left = None if parser.next.means("sign", "~") else parser.expression()
    parser.expect("~")
    return Sides(left, parser.rest())


def parse_term(text: str) -> Node:
    """Parse a part of a formula's right side."""
    return _Parser(text).rest()


def with_constants(node: Node, columns: Collection[str]) -> Node:
    """Read T, F, pi, Inf and NA as R's constants, unless the table has a column of that name."""
    if node.kind == "name" and node.word not in columns:
        if node.word in _SHORT_TRUTHS:
            return replace(node, kind="truth", word=_SHORT_TRUTHS[node.word])
        return replace(node, kind="constant") if node.word in CONSTANTS else node
    if (CONSTANTS.keys() | _SHORT_TRUTHS.keys()).isdisjoint(node.columns):
        return node
    return replace(node, parts=tuple(with_constants(part, columns) for part in node.parts))


def _mistake(message: str, source: str, start: int, end: int) -> InputError:
    """Return an error whose last two lines are the formula and a mark under the mistake."""
    first, last = max(start - _SHOWN, 0), max(start, _SHOWN) + _SHOWN
    before = ("…" if first > 0 else "") + source[first:start]
    line = re.sub(r"\s", " ", before + source[start:last] + ("…" if last < len(source) else ""))
    return InputError(f"{message}\n    {line}\n    {' ' * len(before)}{'^' * max(min(end, last) - start, 1)}")


def _tokens(source: str) -> Iterator[Node]:
    for found in _TOKEN.finditer(source):
        kind, word = str(found.lastgroup), found.group()
        if kind == "package":  # splines::ns is ns
            continue
        if kind == "stray":
            problem = (
                "This quotation mark is never closed."
                if word in "`\"'"
                else f"A formula cannot hold “{word[:30]}”. Put an unusual name in backticks: `2nd dose`."
            )
            raise _mistake(problem, source, *found.span())
        if kind == "quoted":
            kind, word = "name", re.sub(r"\\([`\\])", r"\1", word[1:-1])
        elif kind == "text":
            word = word[1:-1]
        elif kind == "number":
            word = word.removesuffix("L")
        elif word in TRUTHS:
            kind, word = "truth", word.upper()
        elif word == "**":
            word = "^"
        yield Node(kind, word, (), source, *found.span())
    yield Node("end", "", (), source, len(source), len(source))


class _Parser:
    """Parses by precedence climbing."""

    def __init__(self, source: str) -> None:
        if len(source) > LONGEST:
            raise InputError(
                f"The formula has {len(source):,} characters, and the limit is {LONGEST:,}. "
                "A full stop stands for all the other columns, as in y ~ . - id."
            )
        self.tokens, self.at, self.open = list(_tokens(source)), 0, 0

    @property
    def next(self) -> Node:
        return self.tokens[self.at]

    def take(self, *signs: str) -> Node | None:
        if not self.next.means("sign", *signs):
            return None
        self.at += 1
        return self.tokens[self.at - 1]

    def expect(self, sign: str, opener: Node | None = None) -> None:
        if not self.take(sign):
            unclosed = opener and self.next.kind == "end"
            raise opener.mistake("This bracket is never closed.") if opener and unclosed else self.surprise()

    def surprise(self) -> InputError:
        token = self.next
        if token.kind != "sign" or token.word in "(.":
            return token.mistake(
                "A sign such as + is missing before this. A name with spaces goes in backticks: `body mass`."
            )
        reasons = {")": "This bracket was never opened.", "~": "A formula has only one ~, outside brackets."}
        reasons |= {",": "Terms are joined by +, not by commas.", "=": "To compare two values, write ==."}
        return token.mistake(reasons.get(token.word, f"“{token.word}” cannot stand here."))

    def rest(self) -> Node:
        node = self.expression()
        if self.next.kind != "end":
            raise self.surprise()
        return node

    def node(self, kind: str, word: str, parts: list[Node], first: Node) -> Node:
        depth = 1 + max((part.depth for part in parts), default=0)
        node = Node(kind, word, tuple(parts), first.source, first.start, self.tokens[self.at - 1].end, depth)
        self.refuse_deep(depth, node)
        return node

    def refuse_deep(self, depth: int, place: Node) -> None:
        if depth > DEEPEST:
            raise place.mistake(f"The formula is nested more than {DEEPEST} deep. Write it more simply.")

    def expression(self, above: int = 0) -> Node:
        self.open += 1
        self.refuse_deep(self.open - 1, self.next)
        left = self.operand()
        while self.next.kind == "sign" and (binding := _BINDING.get(self.next.word, 0)) > above:
            if binding == _BINDING["+"]:
                left = self.sum(left)
            else:
                sign = self.next.word
                self.at += 1
                left = self.node("infix", sign, [left, self.expression(binding - (sign == "^"))], left)
        self.open -= 1
        return left

    def sum(self, first: Node) -> Node:
        """Parse a sum as one flat node, so that a long one does not count as deeply nested."""
        parts = [first]
        while sign := self.take("+", "-"):
            part = self.expression(_BINDING["+"])
            parts.append(part if sign.word == "+" else self.node("prefix", "-", [part], sign))
        return self.node("sum", "", parts, first)

    def operand(self) -> Node:
        token = self.next
        if self.take(*_PREFIXES):
            return self.node("prefix", token.word, [self.expression(_PREFIXES[token.word])], token)
        if self.take("("):
            inner = self.expression()
            self.expect(")", token)
            return self.node("brackets", "", [inner], token)
        if self.take("."):
            return Node("dot", ".", (), token.source, token.start, token.end)
        if token.kind in ("sign", "end"):
            raise token.mistake("A column or a term is missing here.")
        self.at += 1
        if not (self.is_word(token) and (opener := self.take("("))):
            return token
        arguments = [] if self.next.means("sign", ")") else [self.argument()]
        while self.take(","):
            arguments.append(self.argument())
        self.expect(")", opener)
        return self.node("call", token.word, arguments, token)

    def argument(self) -> Node:
        token = self.next
        if self.is_word(token) and self.tokens[self.at + 1].means("sign", "="):
            self.at += 2
            value = self.expression()
            if token.word not in _DATA_ARGUMENTS and value.means("name", *_SHORT_TRUTHS):
                value = with_constants(value, ())
            return self.node("keyword", token.word, [value], token)
        return self.expression()

    def is_word(self, token: Node) -> bool:
        return token.kind == "name" and token.source[token.start] != "`"
