"""Starting values for an analyst. `benchmarks/priors.py` holds the simulation that chose them."""

import math
from typing import Any

HELP = "Start from settings that suit an analysis of one's own data. Any that are given override them."
_LEAST_SCALE = 1e-30
_MANY_COLUMNS, _FEW_CASES_A_COLUMN = 30, 5


def recommended(settings: Any) -> dict[str, Any]:
    """Return the values that suit the prior in these settings. Some may not apply to it."""
    return {
        "nu_scale": nu_scale(settings),
        "slab": 2.5,
        "indicator_sd": 0.5,
        "baseline_rule": "natural",
        "until_converged": True,
    }


def for_design(settings: Any, design: Any) -> dict[str, Any]:
    """Return the prior to give beside `recommended`, if none is chosen and the data call for another.

    Many columns nearly separate the classes. The lasso's ν then runs away, and the horseshoe's slab holds.
    """
    columns = len(design.names)
    wide = columns >= _MANY_COLUMNS and design.counts.sum() <= _FEW_CASES_A_COLUMN * columns
    unchosen = not settings.changed().keys() & {"prior", "alpha", "nu", "kappa", "tolerance", "power_prior"}
    return {"prior": "horseshoe"} if wide and unchosen else {}


def nu_scale(settings: Any) -> float:
    """Return the d at which a typical coefficient is as large as under the lasso with d = 1."""
    alpha = settings.alpha
    log_scale = math.lgamma(1 / alpha) - math.lgamma(2 / alpha)  # ν over the mean of |β|
    log_scale += math.log(settings.prior_kind.typical_nu)
    scale = math.exp(log_scale * (2 if settings.nu == "sample-squared" else 1))
    return max(float(f"{scale:.2g}"), _LEAST_SCALE)
