"""What a simulation has to tell its user: refusals, failures and warnings."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from reglogit.errors import InputError
from reglogit.model.mode import Mode
from reglogit.sampler.chain import Chain
from reglogit.sampler.stage import Stage
from reglogit.sampler.state import NOT_POSITIVE_DEFINITE

if TYPE_CHECKING:
    from reglogit.sampler.simulation import Simulation

_TOO_MANY = 0.01  # as a share of the steps or rows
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
        f"Chain {chain.index + 1} stopped in sweep {chain.state.sweep + 1:,} at κ = {stage.kappa:g}: "
        f"{cause}. The prior is probably too weak for these data: fix ν at a smaller value, or leave out "
        "collinear predictors. The draws so far are kept."
    )


def about_target(simulation: "Simulation") -> Iterator[str]:
    settings = simulation.settings
    if (anchor := simulation.model.settings.intercept_sd) != settings.intercept_sd:
        yield (
            "The classes can be separated completely, so with flat priors on the intercepts ν would have no "
            f"posterior. Intercepts and unpenalised coefficients have a normal prior with sd {anchor:g} "
            "instead. Set intercept_sd, or fix nu, to choose for yourself."
        )
    if simulation.mle is None:
        yield (
            "The maximum likelihood estimate does not exist, or is not unique: the classes can be separated, "
            "or the predictors are collinear or outnumber the rows. The prior sets the size of some "
            "coefficients."
            + ("" if settings.power_prior else " With the likelihood alone powered, annealing has no limit.")
        )
    waiting_for_nu = settings.nu == "plug-in" and not simulation.stages[0].finished
    if not waiting_for_nu and (mode := simulation.mode):
        yield from _about_mode(simulation, mode)


def _about_mode(simulation: "Simulation", mode: Mode) -> Iterator[str]:
    if mode.collapsed and simulation.model.samples_nu and simulation.settings.nu != "plug-in":
        yield (
            "The joint mode of β and ν has collapsed to zero, so the MAP drops every predictor, and "
            "annealing may lead there too. The posterior at κ = 1 is still valid. For a useful mode, "
            "set nu to plug-in."
        )
    elif mode.collapsed:
        yield f"At ν = {mode.nu:.3g} the penalty is so strong that the MAP drops every predictor."
    if mode.rival and mode.rival is mode.fitted and max(simulation.kappas) > 1:
        yield (
            f"The chains start near a lower local mode, at ν = {mode.rival.nu:.3g}, and annealing may stay "
            f"there instead of reaching the MAP at ν = {mode.nu:.3g}."
        )
    if not mode.converged:
        yield "The optimiser did not converge, so the MAP is approximate."


def about_sampling(simulation: "Simulation") -> Iterator[str]:
    settings = simulation.settings
    if simulation.stage.tally and simulation.model.family.blocks > 1:
        yield (
            f"With several classes, each λ has to be drawn exactly before its {settings.sampler} step. "
            "The acceptance rates are that step's, but the mixing is the exact sampler's."
        )
    for stage in simulation.stages:
        yield from _about_stage(simulation, stage)
    if simulation.finished and simulation.still_changing:
        yield (
            f"The schedule stopped at κ = {simulation.stage.kappa:g} before the change in the means fell "
            f"below {settings.tolerance:g}. Raise max_kappa or the tolerance, or take more draws."
        )


def _about_stage(simulation: "Simulation", stage: Stage) -> Iterator[str]:
    settings, at = simulation.settings, f"At κ = {stage.kappa:g}"
    if stuck := len(stage.stuck_rows):
        rows = simulation.model.predictors.rows
        advice = (
            "The draws may be wrong, however well they seem to mix. Use the exact or auto sampler."
            if stuck > _TOO_MANY * rows
            else "So few may do little harm, but only the exact or auto sampler can tell."
        )
        yield (
            f"{at} the {'MH' if settings.sampler == 'mh' else 'slice'} step for λ is stuck in {stuck:,} of "
            f"{rows:,} rows: proposals from the prior do not reach the values that they need. {advice}"
        )
    if stage.tally and stage.tally.slicing:
        capped, steps = int(stage.tally.histogram[:, 0].sum()), stage.tally.histogram.sum()
        if capped > _TOO_MANY * steps:
            yield f"{at}, {capped:,} slice steps gave up after {settings.slice_cap:,} tries."
    trajectories = stage.kept * settings.chains
    if stage.divergences > _TOO_MANY * trajectories:
        yield (
            f"{at}, {stage.divergences:,} of {trajectories:,} trajectories were divergent. They were "
            "rejected, but part of the posterior may be poorly explored. "
            "Try a longer burn-in, or compare with the exact sampler."
        )
