"""Every setting, prior and sampler, declared once. Only the standard library is imported here."""

from reglogit.settings.kinds import PRIOR_KINDS, SAMPLER_KINDS, SAMPLERS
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
