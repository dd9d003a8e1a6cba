"""Every setting and sampler, declared once. Importing this package loads no numerical library."""

from reglogit.settings.kinds import FAMILIES, PRIOR_KINDS, SAMPLER_KINDS, SAMPLERS
from reglogit.settings.settings import (
    FIELDS,
    MAX_KAPPA,
    MIN_KAPPA,
    REPRESENTATIONS,
    Settings,
    convert,
    leave_prior,
)

__all__ = [
    "FAMILIES",
    "FIELDS",
    "MAX_KAPPA",
    "MIN_KAPPA",
    "PRIOR_KINDS",
    "REPRESENTATIONS",
    "SAMPLERS",
    "SAMPLER_KINDS",
    "Settings",
    "convert",
    "leave_prior",
]
