"""Whether the prior, rather than the data, has made a clear effect look small.

This needs no knowledge of the prior, so it runs under every one. It is also the only check that can show a
mode which all the chains have missed.
"""

import copy
from collections.abc import Iterator
from statistics import NormalDist
from typing import TYPE_CHECKING

import numpy as np

from reglogit.data.design.originals import values_of
from reglogit.findings import Finding, Severity
from reglogit.model.mode import best_nu
from reglogit.results import remedies
from reglogit.results.checks.unpenalised import Unpenalised, survey_design_effect, unpenalised
from reglogit.results.coefficients import design_columns, source_columns
from reglogit.results.predictive import need_posterior
from reglogit.settings import FIELDS
from reglogit.wording import counted, quoted

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit

_PRIOR_MATTERS = 1.4  # the recommended prior would raise ν by this factor, even if β stayed as it is
_FEW_CASES = 5  # of the rarer class, in a baseline


class _Losses:
    """How clear each slope is in the data alone, and what share of it the posterior has lost."""

    def __init__(self, fit: "Fit", alone: Unpenalised) -> None:
        self.alone, self.slopes = alone, design_columns(alone.model) >= 0
        informed = np.isin(fit.model.names, [each.name for each in fit.model.informed])  # checked elsewhere
        # With few cases for each coefficient, the MLE itself is too large by about this factor.
        of_class = fit.design.counts.sum(axis=0)
        deflation = max(1 - self.slopes.sum() / (2 * (of_class.sum() - of_class.max())), 0)
        estimate, se = deflation * alone.estimate, alone.se * survey_design_effect(fit) ** 0.5
        self.z = np.abs(estimate) / se * (self.slopes & ~informed)
        self.lost = 1 - np.divide(alone.posterior_mean, estimate, np.ones(len(se)), where=estimate != 0)

    def of(self, share: float, false_alarms: float) -> np.ndarray:
        """Mark the clear effects that lost this share. `false_alarms` is the chance that noise is clear."""
        level = min(false_alarms / max(int(self.slopes.sum()), 1), 0.05)
        return (self.lost > share) & (self.z > -NormalDist().inv_cdf(level / 2))

    def clearest(self, marked: np.ndarray) -> int:
        return int((self.z * marked).argmax())


def shrunk_effects(fit: "Fit") -> Iterator[Finding]:
    """Warn of a small loss where its cause is known, and of a large loss whatever its cause."""
    if (alone := unpenalised(fit)) is None:
        return
    losses = _Losses(fit, alone)
    least = 1 / 3 if fit.design.has_groups else 0.2  # with groups the estimate without a prior is rougher
    visible, erased = losses.of(least, 0.1), losses.of(0.75, 0.002)
    large = losses.of(0.5, 0.02) | (visible & (losses.lost * losses.z > 3))
    if not visible.any():
        return
    severity = Severity.SERIOUS if erased.any() else Severity.CAUTION
    if _papers_prior_is_the_cause(fit):
        yield _shrunk(fit, losses, erased if erased.any() else visible, severity, by_the_papers=True)
    elif not erased.any() and (thin := list(_thin_baselines(fit, losses, visible))):
        yield from thin
    elif large.any():
        yield _shrunk(fit, losses, erased if erased.any() else large, severity, by_the_papers=False)


def _papers_prior_is_the_cause(fit: "Fit") -> bool:
    model = fit.model
    if not model.samples_nu or fit.settings.nu_scale != FIELDS["nu_scale"].default:
        return False
    mean, wider = need_posterior(fit, "This check").trace("theta").mean(axis=(0, 1)), copy.copy(model)
    wider.settings = model.settings.replace(recommended=True, adapt_prior=False)
    return best_nu(wider, mean) >= _PRIOR_MATTERS * best_nu(model, mean)


def _shrunk(
    fit: "Fit", losses: _Losses, marked: np.ndarray, severity: Severity, by_the_papers: bool
) -> Finding:
    alone, at, count = losses.alone, losses.clearest(marked), int(marked.sum())
    name, free, held = fit.model.names[at], alone.estimate[at], alone.posterior_mean[at]
    others = f", and {counted(count - 1, 'other')} likewise" if count > 1 else ""
    text = (
        f"has shrunk the clear effect of {quoted(name)} by {min(1 - held / free, 1):.0%}, from {free:.3g} "
        f"(standard error {alone.se[at]:.2g}) without a prior to {held:.3g}{others}."
    )
    protect = remedies.focus(fit, source_columns(fit, design_columns(alone.model)[marked]))
    if by_the_papers:
        text = (
            f"The paper's prior on ν {text} That prior expects small effects, so on few rows its intervals "
            "often miss a real one."
        )
        offered = (*remedies.recommended(fit), *protect)
    else:
        text = f"The prior {text} Its credible interval may miss the true effect."
        offered = (*protect, *remedies.recommended(fit))
    facts = {"coefficient": name, "mle": free, "se": alone.se[at], "mean": held, "count": count}
    return Finding("shrunk-effect", text, *offered, severity=severity, facts=facts, topics=["shrinkage"])


def _thin_baselines(fit: "Fit", losses: _Losses, visible: np.ndarray) -> Iterator[Finding]:
    """The prior pulls on a baseline once for each other level, and few rows cannot resist that."""
    design, settings, names = fit.design, fit.settings, fit.model.names
    factors = [(at, column) for at, column in enumerate(design.encoding.columns) if len(column.levels) > 2]
    if settings.prior_on_terms or len(design.classes) > 2 or not factors:
        return
    if not isinstance(values := values_of(design), np.ndarray):
        return
    for place, column in factors:
        cases = design.counts[values[:, place] == 0].sum(axis=0)
        if cases.min() < _FEW_CASES and (own := visible & np.isin(names, column.encoded_names)).any():
            at = losses.clearest(own)
            free, held = losses.alone.estimate[at], losses.alone.posterior_mean[at]
            yield Finding(
                "thin-baseline",
                f"The baseline of {quoted(column.name)}, {quoted(column.levels[0])}, has only "
                f"{cases.min():.3g} of the class {quoted(design.classes[cases.argmin()])}, so the prior "
                f"shrinks every comparison with it: {quoted(names[at])} goes from {free:.3g} (the MLE) to "
                f"{held:.3g}.",
                *remedies.offer(fit, "Put the prior on terms", prior_on="terms"),
                *remedies.focus(fit, [column.name]),
                facts={"column": column.name, "baseline": column.levels[0], "mle": free, "mean": held},
                topics=[f"shrinkage:{column.name}"],
            )
