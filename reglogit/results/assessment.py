"""Every warning about a run, and the one summary that weighs the chains, the data, the prior and the fit."""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from reglogit.data.design.counts import weights_with_groups
from reglogit.findings import Finding, Severity, ranked
from reglogit.results import remedies
from reglogit.results.cautions import cautions, topic
from reglogit.results.checks.dispersion import overdispersion
from reglogit.results.checks.leakage import joint_leaks
from reglogit.results.checks.score_tests import misspecification
from reglogit.results.checks.shrinkage import shrunk_effects
from reglogit.results.checks.unpenalised import is_wide, survey_design_effect, unpenalised
from reglogit.results.informative import informative_warnings
from reglogit.results.separation import TOPIC, heavy_tail
from reglogit.results.summary import main_stage
from reglogit.results.verdict import Verdict, chain_warnings, verdict
from reglogit.wording import counted, joined

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit
    from reglogit.draws.stage import Stage

Level = Literal["ok", "caution", "serious"]

# Any other warning is about the data if the design gave it, and otherwise about the prior.
_CODES = {
    "chains": "not-converged stuck-chain stuck-rows divergences slice-cap schedule-stopped",
    "data": "joint-leak few-imputations weights-with-groups",
    "fit": "overdispersion proportional-odds missed-curve",
}
_ASPECT_OF = {code: aspect for aspect, codes in _CODES.items() for code in codes.split()}
_LEVELS: tuple[Level, ...] = ("ok", "caution", "serious")


@dataclass(frozen=True)
class Aspect:
    """The state of the chains, the data, the prior or the fit. Its level is None if it was not checked."""

    level: Level | None
    status: str  # a few words, such as "2 warnings"


@dataclass(frozen=True)
class Assessment:
    """Whether a run's results can be used. Print it, or read its attributes.

    Attributes
    ----------
    level : str
        "ok", "caution" or "serious": the worst of the aspects.
    headline : str
        What that means for the reader, in a sentence.
    aspects : dict
        For "chains", "data", "prior" and "fit", a `level` (None if not checked) and a `status` in words.
    verdict : Verdict
        The judgement of the chains.
    warnings : tuple of str
        The warnings that the verdict does not repeat, with those that bear on the headline first.
    """

    level: Level
    headline: str
    aspects: dict[str, Aspect]
    verdict: Verdict
    warnings: tuple[Finding, ...]
    pressing: int  # how many of the warnings bear on the headline

    @property
    def ok(self) -> bool:
        """Whether nothing worse than a note was found."""
        return self.level == "ok"

    @property
    def statuses(self) -> str:
        """The four aspects on one line."""
        return " ".join(f"{name.capitalize()}: {aspect.status}." for name, aspect in self.aspects.items())

    @property
    def about_chains(self) -> str:
        """What to say after the headline. Good diagnostics must not pass for the reason of a bad one."""
        return self.verdict.advice if self.verdict.ok and not self.ok else str(self.verdict)

    @property
    def qualified_verdict(self) -> Verdict:
        """The verdict for a reader who sees nothing else: if the chains are good, it gives the headline."""
        if not self.verdict.ok:
            return self.verdict
        return dataclasses.replace(self.verdict, advice=f"{self.headline} {self.verdict.advice}".strip())

    def to_record(self) -> dict[str, Any]:
        aspects = {name: aspect.level for name, aspect in self.aspects.items()}
        return {"level": self.level, "text": self.headline, **aspects}

    def __str__(self) -> str:
        reasons = [*self.warnings[: self.pressing], str(self.verdict)]
        return "\n".join([self.headline, self.statuses, *(f"- {reason}" for reason in reasons)])

    __repr__ = __str__


def assess(fit: "Fit", stage: "Stage | None" = None) -> Assessment:
    """Weigh all that is known about one stage: by default the posterior, or the last stage with draws."""
    stage = stage or main_stage(fit)
    judged, warnings = verdict(fit, stage), all_warnings(fit, beside=stage)
    levels = {warning: _level(warning, stage) for warning in warnings}
    pressing = sorted(
        (each for each in warnings if levels[each] != "ok"), key=lambda each: levels[each] != "serious"
    )
    checked = {"prior": unpenalised(fit) is not None, "fit": misspecification(fit) is not None}
    aspects = {}
    for name in ("chains", "data", "prior", "fit"):
        own = [levels[warning] for warning in pressing if _aspect_of(fit, warning) == name]
        aspects[name] = _aspect(own, checked.get(name, True))
    if not judged.ok:
        aspects["chains"] = Aspect(
            "serious" if judged.kind in ("stuck", "no mean") else "caution", judged.kind
        )
    elif aspects["chains"].level == "ok":
        aspects["chains"] = Aspect("ok", judged.kind)
    level = max((aspect.level or "ok" for aspect in aspects.values()), key=_LEVELS.index)
    ordered = (*pressing, *(warning for warning in warnings if warning not in pressing))
    return Assessment(
        level, _headline(fit, stage, judged, level, aspects), aspects, judged, ordered, len(pressing)
    )


def all_warnings(fit: "Fit", beside: "Stage | None" = None) -> list[Finding]:
    """Return every warning about the data, the prior, the fit and the draws, most severe first.

    With `beside`, what that stage's verdict already says and offers is left out.
    """
    checks = [*joint_leaks(fit), *overdispersion(fit), *(misspecification(fit) or ())]
    if fit.is_survey:  # such a model is refused, but a saved run may hold one
        checks += weights_with_groups(str(fit.settings.weights), survey_design_effect(fit), fit.settings)
    found = cautions(fit, [*chain_warnings(fit, beside), *shrunk_effects(fit), *checks])
    found = ranked([*informative_warnings(fit), *found])  # first, since the user can answer these best
    return found if beside is None else ranked(_left_to_say(fit, beside, found))


def _left_to_say(fit: "Fit", stage: "Stage", found: list[Finding]) -> Iterator[Finding]:
    judged, tail = verdict(fit, stage), heavy_tail(fit, stage)
    offered = set(map(remedies.main_setting, judged.remedies))
    for warning in found:
        left = [remedy for remedy in warning.remedies if remedies.main_setting(remedy) not in offered]
        echo = tail is not None and not judged.ok and TOPIC in warning.topics
        echo = echo and warning.severity < Severity.SERIOUS  # a leak is more than the verdict says
        if warning.topics != (topic(judged.kind, stage),) and (left or not echo):
            yield warning.replace_with(remedies=left, severity=Severity.NOTE if echo else warning.severity)


def _level(warning: Finding, stage: "Stage | None") -> Level:
    """A fault of the chains in another stage leaves this stage's draws valid, so it counts for less."""
    elsewhere = stage is not None and warning.facts.get("kappa", stage.kappa) != stage.kappa
    return _LEVELS[max(warning.severity.rank - elsewhere, 0)]


def _aspect_of(fit: "Fit", warning: Finding) -> str:
    of_data = any(warning.code == each.code for each in fit.design.notes)
    return _ASPECT_OF.get(warning.code, "data" if of_data else "prior")


def _aspect(levels: list[Level], checked: bool) -> Aspect:
    if serious := levels.count("serious"):
        return Aspect("serious", counted(serious, "serious warning"))
    if levels:
        return Aspect("caution", counted(len(levels), "warning"))
    return Aspect("ok", "passed") if checked else Aspect(None, "not checked")


def _headline(
    fit: "Fit", stage: "Stage | None", judged: Verdict, level: Level, aspects: dict[str, Aspect]
) -> str:
    worst = joined([f"the {name}" for name, aspect in aspects.items() if aspect.level == level])
    if level == "serious":
        return f"Do not rely on these results: there is a serious problem with {worst}."
    if stage is None or not judged.ok:
        return "These results are not ready: the chains have not passed their checks."
    if level == "caution":
        return f"Use these results with care: first read what was found about {worst}."
    usable = "The estimates and intervals can be used" if stage.kappa == 1 else "The means can be used"
    if is_wide(fit):
        return f"{usable}, but with more coefficients than rows they depend on the prior."
    return f"{usable}."
