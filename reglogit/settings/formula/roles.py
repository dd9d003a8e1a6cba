"""The settings that a formula implies, so that other code reads them as if they had been given."""

import functools
from typing import Any

from reglogit.errors import InputError
from reglogit.settings.formula.syntax import Node, parse
from reglogit.settings.formula.terms import ExpandedFormula, expand, is_factor


def implied(formula: str | None) -> dict[str, Any]:
    """Return those of the settings response, trials, failures and intercept that a formula states."""
    if formula is None:
        return {}
    left, intercept = parse(formula).left, _without_data(formula).intercept
    return (_left_side(left.bare) if left else {}) | ({} if intercept is None else {"intercept": intercept})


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


def _left_side(left: Node) -> dict[str, str]:
    column = left.parts[0] if is_factor(left) else left
    if column.kind == "name":
        return {"response": column.word}
    if left.means("call", "cbind") and len(left.parts) == 2 and left.parts[0].kind == "name":
        successes, rest = left.parts[0], left.parts[1].bare
        if rest.kind == "name":
            return {"response": successes.word, "failures": rest.word}
        subtracts = rest.kind == "sum" and rest.parts[1:] == (Node("prefix", "-", (successes,)),)
        if subtracts and rest.parts[0].kind == "name":
            return {"response": successes.word, "trials": rest.parts[0].word}
    raise left.mistake(
        "The left side must be a column, cbind(successes, failures) or cbind(successes, trials - successes). "
        "To choose the class that is modelled, set the event."
    )
