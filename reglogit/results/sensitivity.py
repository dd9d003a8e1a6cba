"""Does the prior matter? The draws are reweighted as if the prior, or the likelihood, were raised to a power.

The measure is that of Kallioinen, Paananen, Bürkner and Vehtari (2023), on the scale of ArviZ's `psense`.
"""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import special

from reglogit.errors import InputError
from reglogit.findings import Finding, Remedy
from reglogit.results.figures import NU, draws_nu, named_draws
from reglogit.results.predictive import (
    chunks,
    draw_warnings,
    need_posterior,
    pooled,
    posterior_draws,
    training_log_probabilities,
)
from reglogit.results.priors import log_prior, what_is_scaled
from reglogit.results.psis import good_k, smoothed
from reglogit.results.summary import is_slope
from reglogit.wording import listed

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit
    from reglogit.draws.stage import Stage

THRESHOLD = 0.05
FINDINGS = {
    "conflict": "prior and data pull apart",
    "prior": "the prior decides",
    "data": "the data decide",
    "noise": "cannot tell",
}
HOW = (
    "The draws are reweighted as if the prior, or the likelihood, were raised to a power. A value from 0.05 "
    "counts as sensitive (Kallioinen and others 2023). The kind of prior stays as it is."
)
_WIDER = 10
_NEAR = (0.99, 1.01)  # the powers between which the measure is a derivative
_POWERS = (2.0, 1.5, 1.25, 1.1)  # for the picture, the first that the weights can bear, and its inverse
_FEWEST_DRAWS, _FEWEST_EFFECTIVE, _NOISE_TRIALS = 100, 100, 24


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """`table` has prior, likelihood and finding, and the means under a weaker and a stronger prior."""

    table: pd.DataFrame
    scaled: str  # which prior was raised to a power, in words; empty if all are flat
    powers: dict[float, np.ndarray]  # weights for the draws, by the prior's power, rising
    noise: float  # the prior's measure that Monte Carlo error alone can give
    notes: tuple[Finding, ...]  # why the weights cannot be trusted
    wider: Remedy | None  # a refit that would show more

    @property
    def resting(self) -> list[str]:
        """The coefficients that rest on the prior, the most sensitive first."""
        table = self.findings
        names = list(table.index[table["finding"].isin([FINDINGS["conflict"], FINDINGS["prior"]])])
        # An intercept moves to make up for the slopes.
        return [name for name in names if is_slope(name) or name.startswith("sd(")] or names

    @property
    def findings(self) -> pd.DataFrame:
        """The most sensitive first, and without ν, which is part of the prior."""
        table = self.table.drop(index=NU, errors="ignore")
        return table.sort_values("prior", ascending=False)[["prior", "likelihood", "finding"]]

    @property
    def ok(self) -> bool:
        return not (self.resting or self.notes)

    @property
    def conclusion(self) -> str:
        if not self.scaled:
            return "Every prior is flat, so there is none to weaken: the estimates rest on the data alone."
        resting = self.table.loc[self.resting]
        if not len(resting):
            if self.notes:
                return "These draws cannot tell whether the prior matters."
            return f"No coefficient moves much when {self.scaled} is weakened or strengthened."
        one = len(resting) == 1
        sentences = [f"{listed(resting.index, 4)} {'rests' if one else 'rest'} partly on the prior."]
        if len(alone := resting.index[resting["finding"] == FINDINGS["prior"]]):
            sentences.append(f"The data say little about {listed(alone, 4)}, so there the prior decides.")
        if len(self.powers) > 1:
            name = (abs(resting["weaker"] - resting["mean"]) / resting["sd"]).idxmax()
            row = resting.loc[name]
            sentences.append(
                f"With {self.scaled} raised to the power {min(self.powers):.2g}, "
                "which weakens it, the mean of "
                f"{listed([name])} moves from {row['mean']:.3g} to {row['weaker']:.3g}."
            )
        return " ".join(sentences)

    @property
    def warnings(self) -> list[Finding]:
        """The conclusion, if any coefficient rests on the prior, and then the notes."""
        if not self.resting:
            return list(self.notes)
        remedies, facts = filter(None, [self.wider]), {"coefficients": self.resting}
        return [Finding("prior-sensitive", self.conclusion, *remedies, facts=facts), *self.notes]

    def to_record(self) -> dict[str, dict[str, float]]:
        return self.table[["prior", "likelihood"]].to_dict(orient="index")


def sensitivity(fit: "Fit") -> Sensitivity:
    """Measure the sensitivity of each row of the summary. Imputed tables keep equal shares of the weight."""
    stage = need_posterior(fit, "A check of sensitivity")
    names, trace = named_draws(fit, stage)
    values, tables = pooled(trace), fit.design.tables
    if len(values) < _FEWEST_DRAWS * tables:
        raise InputError(f"A check of sensitivity needs {_FEWEST_DRAWS} draws at κ = 1. Draw more.")
    logs = {"prior": log_prior(fit, stage).ravel(), "likelihood": _log_likelihood(fit, stage)}
    near = {part: [_weights(own, power, tables) for power in _NEAR] for part, own in logs.items()}
    weights = np.array([[each[0] for each in pair] for pair in near.values()])
    table = pd.DataFrame(
        _measure(values, weights).T, pd.Index(names, dtype=object, name="coefficient"), list(logs)
    )
    noise, notes = _noise(values, weights[0], tables), draw_warnings(stage)
    if unsound := [part for part, pair in near.items() if not all(each[1] for each in pair)]:
        text = (
            f"The weights for the {' and the '.join(unsound)} cannot be trusted: "
            "a few draws hold too much of "
            "them. Refit under another prior to see whether it matters."
        )
        notes.append(Finding("sensitivity-unreliable", text, facts={"parts": unsound}))
    if noise > 2 * THRESHOLD or table.prior.drop(index=NU, errors="ignore").between(THRESHOLD, noise).any():
        text = (
            f"With these draws, chance alone gives the prior's measure values up to {noise:.2f}, so only "
            "larger ones count. Draw more, or refit under another prior."
        )
        notes.append(Finding("sensitivity-noisy", text, facts={"noise": noise}))
    table["finding"] = np.select(
        [table.prior < THRESHOLD, table.prior < noise, table.likelihood < THRESHOLD],
        [FINDINGS["data"], FINDINGS["noise"], FINDINGS["prior"]],
        FINDINGS["conflict"],
    )
    powers = _bearable(logs["prior"], tables)
    table["mean"], table["sd"] = values.mean(axis=0), values.std(axis=0, ddof=1)
    for column, power in (("weaker", min(powers)), ("stronger", max(powers))):
        table[column] = powers[power] @ values if power != 1 else np.nan
    return Sensitivity(table, what_is_scaled(fit, stage), powers, noise, tuple(notes), wider_prior(fit))


def wider_prior(fit: "Fit") -> Remedy | None:
    """Offer to widen every scale of the prior tenfold, since a refit sees further than reweighting can."""
    model, stage = fit.model, need_posterior(fit, "A check of sensitivity")
    settings, changes = model.settings, {}
    if draws_nu(fit, stage):
        changes["nu_scale"] = settings.nu_scale * _WIDER ** (2 if settings.nu == "sample-squared" else 1)
    elif model.penalised.any() and stage.fixed_nu:
        changes["nu"] = stage.fixed_nu * _WIDER
    if fit.design.has_groups:
        changes["group_scale"] = settings.group_scale * _WIDER
    changes |= {
        name: value * _WIDER for name in ("slab", "intercept_sd") if (value := getattr(settings, name))
    }
    rounded = {name: float(f"{value:.6g}") for name, value in changes.items()}
    return Remedy("Widen the prior tenfold", rounded) if changes else None


def _log_likelihood(fit: "Fit", stage: "Stage") -> np.ndarray:
    if np.isfinite(kept := stage.trace("log_likelihood")).all():
        return kept.ravel()
    draws, counts = posterior_draws(fit, stage, None), fit.design.counts  # a saved run may lack the trace
    parts = (training_log_probabilities(fit, draws[part]) for part in chunks(len(draws), counts.size))
    return np.concatenate([logs[:, counts > 0] @ counts[counts > 0] for logs in parts])


def _weights(logs: np.ndarray, power: float, tables: int) -> tuple[np.ndarray, bool]:
    """Return Pareto-smoothed weights that sum to one, and whether they can be trusted."""
    by_table = (power - 1) * logs.reshape(tables, -1)
    smooth, k = smoothed(by_table)
    weights, limit = np.exp(smooth).ravel() / tables, good_k(by_table.shape[1])
    raw = special.softmax(by_table, axis=1).ravel() / tables  # smoothing hides a single wild draw
    effective = 1 / (raw @ raw)
    # Where all the weights are nearly equal, the shape of their tail does not matter.
    sound = weights.max() * len(weights) < 2 or not np.median(k) > limit
    return weights, bool(sound and effective > min(_FEWEST_EFFECTIVE, len(weights) / 2))


def _bearable(logs: np.ndarray, tables: int) -> dict[float, np.ndarray]:
    found = {1.0: np.full(len(logs), 1 / len(logs))}
    for power in _POWERS if np.ptp(logs) else ():
        (weaker, first), (stronger, second) = (_weights(logs, each, tables) for each in (1 / power, power))
        if first and second and min(1 / (w @ w) for w in (weaker, stronger)) > len(logs) / 10:
            return {1 / power: weaker, **found, power: stronger}
    return found


def _measure(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return the measure [part, quantity], for values [draw, quantity] and weights [part, power, draw].

    It is the cumulative Jensen–Shannon distance that the weights make, for each doubling of the power.
    """
    found, plain = np.empty((len(weights), values.shape[1])), np.arange(1, len(values)) / len(values)
    for part in chunks(values.shape[1], weights.size):
        own = np.ascontiguousarray(values[:, part].T)
        order = own.argsort(axis=1)
        widths = np.diff(np.take_along_axis(own, order, axis=1))
        below = weights[..., order].cumsum(axis=-1)[..., :-1].clip(0, 1)
        distance = np.maximum(_distance(plain, below, widths), _distance(1 - plain, 1 - below, widths))
        found[:, part] = (distance / np.abs(np.log2(_NEAR))[:, None]).mean(axis=1)
    return found


def _distance(p: np.ndarray, q: np.ndarray, widths: np.ndarray) -> np.ndarray:
    middle = (p + q) / 2
    divergence = (2 * special.entr(middle) - special.entr(p) - special.entr(q)) / math.log(2)
    bound = 2 * (middle * widths).sum(axis=-1)
    return np.sqrt((divergence * widths).sum(axis=-1).clip(0) / np.where(bound > 0, bound, 1))


def _noise(values: np.ndarray, weights: np.ndarray, tables: int) -> float:
    """Return the largest measure that the weights give to draws which they do not belong to."""
    columns = np.linspace(0, values.shape[1] - 1, _NOISE_TRIALS).astype(int)
    by_table = values[:, columns].reshape(tables, -1, _NOISE_TRIALS)
    shifts = (np.linspace(0.2, 0.8, _NOISE_TRIALS) * by_table.shape[1]).astype(int)
    moved = [np.roll(by_table[..., at], shift, axis=1).ravel() for at, shift in enumerate(shifts)]
    return float(_measure(np.column_stack(moved), weights[None]).max())
