"""The settings as keywords of `fit` and `start`, for `help`, notebooks and editors."""

import inspect
import textwrap
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypedDict, TypeVar

from reglogit.settings import FIELDS, recommended

Function = TypeVar("Function", bound=Callable[..., Any])
ByName = Mapping[str, Any] | Iterable[tuple[str, Any]] | str


class SettingKeywords(TypedDict, total=False):
    """Editors read source without running it, so the names are repeated here. A test keeps them in step.

    None stands for a setting's default.
    """

    recommended: bool | None
    response: str | None
    event: Any
    trials: Any
    failures: Any
    percent: bool | None
    weights: Any
    relative_weights: bool | None
    formula: str | None
    predictors: Iterable[str] | None
    exclude: Iterable[str] | None
    family: str | None
    levels: Iterable[Any] | None
    baselines: ByName | None
    baseline_rule: str | None
    categorical: Iterable[str] | None
    numeric: Iterable[str] | None
    codes: Iterable[str] | None
    merge_levels: Iterable[str] | None
    missing_codes: ByName | None
    missing_level: Iterable[str] | None
    impute: int | None
    auxiliary: Iterable[str] | None
    interactions: bool | None
    scaling: str | None
    indicator_sd: float | None
    intercept: bool | None
    prior: str | None
    prior_on: str | None
    adapt_prior: bool | None
    alpha: float | None
    nu: float | str | None
    nu_shape: float | None
    nu_scale: float | None
    sigma: ByName | None
    unpenalised: Iterable[str] | None
    focus: Iterable[str] | None
    informative: str | Iterable[str] | Mapping[str, str | tuple[float, float]] | None
    power_prior: bool | None
    slab: float | None
    gamma_shape: float | None
    inclusion: float | None
    intercept_sd: float | None
    group_scale: float | None
    kappa: float | Iterable[float] | str | None
    tolerance: float | None
    growth: float | None
    max_kappa: float | None
    representation: str | None
    sampler: str | None
    thinning: int | None
    slice_cap: int | None
    flatten: bool | None
    chains: int | None
    draws: int | None
    burn_in: int | None
    until_converged: bool | None
    max_draws: int | None
    seed: int | None
    start: ByName | None
    start_nu: float | None
    start_lambda: float | None
    keep_latents: bool | None


def with_settings(function: Function) -> Function:
    """Spell out `**changes` in the function's signature and docstring, from the declared settings."""
    defaults = {"recommended": False} | {name: field.default for name, field in FIELDS.items()}
    signature = inspect.signature(function)
    *own, _changes = signature.parameters.values()
    added = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default)
        for name, default in defaults.items()
    ]
    function.__signature__ = signature.replace(parameters=[*own, *added])  # type: ignore[attr-defined]
    if function.__doc__:  # Python's -OO strips docstrings.
        before, heading, after = inspect.cleandoc(function.__doc__).partition("Examples\n--------")
        function.__doc__ = f"{before}Other Parameters\n----------------\n{_entries()}\n\n{heading}{after}"
    return function


def _entries() -> str:
    entries = [("recommended", "bool, default False", recommended.HELP)]
    for name, field in FIELDS.items():
        kind = "bool" if isinstance(field.default, bool) else field.takes.metavar
        default = "optional" if field.default in (None, ()) else f"default {field.default!r}"
        entries.append((name, f"{kind}, {default}", field.help))
    return "\n".join(
        f"{name} : {kind}\n" + textwrap.fill(text, 100, initial_indent="    ", subsequent_indent="    ")
        for name, kind, text in entries
    )
