"""Does the prior matter? Two measures answer that.

Power-scaling reweights the draws as if the prior, or the likelihood, were raised to a power (Kallioinen,
Paananen, Bürkner and Vehtari 2023, on the scale of ArviZ's `psense`). Where ν is sampled it scales only ν's
prior, which moves nothing if many coefficients fix ν. So each slope is also compared with what the data alone
say: how much narrower the prior has made it, and how far the prior has moved it.
"""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import special

from reglogit.errors import InputError
from reglogit.findings import Finding, Remedy
from reglogit.results.checks.unpenalised import first_table, unpenalised
from reglogit.results.coefficients import design_columns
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
    "both": "prior and data both matter",
    "data": "the data decide",
    "noise": "cannot tell",
}
HOW = (
    "For Prior and Likelihood the draws are reweighted as if each were raised to a power, and a value from "
    "0.05 counts as sensitive (Kallioinen and others 2023). Data share is the part of a coefficient's "
    "precision that the data alone would give. The finding also weighs how far the prior has moved "
    "the estimate."
)
_MOSTLY_PRIOR, _PARTLY_PRIOR = 0.25, 0.5  # the data's share of the precision
_FAR, _NOTICEABLE = 1.0, 2 / 3  # how far the prior moves an estimate, in the data's standard errors
_WIDER = 10
_NEAR = (0.99, 1.01)  # the powers between which the measure is a derivative
_POWERS = (2.0, 1.5, 1.25, 1.1)  # for the picture, the first that the weights can bear, and its inverse
_FEWEST_DRAWS, _FEWEST_EFFECTIVE, _NOISE_TRIALS = 100, 100, 24


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """`table` has prior, likelihood, data_share and finding, and the estimates under other priors."""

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
        order = table["finding"].map({text: at for at, text in enumerate(FINDINGS.values())})
        table = table.assign(order=order).sort_values(["order", "prior"], ascending=[True, False])
        return table[["prior", "likelihood", "data_share", "finding"]]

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
            text = f"No coefficient moves much when {self.scaled} is weakened or strengthened."
            if len(both := self.table.index[self.table["finding"] == FINDINGS["both"]]):
                text += f" Still, the prior narrows or shrinks {listed(both, 4)} noticeably."
            return text
        one = len(resting) == 1
        sentences = [f"{listed(resting.index, 4)} {'rests' if one else 'rest'} partly on the prior."]
        if len(alone := resting.index[resting["finding"] == FINDINGS["prior"]]):
            sentences.append(
                f"The data alone do not pin down {listed(alone, 4)}, so there the prior decides."
            )
        moved = (abs(resting["unpenalised"] - resting["mean"]) / resting["sd"])[
            resting["finding"] == FINDINGS["conflict"]
        ]
        if moved.notna().any():
            row = resting.loc[moved.idxmax()]
            sentences.append(
                f"Without a prior, {listed([row.name])} would be {row['unpenalised']:.3g} "
                f"rather than {row['mean']:.3g}."
            )
        if len(self.powers) > 1 and resting["prior"].max() >= THRESHOLD:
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
    alone = _against_the_data_alone(fit, stage).reindex(table.index)
    table["finding"] = _findings(table, alone, noise) if what_is_scaled(fit, stage) else FINDINGS["data"]
    powers = _bearable(logs["prior"], tables)
    table["mean"], table["sd"] = values.mean(axis=0), values.std(axis=0, ddof=1)
    for column, power in (("weaker", min(powers)), ("stronger", max(powers))):
        table[column] = powers[power] @ values if power != 1 else np.nan
    table["data_share"], table["unpenalised"] = alone["share"].mask(alone["bound"] == 1), alone["estimate"]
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
    rounded: dict[str, object] = {name: float(f"{value:.6g}") for name, value in changes.items()}
    if priors := [each.prior for each in model.informed]:
        wider = (f"{prior.name}=normal({prior.mean:.6g}, {prior.sd * _WIDER:.6g})" for prior in priors)
        rounded["informative"] = ", ".join(wider)
    return Remedy("Widen the prior tenfold", rounded) if rounded else None


def _against_the_data_alone(fit: "Fit", stage: "Stage") -> pd.DataFrame:
    """Return each slope's share of precision from the data, and its estimate and shift without a prior.

    Where the data alone cannot be fitted, the share is only an upper `bound`: it takes all the other
    coefficients as known.
    """
    model, names = fit.model.identified, pd.Index(fit.model.names, dtype=object)
    table = pd.DataFrame(np.nan, names, ["share", "bound", "estimate", "shift"])
    if alone := unpenalised(fit):
        table["share"], table["shift"] = (
            alone.data_share,
            np.abs(alone.estimate - alone.posterior_mean) / alone.se,
        )
        table["estimate"] = np.where(
            alone.data_share > 1e-3, alone.estimate, np.nan
        )  # not if it is unbounded
    else:
        draws = fit.model.to_data_scale(first_table(fit, stage, "theta", 200))
        thetas = np.array([model.from_data_scale(values) for values in draws])
        bound = thetas.var(axis=0) * model.information_diagonal(thetas[::10])
        table["share"], table["bound"] = model.family.report(bound), 1
    return table[design_columns(model) >= 0]


def _findings(table: pd.DataFrame, alone: pd.DataFrame, noise: float) -> np.ndarray:
    """Give each row the first finding whose condition it meets."""
    sensitive = table["prior"] >= max(THRESHOLD, noise)
    informed = alone["share"] >= _PARTLY_PRIOR  # power-scaling alone cannot tell that under random effects
    unmoved = informed & (alone["shift"] < _NOTICEABLE / 2)
    conditions = [
        ("conflict", alone["shift"] > 2 * _FAR),
        (
            "prior",
            (alone["share"] < _MOSTLY_PRIOR) | (sensitive & ~informed & (table["likelihood"] < THRESHOLD)),
        ),
        ("conflict", (sensitive & ~unmoved) | (alone["shift"] > _FAR)),
        ("both", (alone["share"] < _PARTLY_PRIOR) | (alone["shift"] > _NOTICEABLE) | (alone["bound"] == 1)),
        ("both", sensitive),
        ("noise", table["prior"] >= THRESHOLD),
    ]
    return np.select(
        [met for _, met in conditions], [FINDINGS[key] for key, _ in conditions], FINDINGS["data"]
    )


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
