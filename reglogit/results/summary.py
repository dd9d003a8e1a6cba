"""The one table of results, on the data's own scale."""

import re
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from reglogit.errors import InputError
from reglogit.families.family import INTERCEPT
from reglogit.results.figures import NU, described, draws_nu, named_draws
from reglogit.results.figures import statistics as statistics
from reglogit.results.matched import describe_sets
from reglogit.results.predictive import check_interval, pooled, posterior_stage
from reglogit.wording import counted, joined

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit
    from reglogit.draws.stage import Stage
    from reglogit.model.mode import Mode

MAP, AT_MEAN_NU = "MAP", "Mode at mean ν"

# Each column's heading and meaning, in the order of the table.
COLUMNS = {
    "mean": ("Mean", "The mean of the draws, in log odds for one unit of the predictor."),
    "sd": ("SD", "The posterior standard deviation."),
    "spread": ("Spread", "The standard deviation of the draws at this κ. It is not uncertainty."),
    "lower": ("Lower", "The lower end of the central credible interval."),
    "upper": ("Upper", "The upper end of the central credible interval."),
    "odds_ratio": ("Odds ratio", "exp(mean): what one more unit of the predictor multiplies the odds by."),
    "odds_lower": ("OR lower", "The lower end of the odds ratio's credible interval."),
    "odds_upper": ("OR upper", "The upper end of the odds ratio's credible interval."),
    "p_sign": ("P(sign)", "The posterior probability of the likelier sign."),
    "inclusion": ("P(in)", "The posterior probability that the predictor is in the model."),
    "from_gaps": ("FMI", "The fraction of missing information: the share of variance due to imputation."),
    "map": (MAP, "The mode, from a deterministic optimiser."),
    "mle": ("MLE", "The maximum likelihood estimate, without any penalty."),
    "truth": ("Truth", "The coefficient from which the data were made."),
    "ess_bulk": ("ESS", "The effective sample size for the centre of the distribution."),
    "ess_tail": ("Tail ESS", "The effective sample size for its 5% and 95% quantiles."),
    "r_hat": ("R-hat", "Near 1 when the chains agree."),
    "mcse": ("MCSE", "The Monte Carlo standard error of the mean."),
}
_OF_THE_POSTERIOR = ["lower", "upper", "odds_lower", "odds_upper", "p_sign", "inclusion"]


def main_stage(fit: "Fit") -> "Stage | None":
    """Return the posterior if the run has it, and otherwise the last stage with draws."""
    with_draws = [stage for stage in fit.stages if stage.kept]
    return posterior_stage(fit) or (with_draws[-1] if with_draws else None)


def choose_stage(fit: "Fit", kappa: float | None = None) -> "Stage":
    """Return the longest stage at this κ, or by default the main one."""
    if (main := main_stage(fit)) is None:
        raise InputError("This run has no draws yet. Let it get past its burn-in.")
    if kappa is None:
        return main
    stages = [stage for stage in fit.stages if stage.kept]
    if not (at_kappa := [stage for stage in stages if stage.kappa == kappa]):
        known = ", ".join(dict.fromkeys(f"{stage.kappa:.12g}" for stage in stages))
        raise InputError(f"This run has no draws at kappa = {kappa!r}. It has them at {known}.")
    return max(at_kappa, key=lambda stage: stage.kept)


def draws_frame(fit: "Fit", stage: "Stage") -> pd.DataFrame:
    names, values = named_draws(fit, stage)
    index = pd.MultiIndex.from_product([range(size) for size in values.shape[:2]], names=["chain", "draw"])
    return pd.DataFrame(pooled(values), index, pd.Index(names, dtype=object), copy=False)


def at_mode(fit: "Fit", mode: "Mode | None") -> pd.Series | None:
    if mode is None:
        return None
    index = pd.Index(fit.model.names, dtype=object, name="coefficient")
    return pd.Series(fit.model.to_data_scale(mode.theta) + 0.0, index)  # without negative zeros


def estimates(fit: "Fit") -> dict[str, pd.Series]:
    """Return those of "map" and "mle" that exist."""
    found = {"map": at_mode(fit, fit.mode), "mle": at_mode(fit, fit.mle)}
    return {name: values for name, values in found.items() if values is not None}


def shown_mode(fit: "Fit", stage: "Stage") -> tuple[str, "Mode | None"]:
    """Return a label and the mode to show beside a stage's draws.

    A joint mode that has collapsed to zero says nothing about the posterior, so ν is then held at its mean.
    """
    mode = fit.mode
    if mode and mode.collapsed and stage.kappa == 1 and stage.kept and fit.fixed_nu is None:
        return AT_MEAN_NU, fit.mode_at(float(np.mean(stage.trace("nu").ravel())))
    return MAP, mode


def is_slope(name: str) -> bool:
    return not (name.endswith(INTERCEPT) or name == NU or re.fullmatch(r"\(cut \d+\)|sd\(.*\)", name))


def summary(fit: "Fit", stage: "Stage | None" = None, interval: float = 0.95) -> pd.DataFrame:
    """Return a row for each coefficient, each τ and a sampled ν, with those of `COLUMNS` that apply.

    Away from κ = 1 the sd is named `spread`, and there are no intervals or probabilities.
    """
    check_interval(interval)
    stage = stage or choose_stage(fit)
    table, columns = described(fit, stage, interval).copy(), set(fit.design.names)
    coefficients = np.arange(len(table)) < len(fit.model.names)
    slopes = coefficients & [name in columns or is_slope(name) for name in table.index]
    basis = fit.design.encoding.basis_names if fit.design.encoding else ()
    by_unit = slopes & [not name.endswith(basis) for name in table.index]
    with np.errstate(over="ignore"):
        for name, logs in (("odds_ratio", "mean"), ("odds_lower", "lower"), ("odds_upper", "upper")):
            table[name] = np.exp(table[logs].where(by_unit))
    table["p_sign"], table["inclusion"] = (
        table["p_sign"].where(coefficients),
        table["inclusion"].where(slopes),
    )
    if stage.kappa != 1:
        table = table.drop(columns=_OF_THE_POSTERIOR).rename(columns={"sd": "spread"})
    elif not fit.settings.prior_kind.selects:
        del table["inclusion"]
    elif stage.kept:  # of each coefficient's own term, whatever the others add to it
        included = fit.model.reported(stage.trace("theta") != 0).mean(axis=(0, 1))
        table.loc[slopes, "inclusion"] = included[slopes[: len(included)]]
    label, mode = shown_mode(fit, stage)
    for name, point in (("map", mode), ("mle", fit.mle)):
        if point:
            table[name] = at_mode(fit, point)
    if mode and draws_nu(fit, stage):
        table.loc[NU, "map"] = mode.nu
    if fit.design.truth:
        table["truth"] = pd.Series(fit.design.truth, dtype=float)
    table = table[[name for name in COLUMNS if name in table]]
    table.attrs = {
        "kappa": stage.kappa,
        "interval": interval,
        "caption": caption(fit, stage, interval),
        "mode": label,
        "event": event(fit),
        "baselines": baselines(fit),
    }
    return table


def headings(table: pd.DataFrame) -> dict[str, str]:
    """Return a short heading for each column of a summary, with the interval's ends as percentages."""
    tail = 50 * (1 - table.attrs.get("interval", 0.95))
    own = {"lower": f"{tail:.6g}%", "upper": f"{100 - tail:.6g}%"}
    own |= {f"odds_{end}": f"OR {text}" for end, text in own.items()} | {"map": table.attrs.get("mode", MAP)}
    return {name: own.get(name) or COLUMNS[name][0] for name in table.columns}


def caption(fit: "Fit", stage: "Stage", interval: float = 0.95) -> str:
    """Say what the table of this stage is, and what it is not. The result holds the user's text."""
    source = f"{counted(fit.settings.chains, 'chain')} of {counted(stage.kept, 'draw')}"
    if fit.design.is_imputed:
        source += f" for each of {fit.design.tables} imputed tables; ESS and R-hat are the worst in any one"
    if stage.kappa == 1:
        parts = [f"The posterior (κ = 1) with {100 * interval:.6g}% credible intervals, from {source}."]
    else:
        parts = [
            f"The power-posterior at κ = {stage.kappa:g}, from {source}. Its spread is "
            f"{'too narrow' if stage.kappa > 1 else 'too wide'} to be uncertainty: only κ = 1 gives that."
        ]
    if stage.fixed_nu:
        parts.append(f"ν is fixed at {stage.fixed_nu:.4g}.")
    if shown_mode(fit, stage)[0] == AT_MEAN_NU:
        parts.append("The joint mode is all zeros, so the mode shown is at ν's posterior mean.")
    return " ".join([*parts, reading(fit)])


def event(fit: "Fit") -> str:
    """Say what a positive coefficient makes likelier, and than what."""
    response = fit.design.encoding.response
    if response.trials:
        return f"{response.name} out of {response.trials}"
    if fit.settings.failures:
        return f"{response.name} against {fit.settings.failures}"
    return fit.model.family.comparison(response.name, fit.design.classes)


def baselines(fit: "Fit") -> dict[str, str]:
    """Return the level that the coefficients of each category are measured from, where there is one."""
    names, found = set(fit.design.names), {}
    for column in fit.design.encoding.columns:
        if len(column.levels) > 1:
            first, *others = (f"{column.name}={level}" for level in column.levels)
            own = [(other, other) for other in others if other in names]
            terms = own or [
                (name, other) for name in names for other in others if f":{other}:" in f":{name}:"
            ]
            if any(name.replace(other, first) not in names for name, other in terms):
                found[column.name] = column.levels[0]
    return found


def against(fit: "Fit", most: int = 30) -> str:
    """Name the baselines in a sentence, which is empty if there are none."""
    levels = [f"{name} = {level}" for name, level in baselines(fit).items()]
    heading = "Baselines" if len(levels) > 1 else "Baseline"
    return f"{heading}: {joined(levels, most)}." if levels else ""


def reading(fit: "Fit", most: int = 30) -> str:
    """Name the event and each baseline, for any table or chart. The result holds the user's text."""
    return f"Log odds of {event(fit)}. {against(fit, most)}".strip()


def subject(fit: "Fit") -> str:
    """Say what the coefficients predict, and from how many rows. The result holds the user's text."""
    rows, cases = len(fit.design.counts), round(fit.design.counts.sum())
    size = f"{rows:,} rows" if cases == rows else f"{rows:,} rows ({cases:,} cases)"
    if fit.design.is_matched:
        size = describe_sets(fit.design)
    return f"Log odds of {event(fit)}, from {size}."


def recipe(fit: "Fit") -> str:
    """Name the prior, the schedule and the sampler, in one sentence."""
    settings = fit.settings
    parts = [f"{settings.prior_label()} prior".capitalize()]
    if settings.applies("nu"):
        parts += [settings.nu_label, f"scaling {settings.scaling}"]
    if count := len(fit.model.informed):
        parts.append(counted(count, "informative prior"))
    kappas = [f"{kappa:g}" for kappa in fit.kappas]
    parts.append("κ = " + ", ".join(kappas if len(kappas) < 8 else [*kappas[:3], "…", kappas[-1]]))
    form = f" ({settings.representation})" if settings.applies("representation") else ""
    return "; ".join([*parts, f"{settings.sampler} sampler{form}", f"seed {settings.seed}."])
