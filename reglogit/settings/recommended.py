"""Starting values for an analyst. The defaults are the paper's, which shrink small models hard."""

import math
from typing import Any

HELP = "Start from settings that suit an analysis of one's own data. Any that are given override them."
_LASSO_SCALE = 1.0
_LEAST_SCALE = 1e-30


def recommended(s: Any) -> dict[str, Any]:
    """The values that suit the choices in the settings `s`."""
    return {"nu_scale": nu_scale(s), "indicator_sd": 0.5, "baseline_rule": "natural", "until_converged": True}


def nu_scale(s: Any) -> float:
    """The d at which a typical coefficient is as large as under the lasso, whatever α is."""
    log_mean_size = math.lgamma(2 / s.alpha) - math.lgamma(1 / s.alpha)  # of |β| / ν; zero for the lasso
    log_scale = (math.log(_LASSO_SCALE) - log_mean_size) * (2 if s.nu == "sample-squared" else 1)
    return max(float(f"{math.exp(log_scale):.2g}"), _LEAST_SCALE)
