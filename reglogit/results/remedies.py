"""The changes of settings that answer a warning about a run. Each gives none if it would be refused."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from reglogit.errors import InputError
from reglogit.findings import Remedy
from reglogit.settings import FIELDS
from reglogit.wording import listed

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit

Remedies = tuple[Remedy, ...]

_LARGE_EFFECT = 2.5  # in log odds for one sd of a predictor


def offer(fit: "Fit", label: str, **changes: Any) -> Remedies:
    try:
        changed = fit.settings.replace(**changes) != fit.settings
    except InputError:
        return ()
    return (Remedy(label, changes),) if changed else ()


def main_setting(remedy: Remedy) -> str:
    return next(iter(remedy.changes))


def rounded_up(draws: float) -> int:
    step = 10 ** max(int(math.log10(draws)), 2)
    return math.ceil(draws / step) * step


def until_converged(fit: "Fit", draws: int) -> Remedies:
    """Offer to draw until converged, with a higher cap if about `draws` a chain would come near it."""
    settings, cap = fit.settings, rounded_up(2 * draws)
    changes: dict[str, Any] = {} if settings.until_converged else {"until_converged": True}
    changes |= {"max_draws": cap} if cap > settings.max_draws else {}
    label = f"Allow {cap:,} draws" if settings.until_converged else "Draw until converged"
    return offer(fit, label, **changes)


def longer(fit: "Fit", draws: int) -> Remedies:
    return offer(fit, f"Run again with {draws:,} draws", draws=draws)


def other_sampler(fit: "Fit") -> Remedies:
    other = fit.settings.sampler_kind.fallback
    slower = {"until_converged": True} if fit.settings.sampler_kind.picks_moves else {}
    return offer(fit, f"Run again with {other}", sampler=other, **slower)


def against_divergence(fit: "Fit") -> tuple[str, Remedies]:
    """Return advice and remedies. A longer burn-in helps only where it was too short to tune HMC."""
    usual = FIELDS["burn_in"].default
    if fit.settings.burn_in < usual:
        tuned = offer(fit, f"Burn in for {2 * usual:,}", burn_in=2 * usual)
        return "Run it again with a longer burn-in, or with the exact sampler.", tuned + other_sampler(fit)
    return "Run it again with the exact sampler, which has no trajectories, and compare.", other_sampler(fit)


def plug_in(fit: "Fit") -> Remedies:
    start = {} if fit.settings.kappa[0] == 1 else {"kappa": (1.0, *fit.settings.kappa)}
    return offer(fit, "Plug in ν", nu="plug-in", **start)


def recommended(fit: "Fit") -> Remedies:
    return offer(fit, "Use the recommended prior", recommended=True)


def focus(fit: "Fit", columns: list[str]) -> Remedies:
    """Offer to protect these predictors from shrinkage, and from the confounding that it brings."""
    if not columns:
        return ()
    named = tuple(dict.fromkeys([*fit.settings.focus, *columns]))
    # On uncentred columns, even a wide prior erases a product such as treatment × year.
    on_terms = {} if fit.settings.prior_on_terms else {"prior_on": "terms"}
    return offer(fit, f"Focus on {listed(columns, 2)}", focus=named, **on_terms)


def posterior_only(fit: "Fit") -> dict[str, Any]:
    """Return the changes that end any annealing, which a model with groups does not allow."""
    settings = fit.settings
    changes: dict[str, Any] = {} if settings.kappa == (1,) else {"kappa": (1.0,)}
    return changes if settings.tolerance is None else changes | {"tolerance": None}


def fixed_nu(fit: "Fit", typical: float) -> Remedies:
    """Offer to fix ν at `typical`, or lower if that would make large effects the usual ones."""
    if fit.settings.prior_kind.heavy_tails:  # the horseshoe's own tails stay heavy at any ν
        return slab(fit)
    alpha = fit.settings.alpha
    mean_size = math.exp(math.lgamma(2 / alpha) - math.lgamma(1 / alpha))  # of |β| / ν
    nu = float(f"{min(typical, _large_coefficient(fit) / mean_size):.2g}")
    return offer(fit, f"Fix ν at {nu:g}", nu=nu, until_converged=True)


def slab(fit: "Fit") -> Remedies:
    width = float(f"{_large_coefficient(fit):.2g}")
    return offer(fit, f"Add a slab of {width:g}", slab=width, until_converged=True)


def _large_coefficient(fit: "Fit") -> float:
    """Return the size of a large coefficient, on the scale that the prior acts on."""
    return _LARGE_EFFECT / float(np.median(fit.model.prior_scale[fit.model.penalised]))
