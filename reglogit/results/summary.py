"""The one table of results, on the data's own scale."""

import weakref
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from reglogit.errors import InputError
from reglogit.model.family import INTERCEPT
from reglogit.results.diagnostics import diagnose
from reglogit.results.predictive import pooled, posterior_stage

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit
    from reglogit.draws.stage import Stage
    from reglogit.model.mode import Mode

NU = "(nu)"  # the name of ν's row

# Each column's heading and meaning, in the order of the table.
COLUMNS = {
    "mean": ("Mean", "The mean of the draws, in log odds for one unit of the predictor."),
    "sd": ("SD", "The posterior standard deviation."),
    "spread": ("Spread", "The standard deviation of the draws at this κ. It is not uncertainty."),
    "lower": ("Lower", "The lower end of the central posterior interval."),
    "upper": ("Upper", "The upper end of the central posterior interval."),
    "odds_ratio": ("Odds ratio", "exp(mean): what one more unit of the predictor multiplies the odds by."),
    "p_sign": ("P(sign)", "The posterior probability of the likelier sign."),
    "inclusion": ("P(in)", "The posterior probability that the predictor is in the model."),
    "map": ("MAP", "The mode, from a deterministic optimiser."),
    "mle": ("MLE", "The maximum likelihood estimate, without any penalty."),
    "truth": ("Truth", "The coefficient from which the data were made."),
    "ess_bulk": ("ESS", "The effective sample size for the centre of the distribution."),
    "ess_tail": ("Tail ESS", "The effective sample size for its 5% and 95% quantiles."),
    "r_hat": ("R-hat", "Near 1 when the chains agree."),
    "mcse": ("MCSE", "The Monte Carlo standard error of the mean."),
}

_remembered: "weakref.WeakKeyDictionary[Stage, tuple[int, pd.DataFrame]]" = weakref.WeakKeyDictionary()


def main_stage(fit: "Fit") -> "Stage | None":
    """The posterior if the run has it, and else the last stage with draws."""
    with_draws = [stage for stage in fit.stages if stage.kept]
    return posterior_stage(fit) or (with_draws[-1] if with_draws else None)


def choose_stage(fit: "Fit", kappa: float | None = None) -> "Stage":
    """The longest stage at this κ, or by default the main one."""
    if (main := main_stage(fit)) is None:
        raise InputError("This run has no draws yet. Let it get past its burn-in.")
    if kappa is None:
        return main
    stages = [stage for stage in fit.stages if stage.kept]
    if not (at_kappa := [stage for stage in stages if stage.kappa == kappa]):
        known = ", ".join(dict.fromkeys(f"{stage.kappa:.12g}" for stage in stages))
        raise InputError(f"This run has no draws at kappa = {kappa!r}. It has them at {known}.")
    return max(at_kappa, key=lambda stage: stage.kept)


def draws_nu(fit: "Fit", stage: "Stage") -> bool:
    return fit.model.samples_nu and stage.fixed_nu is None


def named_draws(fit: "Fit", stage: "Stage") -> tuple[list[str], np.ndarray]:
    """Names, and values [chain, draw, name]: the coefficients, and then ν if this stage draws it."""
    names, values = list(fit.model.names), fit.model.to_data_scale(stage.trace("theta"))
    if not draws_nu(fit, stage):
        return names, values
    return [*names, NU], np.dstack([values, stage.trace("nu")[:, : values.shape[1]]])


def draws_frame(fit: "Fit", stage: "Stage") -> pd.DataFrame:
    names, values = named_draws(fit, stage)
    index = pd.MultiIndex.from_product([range(size) for size in values.shape[:2]], names=["chain", "draw"])
    return pd.DataFrame(pooled(values), index, pd.Index(names, dtype=object), copy=False)


def statistics(fit: "Fit", stage: "Stage") -> pd.DataFrame:
    """mean, sd and the diagnostics of `named_draws`. Remembered until the stage grows, so never change it."""
    kept, known = stage.kept, _remembered.get(stage)
    if known is None or known[0] != kept:
        names, values = named_draws(fit, stage)
        flat = pooled(values)
        with np.errstate(all="ignore"):
            moments = {
                "mean": flat.mean(axis=0) if len(flat) else np.nan,
                "sd": flat.std(axis=0, ddof=1) if len(flat) > 1 else np.nan,
            }
        measures = diagnose(values, spike=fit.settings.prior_kind.selects)
        index = pd.Index(names, dtype=object, name="coefficient")
        known = _remembered[stage] = kept, pd.DataFrame(moments | measures, index)
    return known[1]


def at_mode(fit: "Fit", mode: "Mode | None") -> pd.Series | None:
    if mode is None:
        return None
    index = pd.Index(fit.model.names, dtype=object, name="coefficient")
    return pd.Series(fit.model.to_data_scale(mode.theta) + 0.0, index)  # without negative zeros


def estimates(fit: "Fit") -> dict[str, pd.Series]:
    """Those of "map" and "mle" that exist."""
    found = {"map": at_mode(fit, fit.mode), "mle": at_mode(fit, fit.mle)}
    return {name: values for name, values in found.items() if values is not None}


def is_slope(name: str) -> bool:
    return not (name.endswith(INTERCEPT) or name.startswith("(cut ") or name == NU)


def summary(fit: "Fit", stage: "Stage | None" = None, interval: float = 0.95) -> pd.DataFrame:
    """A row for each coefficient and for a sampled ν, with those of `COLUMNS` that apply.

    Away from κ = 1 the sd is named `spread`, and there are no intervals or probabilities.
    """
    if not (isinstance(interval, int | float) and 0 < interval < 1):
        raise InputError(f"interval must be a number between 0 and 1, such as 0.95, not {interval!r}.")
    stage = stage or choose_stage(fit)
    table = statistics(fit, stage).copy()
    slopes = np.array([is_slope(name) for name in table.index])
    with np.errstate(over="ignore"):
        table["odds_ratio"] = np.exp(table["mean"].where(slopes))
    if stage.kappa != 1:
        table = table.rename(columns={"sd": "spread"})
    elif stage.kept:
        flat = pooled(named_draws(fit, stage)[1])
        table["lower"], table["upper"] = np.quantile(flat, [(1 - interval) / 2, (1 + interval) / 2], axis=0)
        agreeing = np.maximum((flat > 0).mean(axis=0), (flat < 0).mean(axis=0))
        table["p_sign"] = np.where(table.index == NU, np.nan, agreeing)
        if fit.settings.prior_kind.selects:
            table["inclusion"] = np.where(slopes, (flat != 0).mean(axis=0), np.nan)
    table = table.assign(**estimates(fit))
    if fit.mode is not None and draws_nu(fit, stage):
        table.loc[NU, "map"] = fit.mode.nu
    if fit.design.truth:
        table["truth"] = pd.Series(fit.design.truth, dtype=float)
    table = table[[name for name in COLUMNS if name in table]]
    table.attrs = {
        "kappa": stage.kappa,
        "interval": interval,
        "caption": caption(fit, stage, interval),
    }
    return table


def headings(table: pd.DataFrame) -> dict[str, str]:
    """A short heading for each column of a summary, with the interval's ends as percentages."""
    tail = 50 * (1 - table.attrs.get("interval", 0.95))
    ends = {"lower": f"{tail:.6g}%", "upper": f"{100 - tail:.6g}%"}
    return {name: ends.get(name) or COLUMNS[name][0] for name in table.columns}


def caption(fit: "Fit", stage: "Stage", interval: float = 0.95) -> str:
    """What the table of this stage is, and what it is not."""
    chains = fit.settings.chains
    source = f"{chains} chain{'s' * (chains > 1)} of {stage.kept:,} draw{'s' * (stage.kept != 1)}"
    fixed = f" ν is fixed at {stage.fixed_nu:.4g}." if stage.fixed_nu else ""
    if stage.kappa == 1:
        return f"The posterior (κ = 1) with {100 * interval:.6g}% intervals, from {source}.{fixed}"
    effect = "too narrow" if stage.kappa > 1 else "too wide"
    return (
        f"The power-posterior at κ = {stage.kappa:g}, from {source}.{fixed} "
        f"Its spread is {effect} to be uncertainty: only κ = 1 gives that."
    )


def subject(fit: "Fit") -> str:
    """What the coefficients predict, and from how many rows. It holds the user's text."""
    design, family = fit.design, fit.settings.family
    response, classes = design.encoding.response, design.classes
    if family == "multinomial":
        what = f"each class of {response.name} against {classes[-1]}"
    elif family == "ordinal":
        what = f"a higher class of {response.name} ({' < '.join(classes)})"
    elif response.trials:
        what = f"{response.name} out of {response.trials}"
    else:
        what = f"{response.name} = {classes[1]} (the event) against {classes[0]}"
    return f"Log odds of {what}, from {design.x.shape[0]:,} rows."


def recipe(fit: "Fit") -> str:
    """The prior, the schedule and the sampler, in one sentence."""
    settings = fit.settings
    parts = [f"{settings.prior_label()} prior".capitalize()]
    if settings.applies("nu"):
        parts += [settings.nu_label, f"scaling {settings.scaling}"]
    kappas = [f"{kappa:g}" for kappa in fit.kappas]
    parts.append("κ = " + ", ".join(kappas if len(kappas) < 8 else [*kappas[:3], "…", kappas[-1]]))
    form = f" ({settings.representation})" if settings.applies("representation") else ""
    return "; ".join([*parts, f"{settings.sampler} sampler{form}", f"seed {settings.seed}."])
