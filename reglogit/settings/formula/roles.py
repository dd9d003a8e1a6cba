"""The settings that a formula implies, so that other code reads them as if they had been given."""

import functools
from typing import Any

from reglogit.errors import InputError
from reglogit.settings.formula.calls import FACTOR_CALLS, is_factor
from reglogit.settings.formula.syntax import Node, parse
from reglogit.settings.formula.terms import ExpandedFormula, expand, summands

_MAKE_CLASSES = {*FACTOR_CALLS, "I", "ifelse", "as.numeric", "as.integer", "pmin", "pmax", "sign", "abs"}
_MAKE_CLASSES |= {"round", "floor", "ceiling", "trunc"}


def implied(formula: str | None) -> dict[str, Any]:
    """Return those of the settings response, trials, failures and intercept that a formula states."""
    if formula is None:
        return {}
    left, intercept = parse(formula).left, _without_data(formula).intercept
    roles = _left_side(left.bare) if left else {}
    names = {role: node.word if node.kind == "name" else node.text for role, node in roles.items()}
    return names | ({} if intercept is None else {"intercept": intercept})


def computed_roles(formula: str | None) -> list[Node]:
    """Return the expressions on the left side. Each stands for a column that has its text for a name."""
    left = parse(formula).left if formula else None
    return [node for node in _left_side(left.bare).values() if node.kind != "name"] if left else []


def has_groups(formula: str | None, exclude: tuple[str, ...] = ()) -> bool:
    return formula is not None and bool(_without_data(formula).without(exclude).groups)


def strata_of(formula: str | None) -> tuple[str, ...]:
    return () if formula is None else _without_data(formula).strata


def reconciled(settings: Any) -> dict[str, Any]:
    """Return the changes that bring the other settings into line with the formula, or refuse a clash."""
    if settings.formula is None:
        return {}
    if settings.predictors:
        raise InputError("A formula names the predictors itself. Leave out predictors, or the formula.")
    if settings.interactions:
        raise InputError(
            "A formula names the interactions itself, as in a * b or (a + b + c)^2. "
            "Turn interactions off, or leave out the formula."
        )
    stated = implied(settings.formula)
    for role in ("response", "trials", "failures"):
        given = getattr(settings, role)
        counted = role != "response" and stated.keys() & {"trials", "failures"}
        if given not in (None, stated.get(role)) and (role in stated or counted):
            left = parse(settings.formula).left
            raise InputError(
                f"The formula's left side is “{left and left.text}”, but {role} is “{given}”. "
                f"Leave out {role}, or change the formula."
            )
    if stated.get("intercept") and not settings.intercept:
        raise InputError("The formula's 1 asks for an intercept, but intercept is off. Change one of them.")
    left = parse(settings.formula).left
    if left and settings.weights and _proportion(left.bare):
        if settings.weights != stated["trials"]:
            raise left.mistake(
                f"This gives the trials already, so weights of “{settings.weights}” would count them twice. "
                "If they are meant as well, write cbind(successes, trials - successes)."
            )
        stated["weights"] = None  # R's way to give the trials of a proportion
    return stated | {"predictors": None}


def released(old: str | None, new: str | None) -> dict[str, Any]:
    """Return the settings to reset when one formula replaces another.

    Removing a formula resets none, except that the intercept comes back when the matched sets go.
    """
    if new is None or new == old:
        return {"intercept": None} if new is None and strata_of(old) else {}
    before, after = implied(old), implied(new)
    names = before.keys() | after.keys()
    if "response" not in after:
        names -= {"response", "trials", "failures"}
    elif after.keys() & {"trials", "failures"}:
        names |= {"trials", "failures"}
    return dict.fromkeys(names)


@functools.lru_cache(maxsize=64)
def _without_data(formula: str) -> ExpandedFormula:
    return expand(parse(formula).right)


def _left_side(left: Node) -> dict[str, Node]:
    if left.means("call", "cbind") and len(left.parts) == 2:
        successes, rest = ((part.parts[0] if part.kind == "keyword" else part).bare for part in left.parts)
        *total, last = summands(rest)
        if not successes.columns:
            raise successes.mistake("The successes must come from a column.")
        if len(total) == 1 and last.means("prefix", "-") and last.parts[0].bare == successes:
            return {"response": successes, "trials": total[0].bare}
        return {"response": successes, "failures": rest}
    if parts := _proportion(left):
        return {"response": parts[0], "trials": parts[1]}
    if is_factor(left) and left.parts[0].bare.kind == "name":
        return {"response": left.parts[0].bare}
    measured = left.means("infix", "/", ":") or (left.kind == "call" and left.word not in _MAKE_CLASSES)
    if measured or not left.columns or any(node.kind == "dot" for node in left.walk()):
        raise left.mistake(
            "The left side must give classes or counts: a column, a test such as I(z > 5), a factor, "
            "or cbind(successes, failures)."
        )
    return {"response": left}


def _proportion(left: Node) -> tuple[Node, Node] | None:
    """Return the successes and the trials of s/n."""
    if left.means("call", "I") and len(left.parts) == 1:
        left = left.parts[0].bare
    if left.means("infix", "/") and all(part.columns for part in left.parts):
        return left.parts[0].bare, left.parts[1].bare
    return None
