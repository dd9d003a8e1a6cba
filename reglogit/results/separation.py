"""What separated classes do to a posterior: the data stop bounding it, and it inherits its prior's tails.

More draws, a longer burn-in and another sampler all leave that as it is. Only a lighter tail mends it.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from reglogit.data.checks.separation import separation_by_column
from reglogit.results import remedies
from reglogit.results.figures import draws_nu, remembered
from reglogit.wording import listed

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit
    from reglogit.draws.stage import Stage

TOPIC = "separation"
_LIGHT_SHAPE = 5  # from this r on, ν keeps a mean and a variance that draws can estimate
_FAR = 10  # times its median: the many coefficients of a bridge prior let ν go there only in such a tail


@dataclass(frozen=True)
class HeavyTail:
    finding: str
    advice: str
    remedies: remedies.Remedies
    horseshoe: bool = False
    no_mean: bool = False  # for certain


def heavy_tail(fit: "Fit", stage: "Stage") -> HeavyTail | None:
    if stage.kappa != 1 or not stage.kept or fit.settings.slab or not fit.model.penalised.any():
        return None
    look = _of_horseshoe if fit.settings.prior_kind.heavy_tails else _of_nu
    return remembered(stage, TOPIC, lambda: look(fit, stage))


def _of_horseshoe(fit: "Fit", stage: "Stage") -> HeavyTail | None:
    """One column that separates leaves its coefficient a Cauchy tail (Ghosh, Li and Mitra 2018).

    Where it takes several, integrating out a flat intercept contributes a factor ν, which makes the tail of ν
    heavier by one power.
    """
    design, model = fit.design, fit.model
    alone = np.flatnonzero(separation_by_column(design.x, design.counts, fit.settings, design.strata) >= 0)
    if not (len(alone) or _draws_separate(fit, stage)):
        return None
    unbounded = len(alone) or (draws_nu(fit, stage) and fit.settings.nu_shape <= 2)
    sure = bool(unbounded and not model.stated_precision.any())
    by = f"by {listed((design.names[at] for at in alone), 3)}" if len(alone) else "completely"
    return HeavyTail(
        f"The classes are separated {by}, so under the plain horseshoe the posterior "
        f"{'has' if sure else 'may have'} no finite mean.",
        "More draws will not help. Give the horseshoe a slab, which bounds the large coefficients.",
        remedies.slab(fit),
        horseshoe=True,
        no_mean=sure,
    )


def _of_nu(fit: "Fit", stage: "Stage") -> HeavyTail | None:
    if not (draws_nu(fit, stage) and fit.settings.nu_shape < _LIGHT_SHAPE):
        return None
    if not (_draws_separate(fit, stage) or _nu_strays(fit, stage)):
        return None
    return HeavyTail(
        "The predictors tell the classes apart without error (complete separation), so the data put no "
        "upper limit on ν, and a few huge draws can sway the means and sds.",
        "Fix ν to bound the coefficients.",
        remedies.fixed_nu(fit, float(np.median(stage.trace("nu")))),
    )


def _nu_strays(fit: "Fit", stage: "Stage") -> bool:
    """On wide data a chain can go far into the tail before any draw gets every case right."""
    nu, predictors = stage.trace("nu"), fit.model.predictors
    separable = predictors.width >= predictors.rows and np.count_nonzero(fit.design.counts) <= predictors.rows
    return separable and fit.settings.applies("alpha") and bool(nu.max() > _FAR * np.median(nu))


def _draws_separate(fit: "Fit", stage: "Stage") -> bool:
    """Whether a chain's best draw puts every case in its class. A tail that no chain nears does no harm."""
    model, chains = fit.model, np.arange(fit.settings.chains)  # those of the first table
    if (np.count_nonzero(fit.design.counts, axis=1) > 1).any():
        return False
    for theta in stage.trace("theta")[chains, stage.trace("log_likelihood")[chains].argmax(axis=1)]:
        beta, increments = model.split(theta)
        if model.family.margins(model.predictors.times(beta), increments).min() > 0:
            return True
    return False
