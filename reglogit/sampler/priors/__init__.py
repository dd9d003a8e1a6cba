"""Each prior is a mixture of normals: β_j ~ N(0, ω_j (ν σ_j)² / κ^(2/α)). Its step draws ω."""

import importlib

from reglogit.sampler.priors.prior import Prior
from reglogit.settings import Settings


def prior_for(settings: Settings) -> Prior:
    """From the file that is named after the prior. The flat prior is the bridge with nothing penalised."""
    name = settings.prior_kind.file or settings.prior.replace("-", "_")
    return importlib.import_module(f"{__name__}.{name}").prior(settings)
