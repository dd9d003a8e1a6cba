"""Starting values for an analyst. `benchmarks/priors.py` holds the simulation that chose them."""

import math
from typing import Any

HELP = "Start from settings that suit an analysis of one's own data. Any that are given override them."
SLAB = 2.5
_LEAST_SCALE = 1e-30


def recommended(settings: Any) -> dict[str, Any]:
    """Return the values that suit the prior in these settings. Some may not apply to it."""
    return {
        "prior_on": "terms",
        "adapt_prior": True,
        "nu_scale": nu_scale(settings),
        # On another scale a typical coefficient may be far wider than any fixed slab.
        "slab": SLAB if settings.scaling == "standardize" else None,
        "indicator_sd": 0.5,
        "baseline_rule": "natural",
        "until_converged": True,
    }


def adapted(settings: Any, cases: float, columns: int) -> dict[str, Any]:
    """Return the α and d that suit so many cases and columns. Both change smoothly with each.

    With 50 cases a column, shrinkage has little to gain, so the prior is wide. With fewer, a typical effect
    must be smaller. With very few, α falls below 1, which spares the large effects among many small ones.
    """
    columns, changes = max(columns, 1), {}
    if settings.applies("alpha") and settings.alpha == 1 and not settings.anneals:
        crowding = max(columns / cases * columns / (columns + 20) - 0.08, 0)
        changes["alpha"] = round(0.3 + 0.7 / (1 + crowding / 0.1), 2)
    size = min(max(0.06 * cases / columns, math.sqrt(5 / columns)), 3)
    return changes | {"nu_scale": nu_scale(settings.replace(**changes), size)}


def nu_scale(settings: Any, size: float = 1.0) -> float:
    """Return the d at which a typical coefficient is as large as under the lasso with d = `size`."""
    alpha = settings.alpha
    log_scale = math.lgamma(1 / alpha) - math.lgamma(2 / alpha)  # ν over the mean of |β|
    log_scale += math.log(size * settings.prior_kind.typical_nu)
    scale = math.exp(log_scale * (2 if settings.nu == "sample-squared" else 1))
    return max(float(f"{scale:.2g}"), _LEAST_SCALE)
