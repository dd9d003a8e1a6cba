"""What the data, the target and the moves' reports hold against a fit, without any diagnostics."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit
    from reglogit.draws.stage import Stage
    from reglogit.model.mode import Mode

_TOO_MANY = 0.01  # as a share of the steps or rows


def cautions(fit: "Fit") -> list[str]:
    return [*fit.design.notes, *_about_target(fit), *_about_sampling(fit)]


def _about_target(fit: "Fit") -> Iterator[str]:
    settings = fit.settings
    if (anchor := fit.model.settings.intercept_sd) != settings.intercept_sd:
        yield (
            "The classes can be separated completely, so with flat priors on the intercepts ν would have no "
            f"posterior. Intercepts and unpenalised coefficients have a normal prior with sd {anchor:g} "
            "instead. Set intercept_sd, or fix nu, to choose for yourself."
        )
    if fit.mle is None:
        yield (
            "The maximum likelihood estimate does not exist, or is not unique: the classes can be separated, "
            "or the predictors are collinear or outnumber the rows. The prior sets the size of some "
            "coefficients."
            + ("" if settings.power_prior else " With the likelihood alone powered, annealing has no limit.")
        )
    waiting_for_nu = settings.nu == "plug-in" and not fit.stages[0].finished
    if not waiting_for_nu and (mode := fit.mode):
        yield from _about_mode(fit, mode)


def _about_mode(fit: "Fit", mode: "Mode") -> Iterator[str]:
    if mode.collapsed and fit.model.samples_nu and fit.settings.nu != "plug-in":
        yield (
            "The joint mode of β and ν has collapsed to zero, so the MAP drops every predictor, and "
            "annealing may lead there too. The posterior at κ = 1 is still valid. For a useful mode, "
            "set nu to plug-in."
        )
    elif mode.collapsed:
        yield f"At ν = {mode.nu:.3g} the penalty is so strong that the MAP drops every predictor."
    if mode.rival and mode.rival is mode.fitted and max(fit.kappas) > 1:
        yield (
            f"The chains start near a lower local mode, at ν = {mode.rival.nu:.3g}, and annealing may stay "
            f"there instead of reaching the MAP at ν = {mode.nu:.3g}."
        )
    if not mode.converged:
        yield "The optimiser did not converge, so the MAP is approximate."


def _about_sampling(fit: "Fit") -> Iterator[str]:
    settings = fit.settings
    if fit.stage.tally and fit.model.family.blocks > 1:
        yield (
            f"With several classes, each λ has to be drawn exactly before its {settings.sampler} step. "
            "The acceptance rates are that step's, but the mixing is the exact sampler's."
        )
    if any(stage.retuned for stage in fit.stages):
        yield (
            "The saved run had no checkpoint that this version could use, so it went on from its last draws "
            "after tuning again. The new draws are valid, but the seed alone will not reproduce them."
        )
    for stage in fit.stages:
        yield from _about_stage(fit, stage)
    if fit.finished and fit.still_changing:
        yield (
            f"The schedule stopped at κ = {fit.stage.kappa:g} before the change in the means fell "
            f"below {settings.tolerance:g}. Raise max_kappa or the tolerance, or take more draws."
        )


def _about_stage(fit: "Fit", stage: "Stage") -> Iterator[str]:
    settings, at = fit.settings, f"At κ = {stage.kappa:g}"
    if stuck := len(stage.stuck_rows):
        rows = fit.model.predictors.rows
        advice = (
            "The draws may be wrong, however well they seem to mix. Use the exact or auto sampler."
            if stuck > _TOO_MANY * rows
            else "So few may do little harm, but only the exact or auto sampler can tell."
        )
        yield (
            f"{at} the {settings.sampler_kind.short} step for λ is stuck in {stuck:,} of "
            f"{rows:,} rows: proposals from the prior do not reach the values that they need. {advice}"
        )
    if stage.tally and stage.tally.slicing:
        capped, steps = int(stage.tally.histogram[:, 0].sum()), stage.tally.histogram.sum()
        if capped > _TOO_MANY * steps:
            yield f"{at}, {capped:,} slice steps gave up after {settings.slice_cap:,} tries."
    trajectories = stage.kept * fit.model.chains
    if stage.divergences > _TOO_MANY * trajectories:
        yield (
            f"{at}, {stage.divergences:,} of {trajectories:,} trajectories were divergent. They were "
            "rejected, but part of the posterior may be poorly explored. "
            "Try a longer burn-in, or compare with the exact sampler."
        )
