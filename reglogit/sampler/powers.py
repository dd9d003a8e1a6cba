"""Checks that the target at a power κ is proper and can be sampled."""

from reglogit.draws.fit import Fit
from reglogit.errors import InputError
from reglogit.settings.rules import NO_GROUPS

_LARGEST_LOG10_RATE = 100


def check_kappa(fit: Fit, kappa: float) -> None:
    """Refuse a power at which the target has no finite mass, or cannot be held in floating point."""
    model, settings = fit.model, fit.settings
    if model.design.groups and kappa != 1:
        raise InputError(f"{NO_GROUPS.reason} Set kappa to 1, or leave the groups out.")
    if not settings.power_prior:
        return
    if model.penalised.any() and max(kappa, 1 / kappa) ** (1 / _LARGEST_LOG10_RATE) > 10**settings.alpha:
        raise InputError(
            f"With alpha = {settings.alpha:g}, kappa = {kappa:g} is beyond floating point. "
            "Raise alpha, or keep kappa nearer to 1."
        )
    if model.samples_nu and kappa < 1 and settings.nu != "plug-in":
        power, count = 2 if settings.nu == "sample-squared" else 1, int(model.penalised.sum())
        # For large ν the density of log ν falls like this power of ν, less one for each direction of β
        # that the likelihood leaves open.
        decay = kappa * (count + power * (settings.nu_shape + 1)) - power
        if decay <= 0 or (decay <= count and fit.mle is None):
            raise InputError(
                f"At kappa = {kappa:g} the powered prior on ν is too flat, and the target is improper. "
                "Fix nu at a number, turn power_prior off, or raise kappa."
            )
