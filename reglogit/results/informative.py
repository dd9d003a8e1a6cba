"""Informative priors beside the data alone and the posterior, and whether prior and data conflict.

Before the data, an estimate with standard error s lies about the prior mean with variance s² + sd². Its
distance from that mean, in those units, is the z of the prior predictive check.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import NormalDist
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from reglogit.compiled.blas import one_thread
from reglogit.errors import InputError
from reglogit.findings import Finding, Remedy, Severity, note
from reglogit.results.checks.unpenalised import checked_stage, data_alone
from reglogit.results.coefficients import coefficients, units
from reglogit.results.figures import remembered
from reglogit.results.naming import interval_name, ratio_text
from reglogit.results.predictive import check_interval, pooled, posterior_stage
from reglogit.results.summary import is_slope
from reglogit.wording import quoted

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit

SOURCES = {"prior": "Prior", "data": "Data alone", "posterior": "Posterior"}
_FIGURES = ("mean", "sd", "lower", "upper")
_CONFLICT, _GRAVE_CONFLICT = 0.05, 0.001
_UNBOUNDED = 50  # a standard error, in log odds for a predictor's natural step, that marks separation
_LEAST_LEARNT = 0.2  # of the prior's variance; with less, Monte Carlo error would swamp the difference
_LARGEST_LOG = 700


@dataclass(frozen=True, eq=False)
class PriorsAndData:
    """`table` has a row for each informed coefficient and each of `SOURCES`, with NaN where there is none."""

    table: pd.DataFrame
    z: pd.Series  # how far the data lie from each prior's mean
    interval: float

    @property
    def names(self) -> list[str]:
        return list(self.z.index)

    @property
    def p_values(self) -> pd.Series:
        return self.z.map(lambda z: math.erfc(abs(z) / math.sqrt(2)))

    @property
    def by_row(self) -> pd.DataFrame:
        """The table with one label for each row, and with odds ratios, for printing."""
        is_ratio = [is_slope(name) for name, _ in self.table.index]
        ratios = np.exp(self.table[["mean", "lower", "upper"]].clip(upper=_LARGEST_LOG))[is_ratio]
        table = self.table.join(ratios.set_axis(["odds_ratio", "odds_lower", "odds_upper"], axis=1))
        return table.set_axis([f"{name}: {SOURCES[source].lower()}" for name, source in table.index])

    @property
    def caption(self) -> str:
        text = (
            f"The intervals are {interval_name(self.interval)}s. For the data alone, the maximum likelihood "
            "estimate is given with its confidence interval."
        )
        if self.table.xs("data", level="source")["mean"].isna().any():
            text += " It is left out where the data alone cannot determine the coefficient."
        if self.table.xs("posterior", level="source")["mean"].isna().any():
            text += " The posterior needs draws at κ = 1."
        return text

    def sentence(self, name: str) -> str:
        """Say what each source gives for one coefficient, as odds ratios if it is a slope."""

        def number(value: float) -> str:
            return ratio_text(math.exp(min(value, _LARGEST_LOG))) if is_slope(name) else f"{value:.3g}"

        parts = [
            "{} {} ({} to {})".format(SOURCES[source].lower(), *map(number, row[["mean", "lower", "upper"]]))
            for source, row in self.table.loc[name].dropna(subset="mean").iterrows()
        ]
        return f"{'Odds ratio' if is_slope(name) else 'Value'} of {quoted(name)}: {'; '.join(parts)}."

    @property
    def warnings(self) -> list[Finding]:
        return [
            Finding(
                "prior-data-conflict",
                f"The informative prior of {quoted(name)} conflicts with the data, which lie "
                f"{abs(self.z[name]):.1f} standard deviations {'above' if self.z[name] > 0 else 'below'} "
                f"what it predicts. {self.sentence(name)} The posterior is a compromise that may suit "
                "neither. Check that the prior is for the same unit, baseline, event and adjustment, and "
                "report the result without it too.",
                severity=Severity.SERIOUS if p < _GRAVE_CONFLICT else Severity.CAUTION,
                facts={"coefficient": name, "z": self.z[name], "p": p},
            )
            for name, p in self.p_values.items()
            if p < _CONFLICT
        ]

    def to_record(self) -> dict[str, Any]:
        p_values = self.p_values
        return {
            name: self.table.loc[name].to_dict("index") | {"z": self.z[name], "p": p_values[name]}
            for name in self.names
        }


def priors_and_data(fit: "Fit", interval: float = 0.95) -> PriorsAndData:
    """Set each informative prior beside the estimate from the data alone and the posterior."""
    check_interval(interval)
    model, reach = fit.model, NormalDist().inv_cdf((1 + interval) / 2)
    if not model.informed:
        raise InputError("No coefficient has an informative prior. Give one with the setting informative.")
    names = [each.name for each in model.informed]
    mean, sd = np.array([(each.prior.mean, each.prior.sd) for each in model.informed]).T
    estimate, se = _data_alone(fit, [model.names.index(name) for name in names])
    z = (estimate - mean) / np.hypot(se, sd)
    posterior = np.full((len(_FIGURES), len(names)), np.nan)
    if (stage := posterior_stage(fit)) is not None:
        draws = pooled(coefficients(fit, stage, names).draws)
        ends = np.quantile(draws, [(1 - interval) / 2, (1 + interval) / 2], axis=0)
        posterior[:] = [draws.mean(axis=0), draws.std(axis=0), *ends]
    if checked_stage(fit):
        # Without an estimate, the same z follows from how far the data have moved and narrowed the prior.
        learnt = np.maximum(sd**2 - posterior[1] ** 2, _LEAST_LEARNT * sd**2)
        z = np.where(np.isnan(z), (posterior[0] - mean) / np.sqrt(learnt), z)

    normal = [
        [at, width, at - reach * width, at + reach * width] for at, width in ((mean, sd), (estimate, se))
    ]
    figures = np.array([*normal, posterior]).transpose(2, 0, 1).reshape(-1, len(_FIGURES))
    index = pd.MultiIndex.from_product([names, list(SOURCES)], names=["coefficient", "source"])
    return PriorsAndData(pd.DataFrame(figures, index, list(_FIGURES)), pd.Series(z, names), interval)


def informative_warnings(fit: "Fit") -> Iterator[Finding]:
    for name, reason in fit.model.unused_priors.items():
        text = f"{reason} That prior plays no part in this run."
        rest = Remedy("Drop it", {"informative": ", ".join(str(each.prior) for each in fit.model.informed)})
        yield Finding("informative-unused", text, rest, facts={"name": name})
    for each in fit.model.informed:
        if each.name == each.prior.name:
            continue
        for column in fit.design.encoding.columns:
            levels = column.levels
            if len(levels) == 2 and levels[0] > levels[1] and f"{column.name}={levels[1]}" in each.name:
                text = (
                    f"The informative prior of {quoted(each.prior.name)} is for {quoted(levels[1])} against "
                    f"the baseline {quoted(levels[0])}. For the reverse, set baselines."
                )
                yield note("informative-level", text, coefficient=each.name, baseline=levels[0])
    if fit.model.informed:
        yield from priors_and_data(fit).warnings


def _data_alone(fit: "Fit", places: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """Return the estimates and standard errors of some coefficients, with NaN for any that has none."""
    with one_thread(), np.errstate(all="ignore"):
        stage = checked_stage(fit) or fit.stages[0]
        found = remembered(stage, "data alone", lambda: data_alone(fit))
    if found is None:
        return np.full(len(places), np.nan), np.full(len(places), np.nan)
    estimate, se = (part[places] for part in found)
    step = units(fit.model)[places]
    bounded = np.where(step > 0, se * step < _UNBOUNDED, se < _UNBOUNDED * np.maximum(np.abs(estimate), 1))
    return np.where(bounded, estimate, np.nan), np.where(bounded, se, np.nan)
