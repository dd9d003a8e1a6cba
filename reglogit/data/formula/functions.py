"""The numeric functions and operators that a formula may use. Nothing outside these tables is ever called."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

LONGEST_LIST = 1000


class Function(NamedTuple):
    compute: Callable[..., Any]  # takes the arguments by name
    parameters: tuple[str, ...] = ("x",)  # in R's order; none for a function of any number of values
    required: int = 1


def unless_missing(value: Any, *inputs: Any) -> Any:
    return np.where(functools.reduce(np.logical_or, map(np.isnan, inputs)), np.nan, value)


def _log(x: Any, base: Any = None) -> Any:
    return np.log(x) if base is None else np.log(x) / np.log(base)


def _round(x: Any, digits: Any = 0) -> Any:
    return np.round(x * 10.0**digits) / 10.0**digits


def _ifelse(test: Any, yes: Any, no: Any) -> Any:
    return unless_missing(np.where(test != 0, yes, no), test)


def _logit(x: Any) -> Any:
    return np.log(x) - np.log1p(-x)


def _of_one(compute: Callable[[Any], Any]) -> Function:
    return Function(lambda x: compute(x))


_OF_ONE: dict[str, Callable[[Any], Any]] = {
    **dict.fromkeys(["I", "offset", "as.numeric", "as.double", "as.vector"], np.positive),
    **{"abs": np.abs, "sqrt": np.sqrt, "exp": np.exp, "expm1": np.expm1},
    **{"log1p": np.log1p, "log2": np.log2, "log10": np.log10},
    **{"sin": np.sin, "cos": np.cos, "tan": np.tan, "tanh": np.tanh},
    **{"asin": np.arcsin, "acos": np.arccos, "atan": np.arctan, "asinh": np.arcsinh},
    **{"floor": np.floor, "ceiling": np.ceil, "trunc": np.trunc, "as.integer": np.trunc, "sign": np.sign},
    **{"qlogis": _logit, "plogis": lambda x: 1 / (1 + np.exp(-x))},
}
ELEMENTWISE = {name: _of_one(compute) for name, compute in _OF_ONE.items()} | {
    "log": Function(_log, ("x", "base")),
    "round": Function(_round, ("x", "digits")),
    "ifelse": Function(_ifelse, ("test", "yes", "no"), 3),
    "pmin": Function(lambda *values: functools.reduce(np.minimum, values), ()),
    "pmax": Function(lambda *values: functools.reduce(np.maximum, values), ()),
}
STEP_FUNCTIONS = ("floor", "ceiling", "trunc", "as.integer", "sign", "round", "cut", "%%", "%/%")

# These are learnt from the training rows, so that a new row's value does not depend on the rows beside it.
SUMMARIES = {
    "mean": _of_one(np.mean),
    "median": _of_one(np.median),
    "sd": _of_one(functools.partial(np.std, ddof=1)),
    "var": _of_one(functools.partial(np.var, ddof=1)),
    "min": _of_one(np.min),
    "max": _of_one(np.max),
    "sum": _of_one(np.sum),
    "range": _of_one(lambda x: [x.min(), x.max()]),
    "IQR": _of_one(lambda x: np.ptp(np.quantile(x, [0.25, 0.75]))),
    "mad": _of_one(lambda x: 1.4826 * np.median(abs(x - np.median(x)))),
    "quantile": Function(lambda x, probs=(0, 0.25, 0.5, 0.75, 1): np.quantile(x, probs), ("x", "probs")),
}

ARITHMETIC: dict[str, Callable[..., Any]] = {
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "%%": np.mod,
    "%/%": np.floor_divide,
}
TESTS: dict[str, Callable[..., Any]] = {
    **{"==": np.equal, "!=": np.not_equal, "<": np.less, "<=": np.less_equal},
    **{">": np.greater, ">=": np.greater_equal, "&": np.logical_and, "|": np.logical_or},
}


def sequence(start: float, end: float, step: float | None = None, length: float | None = None) -> np.ndarray:
    """Return R's seq(). A ValueError says what is wrong with the call."""
    if step is None:
        step = 1 if end >= start else -1
    count = length if length is not None else np.floor(np.divide(end - start, step) + 1e-10) + 1
    if not 1 <= count <= LONGEST_LIST:
        raise ValueError(f"a sequence must have from 1 to {LONGEST_LIST:,} values")
    if length is not None:
        return np.linspace(start, end, int(count))
    return (start + step * np.arange(count)).clip(min(start, end), max(start, end))
