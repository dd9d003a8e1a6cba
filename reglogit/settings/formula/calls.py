"""How a formula's function calls are read: their arguments, and which of them make factors."""

from collections.abc import Sequence

from reglogit.settings.formula.syntax import Node
from reglogit.wording import hint, joined, quoted

AS_FACTOR = ("factor", "as.factor", "C", "ordered", "as.ordered", "as.character", "droplevels")
FACTOR_CALLS = (*AS_FACTOR, "relevel", "cut", "interaction")
_FEWEST_LETTERS = 3  # of an abbreviated argument; R takes even one, but that would hide typing errors


def arguments(call: Node, names: Sequence[str], required: int = 1) -> dict[str, Node]:
    """Match a call's arguments to `names` as R does: by name, by a name's beginning, then by position."""
    matched: dict[str, Node] = {}
    for part in call.parts:
        if part.kind != "keyword":
            continue
        longer = [name for name in names if name.startswith(part.word) and len(part.word) >= _FEWEST_LETTERS]
        name = longer[0] if len(longer) == 1 else part.word
        if name not in names:
            raise part.mistake(f"{call.word}() has no option {quoted(name)}. {hint(name, names)}")
        if name in matched:
            raise part.mistake("This option is given twice.")
        matched[name] = part.parts[0]
    unnamed = [part for part in call.parts if part.kind != "keyword"]
    free = [name for name in names if name not in matched]
    matched |= dict(zip(free, unnamed, strict=False))
    if len(unnamed) > len(free) or not matched.keys() >= set(names[:required]):
        takes = "one value" if len(names) == 1 else f"the arguments {joined(names, len(names))}"
        raise call.mistake(f"{call.word}() takes {takes}.")
    return matched


def is_factor(node: Node) -> bool:
    """Tell whether a node is factor(x), or a synonym of it, with no options."""
    return node.means("call", *AS_FACTOR) and len(node.parts) == 1 and node.parts[0].kind != "keyword"


def makes_factor(node: Node) -> bool:
    """Tell whether an expression has levels, whatever the table's columns hold."""
    node = node.bare
    if node.means("call", "ifelse", "I"):
        return any(makes_factor(part.parts[0] if part.kind == "keyword" else part) for part in node.parts)
    if node.means("call", "cut"):
        return Node("keyword", "labels", (Node("truth", "FALSE"),)) not in node.parts
    return node.kind == "text" or node.means("call", *FACTOR_CALLS)


def factored_column(node: Node) -> str | None:
    """Return the column whose own values are an expression's levels, as in relevel(factor(k), "2")."""
    if not node.means("call", *AS_FACTOR, "relevel"):
        return None
    named = [part.parts[0] for part in node.parts if part.means("keyword", "x")]
    for inner in (named or [part for part in node.parts if part.kind != "keyword"])[:1]:
        return inner.bare.word if inner.bare.kind == "name" else factored_column(inner.bare)
    return None
