"""Whether the draws can be trusted, in plain words, and what to do next."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import pandas as pd

from reglogit.doubt import Doubt, ranked
from reglogit.results.cautions import cautions
from reglogit.results.summary import main_stage, statistics
from reglogit.wording import counted, listed, quoted

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit
    from reglogit.draws.stage import Stage

Kind = Literal["converged", "draw more", "divergent", "stuck", "no draws"]

ENOUGH_ESS, LARGEST_R_HAT = 400, 1.01
_LARGEST_R_HAT_OF_MANY, _MANY = 1.02, 50  # the worst of many passes 1.01 by chance
_ENOUGH_FOR_A_MEAN, _LARGEST_R_HAT_FOR_A_MEAN = 100, 1.05  # away from κ = 1 only the means are used
_FEWEST_DRAWS = 20  # in a shorter chain, standing still may be bad luck
_DISAGREEMENT = 1.2
_MANY_DIVERGENCES = 0.01


@dataclass(frozen=True)
class Verdict:
    kind: Kind
    finding: str  # it may hold the user's names
    advice: str
    more_draws: int = 0  # for each chain, where that is the advice

    @property
    def ok(self) -> bool:
        return self.kind == "converged"

    def __str__(self) -> str:
        return f"{self.finding} {self.advice}"


def verdict(fit: "Fit", stage: "Stage | None" = None) -> Verdict:
    """On one stage: by default the posterior, or failing that the last with draws."""
    stage = stage or main_stage(fit)
    if stage is None or not stage.kept:
        advice = "Add draws." if fit.finished else "Let the run get past its burn-in."
        return Verdict("no draws", "There are no draws yet.", advice)
    at = f"At κ = {stage.kappa:g}"
    if stuck := len(stage.stuck_rows):
        return Verdict(
            "stuck",
            f"{at} the sampler is stuck in {counted(stuck, 'row')}, so the draws may be wrong.",
            "More draws will not help. Run it again with the auto or exact sampler.",
        )
    if stage.kept < _FEWEST_DRAWS:
        finding = f"{at} there are too few draws to judge: {stage.kept} a chain."
        return _draw_more(fit, stage, finding, 1000 - stage.kept)
    table = statistics(fit, stage)
    if len(frozen := table.index[table["ess_bulk"] == 0]):
        other = fit.settings.sampler_kind.fallback
        return Verdict(
            "stuck",
            f"{at} the sampler is stuck: in at least one chain, {listed(frozen, 3)} never moved.",
            f"Do not use these draws. Run it again with the {other} sampler, or with a longer burn-in.",
        )
    return _on_mixing(fit, stage, table)


def _on_mixing(fit: "Fit", stage: "Stage", table: pd.DataFrame) -> Verdict:
    at, posterior, chains = f"At κ = {stage.kappa:g}", stage.kappa == 1, fit.settings.chains
    enough, limit = (
        (ENOUGH_ESS, LARGEST_R_HAT) if posterior else (_ENOUGH_FOR_A_MEAN, _LARGEST_R_HAT_FOR_A_MEAN)
    )
    limit = max(limit, _LARGEST_R_HAT_OF_MANY) if len(table) > _MANY else limit
    ess = table[["ess_bulk", "ess_tail"] if posterior else ["ess_bulk"]].min(axis=1).dropna()
    r_hat = table["r_hat"].dropna()
    least, worst = ess.min() if len(ess) else 0.0, r_hat.max() if len(r_hat) else 1.0

    faults = []
    if worst > limit:
        faults.append(f"R-hat is {worst:.3f} for {quoted(r_hat.idxmax())} (it should be at most {limit})")
    if least < enough:
        whose = f" for {quoted(ess.idxmin())}" if len(ess) else ""
        faults.append(f"the effective sample size is {int(least):,}{whose} (it should be at least {enough})")
    if faults:
        lead = "the chains have not converged" if worst > limit else "the run is too short"
        factor = min(max(1.5 * enough / max(least, 1), 2), 20)
        finding = f"{at} {lead}: {', and '.join(faults)}."
        return _draw_more(fit, stage, finding, stage.kept * (factor - 1), worst > _DISAGREEMENT)
    if stage.divergences > _MANY_DIVERGENCES * stage.kept * chains:
        return Verdict(
            "divergent",
            f"{at} the chains mix, but {stage.divergences:,} trajectories were divergent.",
            "Run it again with a longer burn-in or with the exact sampler, and compare.",
        )
    agreement = f"the chains agree (R-hat at most {worst:.3f})" if len(r_hat) else "the chain mixes well"
    advice = "The estimates and intervals can be used."
    if not posterior:
        advice = "The means can be used. The spreads are not uncertainty: for that, run a stage at κ = 1."
    if chains == 1:
        advice += " Only several chains can show that none was trapped."
    return Verdict("converged", f"{at} {agreement}, with at least {int(least):,} effective draws.", advice)


def _draw_more(fit: "Fit", stage: "Stage", finding: str, more: float, far_apart: bool = False) -> Verdict:
    step = 10 ** max(int(math.log10(more)), 2)
    more = math.ceil(more / step) * step
    settings = fit.settings
    if not stage.finished:
        advice = "Let the run go on."
    elif stage is fit.stage:
        advice = f"Add about {more:,} draws a chain."
    else:
        advice = f"Run it again with about {stage.kept + more:,} draws a chain."
    if far_apart and settings.alpha < 1:
        advice += " Below α = 1 there are many modes, and the chains may have settled in different ones."
    elif far_apart:
        advice += " The chains are far apart, so a longer burn-in may be needed too."
    if not settings.sampler_kind.picks_moves:
        advice += " The auto sampler usually needs far fewer."
    return Verdict("draw more", finding, advice, more)


def doubts(fit: "Fit") -> list[str]:
    """What the diagnostics hold against any stage, beyond what the simulation itself warns of."""
    judged = [verdict(fit, s) for s in fit.stages if s.kept and not len(s.stuck_rows)]
    return [str(found) for found in judged if found.kind in ("draw more", "stuck")]


def all_warnings(fit: "Fit") -> list[Doubt]:
    """Everything to tell the user, about the data, the target and the draws. Plain text with their names."""
    return ranked([*cautions(fit), *doubts(fit)])
