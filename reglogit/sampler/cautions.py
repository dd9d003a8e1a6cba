"""What a simulation has to tell its user: refusals, failures and warnings."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from reglogit.errors import InputError
from reglogit.sampler.chain import Chain
from reglogit.sampler.stage import Stage
from reglogit.sampler.state import NOT_POSITIVE_DEFINITE

if TYPE_CHECKING:
    from reglogit.sampler.simulation import Simulation

_MANY_DIVERGENCES = 0.01
_LARGEST_LOG10_RATE = 100


def check_kappa(simulation: "Simulation", kappa: float) -> None:
    """Refuse a power at which the target has no finite mass, or cannot be held in floating point."""
    model, settings = simulation.model, simulation.settings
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
        if decay <= 0 or (decay <= count and simulation.mle is None):
            raise InputError(
                f"At kappa = {kappa:g} the powered prior on ν is too flat, and the target is improper. "
                "Fix nu at a number, turn power_prior off, or raise kappa."
            )


def failure(chain: Chain, stage: Stage) -> str:
    cause = (
        "the coefficients' precision matrix is singular to working precision"
        if chain.state.failure == NOT_POSITIVE_DEFINITE
        else "the coefficients or ν grew beyond floating point"
    )
    return (
        f"Chain {chain.index + 1} stopped in sweep {chain.state.sweep + 1:,} at κ = {stage.kappa:g}: {cause}. "
        "The prior is probably too weak for these data: fix ν at a smaller value, or leave out collinear "
        "predictors. The draws so far are kept."
    )


def about_target(simulation: "Simulation") -> Iterator[str]:
    settings, mode = simulation.settings, simulation.mode
    if simulation.mle is None:
        yield (
            "The maximum likelihood estimate does not exist, or is not unique: the classes can be separated, "
            "or the predictors are collinear or outnumber the rows. The prior sets the size of some coefficients."
            + ("" if settings.power_prior else " With the likelihood alone powered, annealing has no limit.")
        )
    if mode and mode.collapsed and simulation.model.samples_nu and settings.nu != "plug-in":
        yield (
            "The joint mode of β and ν has collapsed to zero, so the MAP drops every predictor, and annealing "
            "may lead there too. The posterior at κ = 1 is still valid. For a useful mode, set nu to plug-in."
        )
    if mode and not mode.converged:
        yield "The optimiser did not converge, so the MAP is approximate."


def about_sampling(simulation: "Simulation") -> Iterator[str]:
    settings = simulation.settings
    if simulation.stage.tally and simulation.model.family.blocks > 1:
        yield (
            f"With several classes, each λ has to be drawn exactly before its {settings.sampler} step. "
            "The acceptance rates are that step's, but the mixing is the exact sampler's."
        )
    for stage in simulation.stages:
        at, stuck = f"At κ = {stage.kappa:g}", len(stage.stuck_rows)
        if stuck:
            yield (
                f"{at} the {'MH' if settings.sampler == 'mh' else 'slice'} step for λ is stuck in {stuck:,} of "
                f"{simulation.model.predictors.rows:,} rows: proposals from the prior do not reach the values "
                "that they need. The draws may be wrong, however well they seem to mix. Use the exact or auto sampler."
            )
        if stage.tally and stage.tally.slicing and (capped := int(stage.tally.histogram[:, 0].sum())):
            if capped > _MANY_DIVERGENCES * stage.tally.histogram.sum():
                yield f"{at}, {capped:,} slice steps gave up after {settings.slice_cap:,} tries. That slows the mixing."
        if stage.divergences > _MANY_DIVERGENCES * stage.kept * settings.chains:
            yield (
                f"{at}, {stage.divergences:,} of {stage.kept * settings.chains:,} trajectories were divergent. "
                "They were rejected, but part of the posterior may be poorly explored. "
                "Try a longer burn-in, or compare with the exact sampler."
            )
    if simulation.finished and simulation.still_changing:
        yield (
            f"The schedule stopped at κ = {simulation.stage.kappa:g} before the change in the means fell below "
            f"{settings.tolerance:g}. Raise max_kappa or the tolerance, or take more draws."
        )
