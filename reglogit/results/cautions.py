"""What the data, the target and the moves' reports hold against a fit, without any diagnostics."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from reglogit import limits
from reglogit.findings import Finding, Remedy, Severity, ranked
from reglogit.results import remedies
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
    """The weightiest first. What is found about separated classes joins the data's own doubt on them."""
    notes = [note for note in ranked(fit.design.notes) if not _answered(fit, note)]
    found = [*_about_target(fit), *_about_sampling(fit), *more]
    on_data = [note for note in notes if TOPIC in note.topics][:1]
    if parts := on_data + [doubt for doubt in found if TOPIC in doubt.topics]:
        notes = [note for note in notes if note not in parts]
        leak = bool(on_data) and on_data[0].severity == Severity.SERIOUS
        found = [
            _as_one(parts, on_data[0].remedies[:1] if leak else ()),
            *(doubt for doubt in found if doubt not in parts),
        ]
    return ranked([*notes, *found, *_about_mle(fit)])


def _answered(fit: "Fit", note: Finding) -> bool:
    """A design can be fitted again under other settings than those that drew its doubts."""
    if not (note.remedies and TOPIC in note.topics):
        return False
    return all(getattr(fit.settings, name, None) == value for name, value in note.remedies[0].changes.items())


def topic(fault: str, stage: "Stage") -> str:
    return f"{fault} κ={stage.kappa:g}"


def once_for_all(found: list[tuple["Stage", Finding]]) -> Iterator[Finding]:
    """One fault in several stages: the last of the weightiest speaks for the rest."""
    if found:
        stage, worst = max(reversed(found), key=lambda pair: pair[1].severity)
        others = list(dict.fromkeys(f"{other.kappa:g}" for other, _ in found if other.kappa != stage.kappa))
        also = f" The same goes for κ = {joined(others)}." if others else ""
        topics = [name for _, doubt in found for name in doubt.topics]
        yield Finding("uncoded", worst + also, *worst.remedies, severity=worst.severity, topics=topics)


def _as_one(parts: list[Finding], first: tuple[Remedy, ...]) -> Finding:
    """The later parts know more of the run, so their remedies come first, after any that mends the data."""
    offered = {remedies.main_setting(remedy): remedy for part in parts for remedy in part.remedies[::-1]}
    severity, topics = max(part.severity for part in parts), {name for part in parts for name in part.topics}
    rest = (remedy for remedy in reversed(offered.values()) if remedy not in first)
    return Finding("uncoded", " ".join(parts), *first, *rest, severity=severity, topics=sorted(topics))


def _about_target(fit: "Fit") -> Iterator[Finding]:
    settings = fit.settings
    if (anchor := fit.model.settings.intercept_sd) != settings.intercept_sd:
        yield Finding(
            "uncoded",
            "The classes can be separated completely, so with flat priors on the intercepts ν would have no "
            f"posterior. Intercepts and unpenalised coefficients have a normal prior with sd {anchor:g} "
            "instead. Set intercept_sd, or fix nu, to choose for yourself.",
            *remedies.fixed_nu(fit, _FIXED_NU),
            topics=[TOPIC],
        )
    waiting_for_nu = settings.nu == "plug-in" and not fit.stages[0].finished
    if not waiting_for_nu and (mode := fit.mode):
        yield from _about_mode(fit, mode)


def _about_mle(fit: "Fit") -> Iterator[Finding]:
    """Nobody expects one from more predictors than rows, and the data's own doubts name the columns."""
    model = fit.model
    if not fit.optimisable or model.size > limits.MATRIX_SIDE or fit.mle:
        return
    text = "The maximum likelihood estimate does not exist, or is not unique: "
    explained = any("collinear" in name for note in fit.design.notes for name in Finding.of(note).topics)
    if not fit.settings.power_prior and max(fit.kappas) > 1:
        text += "with the likelihood alone powered, annealing has no limit."
        yield Finding(
            "uncoded",
            text,
            *remedies.offer(fit, "Power the prior too", power_prior=True),
            severity=Severity.SERIOUS,
        )
    elif model.predictors.width <= model.predictors.rows and not explained:
        text += "the classes can be separated, or the predictors are collinear. "
        yield Finding(
            "uncoded",
            text + "The prior sets the size of some coefficients.",
            severity=Severity.NOTE,
            topics=[TOPIC],
        )


def _about_mode(fit: "Fit", mode: "Mode") -> Iterator[Finding]:
    anneals, joint = max(fit.kappas) > 1, fit.model.samples_nu and fit.settings.nu != "plug-in"
    severity, parts = Severity.CAUTION if anneals else Severity.NOTE, []
    if mode.collapsed and joint:
        parts.append(
            "The joint mode of β and ν has collapsed to zero, so the MAP drops every predictor"
            f"{', and annealing may lead there too' * anneals}. The posterior at κ = 1 is still valid, and "
            "its table shows the mode at ν's posterior mean. With nu set to plug-in, that is the MAP."
        )
    elif mode.collapsed:
        text = f"At ν = {mode.nu:.3g} the penalty is so strong that the MAP drops every predictor."
        sampled = () if fit.model.samples_nu else remedies.offer(fit, "Sample ν", nu="sample")
        yield Finding("uncoded", text, *sampled, severity=severity)
    if mode.rival and mode.rival is mode.fitted and anneals:
        parts.append(
            f"The chains start near a lower local mode, at ν = {mode.rival.nu:.3g}, and annealing may stay "
            f"there instead of reaching the MAP at ν = {mode.nu:.3g}."
        )
    if parts:
        yield Finding(
            "uncoded", " ".join(parts), *remedies.plug_in(fit), severity=severity, topics=["joint mode"]
        )
    if not mode.converged:
        yield Finding(
            "uncoded", "The optimiser did not converge, so the MAP is approximate.", severity=Severity.NOTE
        )


def _about_sampling(fit: "Fit") -> Iterator[Finding]:
    settings = fit.settings
    if fit.stage.tally and fit.model.family.blocks > 1:
        yield Finding.of(
            f"With several classes, each λ has to be drawn exactly before its {settings.sampler} step. "
            "The acceptance rates are that step's, but the mixing is the exact sampler's."
        )
    if any(stage.retuned for stage in fit.stages):
        yield Finding.of(
            "The saved run had no checkpoint that this version could use, so it went on from its last draws "
            "after tuning again. The new draws are valid, but the seed alone will not reproduce them."
        )
    for check in (_stuck_rows, _capped_slices, _divergences):
        yield from once_for_all([(stage, doubt) for stage in fit.stages if (doubt := check(fit, stage))])
    if fit.finished and fit.still_changing:
        higher = min(100 * max(settings.max_kappa, fit.stage.kappa), MAX_KAPPA)
        yield Finding(
            "uncoded",
            f"The schedule stopped at κ = {fit.stage.kappa:g} before the change in the means fell "
            f"below {settings.tolerance:g}. Raise max_kappa or the tolerance, or take more draws.",
            *remedies.offer(fit, f"Let κ rise to {higher:,.9g}", max_kappa=higher),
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
        "uncoded",
        f"At κ = {stage.kappa:g} the {fit.settings.sampler_kind.short} step for λ is stuck in {stuck:,} of "
        f"{rows:,} rows: proposals from the prior do not reach the values that they need. {advice}",
        *remedies.other_sampler(fit),
        severity=Severity.SERIOUS if many else Severity.CAUTION,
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
    return Finding("uncoded", text, *more, *remedies.other_sampler(fit))


def diverges(fit: "Fit", stage: "Stage") -> bool:
    return stage.divergences > TOO_MANY * stage.kept * fit.model.chains


def _divergences(fit: "Fit", stage: "Stage") -> Finding | None:
    if not diverges(fit, stage) or heavy_tail(fit, stage):  # the verdict then gives the cause
        return None
    advice, offered = remedies.against_divergence(fit)
    return Finding(
        "uncoded",
        f"At κ = {stage.kappa:g}, {stage.divergences:,} of {stage.kept * fit.model.chains:,} trajectories "
        f"were divergent. They were rejected, but part of the posterior may be poorly explored. {advice}",
        *offered,
        topics=[topic("divergent", stage)],
    )
