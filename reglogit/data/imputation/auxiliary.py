"""Auxiliary variables: columns outside the model that help to impute its missing values.

Leaving out a column that predicts both a value and whether it is missing makes it missing not at random.
"""

import contextlib
import math
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from reglogit.data.design.columns import Column
from reglogit.data.design.predictors import learn_columns, read_sources, varying
from reglogit.data.design.remedies import adding
from reglogit.data.imputation.models import Features, standardised
from reglogit.errors import InputError
from reglogit.findings import Finding, Severity
from reglogit.settings import Settings
from reglogit.wording import listed

_MOST_CANDIDATES, _MOST_SUGGESTED, _MOST_ROWS = 100, 5, 5000
_FALSE_ALARMS = 0.01  # bounds the chance of suggesting any of a table's irrelevant columns
_LEAST_CORRELATION = 0.2  # partial; a weaker column hardly changes the imputations
_LEAST_RECORDED = 0.25  # of the rows that it is to help with


def read_auxiliary(
    frame: pd.DataFrame, names: list[str], used: np.ndarray, settings: Settings, notes: list[Finding]
) -> tuple[np.ndarray, tuple[Column, ...]]:
    """Return the values of these columns in the rows that are used, and describe those that can serve."""
    sources = read_sources(frame, names, settings, notes) if names else None
    if sources and sources.names:
        sources = varying(replace(sources, values=sources.values[used]), settings, notes)
    if not (sources and sources.names):
        return np.zeros((used.sum(), 0)), ()
    columns = learn_columns(sources, np.ones((used.sum(), 1)), settings)
    return np.asarray(sources.values), columns


def suggest_auxiliary(
    frame: pd.DataFrame,
    used: np.ndarray,
    taken: Collection[str],
    models: Mapping[str, tuple[np.ndarray, np.ndarray]],
    response: np.ndarray,
    settings: Settings,
) -> list[Finding]:
    """Name the table's other columns that would improve the imputations.

    `models` holds each incomplete column's features, with NaN where it is missing, and the predictors that
    it is imputed from. `response` holds the response's features.
    """
    step = len(response) // _MOST_ROWS + 1
    candidates = {}
    for name in [name for name in frame.columns if name not in taken][:_MOST_CANDIDATES]:
        with contextlib.suppress(InputError):  # nobody asked for this column, so its faults do not matter
            values, columns = read_auxiliary(frame, [name], used, settings, [])
            if columns:
                candidates[name] = Features(values, columns).of(values[::step])
    if not candidates:
        return []
    owner = np.repeat(list(candidates), [own.shape[1] for own in candidates.values()])
    features = np.hstack(list(candidates.values()))
    recorded, features = ~np.isnan(features), np.nan_to_num(features)
    strengths: dict[str, float] = {}
    helped, biased = [], []
    for name, (own, predictors) in models.items():
        own, predictors = own[::step], predictors[::step]
        missing = np.isnan(own).any(axis=1)
        if not missing.any():
            continue
        tests = len(models) * own.shape[1] * len(owner)
        strength = _partial_correlations(features[~missing], own[~missing], predictors[~missing], tests)
        useful = (strength >= _LEAST_CORRELATION) & (recorded[missing].mean(axis=0) >= _LEAST_RECORDED)
        if not useful.any():
            continue
        helped.append(name)
        for at in np.flatnonzero(useful):
            strengths[str(owner[at])] = max(strengths.get(owner[at], 0), strength[at])
        # A column may raise the chance of a missing value in one class and lower it in another.
        by_class = (features[:, useful] * side[:, None] for side in response[::step].T)
        ways = np.hstack([features[:, useful], *by_class])
        if _partial_correlations(ways, missing[:, None].astype(float), predictors, ways.shape[1]).any():
            biased.append(name)
    if not strengths:
        return []
    chosen = sorted(strengths, key=lambda name: -strengths[name])[:_MOST_SUGGESTED]
    return [_suggestion(chosen, helped, biased, settings)]


def _partial_correlations(
    features: np.ndarray, targets: np.ndarray, given: np.ndarray, tests: int
) -> np.ndarray:
    """Return each feature's largest with any target, or 0 if chance could explain it among so many tests."""
    freedom = len(given) - given.shape[1] - 2
    if freedom < 5:
        return np.zeros(features.shape[1])
    both = np.hstack([features, targets])
    residuals = both - given @ np.linalg.lstsq(given, both, rcond=None)[0]
    residuals = standardised(residuals) * (residuals.std(axis=0) > 1e-8)
    left, right = np.hsplit(residuals, [features.shape[1]])
    # Each product's own spread allows for rare levels and heavy tails, which Fisher's rule would not.
    means = left.T @ right / len(both)
    errors = np.sqrt(np.square(left).T @ np.square(right) / len(both) / freedom)
    sure = abs(means) > errors * math.sqrt(2 * math.log(tests / _FALSE_ALARMS))
    return np.where(sure, abs(means), 0).max(axis=1)


def _suggestion(chosen: list[str], helped: list[str], biased: list[str], settings: Settings) -> Finding:
    verb, them = ("predicts", "it") if len(chosen) == 1 else ("predict", "them")
    text = f"The imputation does not use {listed(chosen)}, which {verb} {listed(helped)}"
    if biased:
        text += f" and also where {listed(biased)} is missing. Without {them}, the estimates can be biased."
    else:
        text += f". With {them}, the imputed values would be more precise."
    return Finding(
        "auxiliary-suggested",
        text,
        adding(settings, f"Impute with {listed(chosen, 2)} too", auxiliary=chosen),
        severity=Severity.CAUTION if biased else Severity.NOTE,
        facts={"columns": chosen, "incomplete": helped, "missingness": biased},
    )
