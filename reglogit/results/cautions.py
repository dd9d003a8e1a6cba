"""Warnings about the data, the target and the sampler that need no convergence diagnostics."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from reglogit import limits
from reglogit.findings import Finding, Remedy, Severity, note, ranked
from reglogit.results import remedies
from reglogit.results.checks.confounding import confounding
from reglogit.results.separation import TOPIC, heavy_tail
from reglogit.settings import MAX_KAPPA
from reglogit.wording import joined

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit
    from reglogit.draws.stage import Stage
    from reglogit.model.mode import Mode

TOO_MANY = 0.01  # as a share of the steps or rows
_FIXED_NU = 1.0


def cautions(fit: "Fit", more: Iterable[Finding] = ()) -> list[Finding]:
    """Return the warnings, most severe first. Those about separated classes are joined into one."""
    notes = [each for each in ranked(fit.design.notes) if not _answered(fit, each)]
    found = [*_about_target(fit), *_about_sampling(fit), *more]
    on_data = [each for each in notes if TOPIC in each.topics][:1]
    if parts := on_data + [finding for finding in found if TOPIC in finding.topics]:
        notes = [each for each in notes if each not in parts]
        leak = bool(on_data) and on_data[0].severity == Severity.SERIOUS
        found = [
            _as_one(parts, on_data[0].remedies[:1] if leak else ()),
            *(finding for finding in found if finding not in parts),
        ]
    return ranked([*notes, *found, *_about_mle(fit)])


def _answered(fit: "Fit", finding: Finding) -> bool:
    """Whether the settings already hold this warning's remedy, as they can when a design is reused."""
    if not (finding.remedies and TOPIC in finding.topics):
        return False
    return all(
        getattr(fit.settings, name, None) == value for name, value in finding.remedies[0].changes.items()
    )


def topic(fault: str, stage: "Stage") -> str:
    return f"{fault} κ={stage.kappa:g}"


def once_for_all(found: list[tuple["Stage", Finding]]) -> Iterator[Finding]:
    """Report a fault of several stages once, in the words of the last stage where it is most severe."""
    if found:
        stage, worst = max(reversed(found), key=lambda pair: pair[1].severity)
        others = list(dict.fromkeys(f"{other.kappa:g}" for other, _ in found if other.kappa != stage.kappa))
        also = f" The same goes for κ = {joined(others)}." if others else ""
        topics = [name for _, finding in found for name in finding.topics]
        yield worst.replace_with(text=worst + also, topics=topics)


def _as_one(parts: list[Finding], first: tuple[Remedy, ...]) -> Finding:
    """Join warnings under the code of the most severe.

    The remedies in `first` lead. Then come those of the later parts, which know more about the run.
    """
    offered = {remedies.main_setting(remedy): remedy for part in parts for remedy in part.remedies[::-1]}
    rest = (remedy for remedy in reversed(offered.values()) if remedy not in first)
    return max(parts, key=lambda part: part.severity).replace_with(
        text=" ".join(parts),
        remedies=(*first, *rest),
        facts={name: fact for part in reversed(parts) for name, fact in part.facts.items()},
        topics=sorted({name for part in parts for name in part.topics}),
    )


def _about_target(fit: "Fit") -> Iterator[Finding]:
    settings = fit.settings
    yield from confounding(fit)
    if (anchor := fit.model.settings.intercept_sd) != settings.intercept_sd:
        yield Finding(
            "improper-posterior",
            "The classes can be separated completely, so with flat priors on the intercepts the posterior "
            "of ν would be improper. "
            f"Intercepts and unpenalised coefficients have a normal prior with sd {anchor:g} "
            "instead. Set intercept_sd, or fix nu, to choose for yourself.",
            *remedies.fixed_nu(fit, _FIXED_NU),
            facts={"intercept_sd": anchor},
            topics=[TOPIC],
        )
    waiting_for_nu = settings.nu == "plug-in" and not fit.stages[0].finished
    if not waiting_for_nu and (mode := fit.mode):
        yield from _about_mode(fit, mode)


def _about_mle(fit: "Fit") -> Iterator[Finding]:
    """Say that there is no MLE, unless p > n or a warning on collinearity has said why already."""
    model = fit.model.identified
    if not fit.optimisable or model.size > limits.MATRIX_SIDE or fit.mle:
        return
    text = "The maximum likelihood estimate does not exist, or is not unique: "
    explained = any("collinear" in name for each in fit.design.notes for name in each.topics)
    if not fit.settings.power_prior and max(fit.kappas) > 1:
        text += "with the likelihood alone powered, annealing has no limit."
        yield Finding(
            "no-annealing-limit",
            text,
            *remedies.offer(fit, "Power the prior too", power_prior=True),
            severity=Severity.SERIOUS,
        )
    elif model.predictors.width <= model.predictors.rows and not explained:
        text += "the classes can be separated, or the predictors are collinear. "
        yield Finding(
            "no-mle",
            text + "The prior sets the size of some coefficients.",
            severity=Severity.NOTE,
            topics=[TOPIC],
        )


def _about_mode(fit: "Fit", mode: "Mode") -> Iterator[Finding]:
    anneals, joint = max(fit.kappas) > 1, fit.model.samples_nu and fit.settings.nu != "plug-in"
    severity, parts = Severity.CAUTION if anneals else Severity.NOTE, []
    if mode.collapsed and joint and fit.settings.alpha < 1 and not anneals:
        pass  # Such a prior's peak nearly always wins, whatever the data, and the table's caption says so.
    elif mode.collapsed and joint:
        too = ", and annealing may lead there too" if anneals else ""
        parts.append(
            "The joint mode of β and ν has collapsed to zero, so the MAP drops every predictor"
            f"{too}. The posterior at κ = 1 is still valid, and "
            "its table shows the mode at ν's posterior mean. With nu set to plug-in, that is the MAP."
        )
    elif mode.collapsed:
        text = f"At ν = {mode.nu:.3g} the penalty is so strong that the MAP drops every predictor."
        sampled = () if fit.model.samples_nu else remedies.offer(fit, "Sample ν", nu="sample")
        yield Finding("map-all-zero", text, *sampled, severity=severity, facts={"nu": mode.nu})
    if mode.rival and mode.rival is mode.fitted and anneals:
        parts.append(
            f"The chains start near a lower local mode, at ν = {mode.rival.nu:.3g}, and annealing may stay "
            f"there instead of reaching the MAP at ν = {mode.nu:.3g}."
        )
    if parts:
        yield Finding(
            "joint-mode",
            " ".join(parts),
            *remedies.plug_in(fit),
            severity=severity,
            facts={"nu": mode.nu, "collapsed": mode.collapsed},
            topics=["joint mode"],
        )
    if not mode.converged:
        yield note("map-approximate", "The optimiser did not converge, so the MAP is approximate.")


def _about_sampling(fit: "Fit") -> Iterator[Finding]:
    settings = fit.settings
    if fit.stage.tally and fit.model.family.blocks > 1:
        yield note(
            "exact-lambda-first",
            f"With several classes, each λ has to be drawn exactly before its {settings.sampler} step. "
            "The acceptance rates are that step's, but the mixing is the exact sampler's.",
        )
    if any(stage.retuned for stage in fit.stages):
        yield note(
            "tuned-again",
            "The saved run had no checkpoint that this version could use, so it went on from its last draws "
            "after tuning again. The new draws are valid, but the seed alone will not reproduce them.",
        )
    for check in (_stuck_rows, _capped_slices, _divergences):
        yield from once_for_all([(stage, finding) for stage in fit.stages if (finding := check(fit, stage))])
    if fit.finished and fit.still_changing:
        higher = min(100 * max(settings.max_kappa, fit.stage.kappa), MAX_KAPPA)
        yield Finding(
            "schedule-stopped",
            f"The schedule stopped at κ = {fit.stage.kappa:g} before the change in the means fell "
            f"below {settings.tolerance:g}. Raise max_kappa or the tolerance, or take more draws.",
            *remedies.offer(fit, f"Let κ rise to {higher:,.9g}", max_kappa=higher),
            facts={"last_kappa": fit.stage.kappa, "tolerance": settings.tolerance},
        )


def _stuck_rows(fit: "Fit", stage: "Stage") -> Finding | None:
    if not (stuck := len(stage.stuck_rows)):
        return None
    rows = fit.model.predictors.rows
    many = stuck > TOO_MANY * rows
    advice = (
        "The draws may be wrong, however well they seem to mix. Use the exact or auto sampler."
        if many
        else "So few may do little harm, but only the exact or auto sampler can tell."
    )
    return Finding(
        "stuck-rows",
        f"At κ = {stage.kappa:g} the {fit.settings.sampler_kind.short} step for λ is stuck in {stuck:,} of "
        f"{rows:,} rows: proposals from the prior do not reach the values that they need. {advice}",
        *remedies.other_sampler(fit),
        severity=Severity.SERIOUS if many else Severity.CAUTION,
        facts={
            "kappa": stage.kappa,
            "stuck": stuck,
            "rows": rows,
            "sampler": fit.settings.sampler_kind.short,
        },
        topics=[topic("stuck", stage)],
    )


def _capped_slices(fit: "Fit", stage: "Stage") -> Finding | None:
    if not (stage.tally and stage.tally.slicing) or len(stage.stuck_rows):
        return None
    capped = int(stage.tally.histogram[:, 0].sum())
    if capped <= TOO_MANY * stage.tally.histogram.sum():
        return None
    text = f"At κ = {stage.kappa:g}, {capped:,} slice steps gave up after {fit.settings.slice_cap:,} tries."
    cap = max(100 * fit.settings.slice_cap, 1000)
    more = remedies.offer(fit, f"Allow {cap:,} tries", slice_cap=cap)
    return Finding(
        "slice-cap", text, *more, *remedies.other_sampler(fit), facts={"kappa": stage.kappa, "steps": capped}
    )


def diverges(fit: "Fit", stage: "Stage") -> bool:
    return stage.divergences > TOO_MANY * stage.kept * fit.model.chains


def _divergences(fit: "Fit", stage: "Stage") -> Finding | None:
    if not diverges(fit, stage) or heavy_tail(fit, stage):  # the verdict then gives the cause
        return None
    advice, offered = remedies.against_divergence(fit)
    return Finding(
        "divergences",
        f"At κ = {stage.kappa:g}, {stage.divergences:,} of {stage.kept * fit.model.chains:,} trajectories "
        f"were divergent. They were rejected, but part of the posterior may be poorly explored. {advice}",
        *offered,
        facts={"kappa": stage.kappa, "divergences": stage.divergences},
        topics=[topic("divergent", stage)],
    )
