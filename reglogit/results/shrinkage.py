"""Whether the prior, rather than the data, has made a clear effect look small."""

import copy
from collections.abc import Iterator
from statistics import NormalDist
from typing import TYPE_CHECKING

import numpy as np

from reglogit.data.design.originals import values_of
from reglogit.data.design.remedies import adding, possible
from reglogit.findings import Finding
from reglogit.model.mode import best_nu
from reglogit.results import remedies
from reglogit.results.predictive import posterior_stage
from reglogit.settings import FIELDS
from reglogit.wording import counted, quoted

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit

_FEWEST_DRAWS = 100
_VISIBLE = 0.2  # the share of an effect that is lost
_PRIOR_MATTERS = 1.4  # the recommended prior would raise ν by this factor, even if β stayed as it is
_FALSE_ALARMS = 0.1  # the chance that some predictor without an effect passes for a clear one
_FEW_CASES = 5  # of the rarer class, in a baseline


def shrunk_effects(fit: "Fit") -> Iterator[Finding]:
    stage = posterior_stage(fit)
    if stage and stage.kept * fit.model.chains >= _FEWEST_DRAWS and fit.model.samples_nu and fit.mle:
        mean, mle = stage.trace("theta").mean(axis=(0, 1)), fit.mle.theta
        yield from list(_by_the_papers_prior(fit, mean, mle)) or _towards_a_thin_baseline(fit, mean, mle)


def _clear_but_shrunk(fit: "Fit", mean: np.ndarray, mle: np.ndarray) -> np.ndarray:
    """Return the MLE's z for each coefficient that is clearly not zero but was shrunk, and otherwise 0."""
    model = fit.model
    z = np.abs(mle) / np.sqrt(np.linalg.pinv(model.information(mle), hermitian=True).diagonal())
    clear = z > -NormalDist().inv_cdf(min(_FALSE_ALARMS / model.penalised.sum(), 0.05) / 2)
    return np.where(model.penalised & clear & (np.abs(mean) < (1 - _VISIBLE) * np.abs(mle)), z, 0)


def _towards_a_thin_baseline(fit: "Fit", mean: np.ndarray, mle: np.ndarray) -> Iterator[Finding]:
    """The prior pulls on a baseline once for each other level, and few rows cannot resist that."""
    design, settings, model = fit.design, fit.settings, fit.model
    if not settings.family_kind.has_event or design.encoding is None:
        return
    factors = [(at, column) for at, column in enumerate(design.encoding.columns) if len(column.levels) > 2]
    if not factors or not isinstance(values := values_of(design), np.ndarray):
        return
    for at, column in factors:
        cases = design.counts[values[:, at] == 0].sum(axis=0)
        if cases.min() >= _FEW_CASES:
            continue
        z = _clear_but_shrunk(fit, mean, mle) * np.isin(model.names, column.encoded_names)
        if z.any():
            free, held = model.to_data_scale(np.array([mle, mean]))[:, z.argmax()]
            yield Finding(
                "thin-baseline",
                f"The baseline of {quoted(column.name)}, {quoted(column.levels[0])}, has only "
                f"{cases.min():.3g} of the class {quoted(design.classes[cases.argmin()])}, so the prior "
                f"shrinks every comparison with it: {quoted(model.names[z.argmax()])} goes from {free:.3g} "
                f"(the MLE) to {held:.3g}.",
                *possible(settings, adding(settings, "Leave it unpenalised", unpenalised=[column.name])),
                facts={"column": column.name, "baseline": column.levels[0], "mle": free, "mean": held},
                topics=[f"shrinkage:{column.name}"],
            )


def _by_the_papers_prior(fit: "Fit", mean: np.ndarray, mle: np.ndarray) -> Iterator[Finding]:
    model = fit.model
    if fit.settings.nu_scale != FIELDS["nu_scale"].default:
        return
    wider = copy.copy(model)
    wider.settings = model.settings.replace(recommended=True)
    if best_nu(wider, mean) < _PRIOR_MATTERS * best_nu(model, mean):
        return
    z = _clear_but_shrunk(fit, mean, mle)
    if not (shrunk := z > 0).any():
        return
    clearest = np.arange(model.size) == z.argmax()
    at = model.family.report(clearest.astype(float)).argmax()
    free, held = model.to_data_scale(np.array([mle, mean]))[:, at]
    others = f", and {counted(int(shrunk.sum()) - 1, 'other')} likewise" if shrunk.sum() > 1 else ""
    yield Finding(
        "shrunk-effect",
        f"The paper's prior on ν has shrunk the clear effect of {quoted(model.names[at])} by "
        f"{1 - held / free:.0%}, from {free:.3g} (the MLE) to {held:.3g}{others}. That prior expects small "
        "effects, so on few rows its intervals often miss a real one.",
        *remedies.recommended(fit),
        facts={"coefficient": model.names[at], "mle": free, "mean": held, "count": shrunk.sum()},
        topics=["shrinkage"],
    )
